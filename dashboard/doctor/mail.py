"""Whether the mail server lets us in, and what its refusals mean."""

import smtplib
import ssl

from django.conf import settings
from django.core.mail import get_connection

from dashboard.doctor.findings import Finding, State, quoted

SECONDS = 4
HOW_TO_SET = "Set EMAIL_URL, like smtp+tls://user:password@host, and EMAIL_FROM."


def check() -> Finding:
    if not settings.EMAIL_HOST:
        text = "No mail server is set, so no alerts or invitations are mailed."
        return Finding("mail", State.ADVICE, text, HOW_TO_SET)
    try:
        with get_connection(timeout=SECONDS):
            return Finding("mail", State.OK, f"{_server()} lets smsdesk in. Nothing was sent.")
    except (OSError, ValueError) as error:
        return Finding("mail", State.FAULT, *explain(error))


def explain(error: Exception) -> tuple[str, str]:
    """What happened, and what to do."""
    match error:
        case smtplib.SMTPAuthenticationError():
            # Its words may repeat the login, in base64.
            cause = f"refused the login with code {error.smtp_code}"
            remedy = "Check the user and password in EMAIL_URL."
        case smtplib.SMTPRecipientsRefused():
            cause = f"refused the recipient: {_reply(*next(iter(error.recipients.values())))}"
            remedy = "Check the address, and that the user in EMAIL_URL may send to it."
        case smtplib.SMTPResponseException():
            cause = f"refused: {_reply(error.smtp_code, error.smtp_error)}"
            remedy = "Check EMAIL_URL, and that its user may send as EMAIL_FROM."
        case ssl.SSLError() | smtplib.SMTPNotSupportedError():
            cause = f"cannot be used this way: {quoted(error)}"
            remedy = "Check its certificate, and whether EMAIL_URL needs smtp+tls or smtp+ssl."
        case ValueError():
            cause = f"cannot be given this: {quoted(error)}"
            remedy = "Check how the addresses and EMAIL_URL are written."
        case _:
            cause = f"cannot be reached: {quoted(error)}"
            remedy = "Check the host and port in EMAIL_URL."
    return f"{_server()} {cause}.", remedy


def _server() -> str:
    return f"The mail server {quoted(f'{settings.EMAIL_HOST}:{settings.EMAIL_PORT}')}"


def _reply(code: int, words: bytes | str) -> str:
    return quoted(f"{code} {words.decode(errors='replace') if isinstance(words, bytes) else words}")
