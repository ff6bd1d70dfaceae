"""Sending through NIMTA: one message a request over HTTP, or many over SOAP."""

import re
import string
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from django.utils.translation import gettext_lazy as _
from phonenumbers import COUNTRY_CODE_TO_REGION_CODE

from providers import soap, wire
from providers.codes import Outcome, Reason
from providers.contract import (
    CannotCarry,
    Config,
    Interface,
    Layout,
    Outgoing,
    Reply,
    Request,
    Result,
    Submission,
    Unreadable,
)
from providers.limits import Limits, SenderRules, lay_out
from providers.nimta import replies, settings

MOST_PARTS = 255

_COUNTRY_CODES = frozenset(map(str, COUNTRY_CODE_TO_REGION_CODE))
_PROCESSING = re.compile(r"processing(?:[:\s]\s*(\S*))?", re.IGNORECASE)
_PREAMBLE = re.compile(r"\A.*?without modifications\W*(?:internal error message:)?", re.I | re.S)


class Http(Interface):
    label = _("HTTP")
    # A request may name many recipients, but they would share one text and one report.
    batch_size = 1
    limits = Limits(
        gsm_parts=MOST_PARTS,
        unicode_parts=0,
        charset="latin-1",
        sender=SenderRules(
            number_length=11,
            characters=frozenset(string.ascii_letters + string.digits),
            required=False,
        ),
    )

    def lay_out(self, config: Config, message: Outgoing) -> Layout:
        return lay_out(self.limits, message)

    def build(self, config: Config, submissions: Sequence[Submission]) -> Request:
        (submission,) = submissions
        message = submission.message
        fields = {
            "user": config.username,
            "password": config.password,
            "to": wire.without_plus(message.to),
            "smsc": "dk.unknown",  # the real operator is needed only for charging
            "price": "0.00DKK",
            "text": message.text,
            "sessionid": submission.reference,
            "callbackurl": config.report_url,
            "class": config.settings["gateway_class"],
        }
        if sender := _sender(message):
            fields["from"] = sender
        try:
            body = wire.encode_form(fields, self.limits.charset)
        except UnicodeEncodeError:
            # The message has been laid out, so the character is in one of the settings.
            raise CannotCarry(
                Reason.ACCOUNT_SETTINGS,
                _("The user name, password and report URL can only have Latin-1 characters."),
            ) from None
        return Request("POST", settings.http_url(config), body, wire.FORM_HEADERS)

    def parse(self, submissions: Sequence[Submission], reply: Reply) -> list[Result]:
        text = wire.decode(reply.body).strip()
        if reply.status == 400:
            words = _PREAMBLE.sub("", text).strip()
            refused = Result(Outcome.REFUSED, "submit", "400", detail=words)
            return [replies.refusal(words) or refused]
        match = _PROCESSING.fullmatch(text)
        if reply.status != 200 or not match:
            raise Unreadable("The reply does not say Processing.")
        if match[1] and match[1] != submissions[0].reference:
            raise Unreadable("The reply names another sessionid.")
        return [Result(Outcome.ACCEPTED, "submit", "accepted")]


class Soap(Interface):
    label = _("SOAP")
    batch_size = 100
    limits = Limits(
        gsm_parts=MOST_PARTS,
        unicode_parts=0,
        sender=SenderRules(number_length=11, required=False),
    )
    limits_with_unicode = replace(limits, unicode_parts=MOST_PARTS)

    def lay_out(self, config: Config, message: Outgoing) -> Layout:
        limits = self.limits_with_unicode if config.settings["unicode"] else self.limits
        layout = lay_out(limits, message)
        split_number(message.to)
        return layout

    def build(self, config: Config, submissions: Sequence[Submission]) -> Request:
        now = datetime.now(wire.CENTRAL_EUROPE).isoformat(timespec="seconds")
        values = {
            "username": config.username,
            "password": config.password,
            "gatewayClass": config.settings["gateway_class"],
            "messages": [_send_message(each.message, now) for each in submissions],
        }
        return settings.service(config).request(config, "sendSMSes", values)

    def parse(self, submissions: Sequence[Submission], reply: Reply) -> list[Result]:
        try:
            response = soap.body(reply.body)
        except soap.Fault as fault:
            result = replies.refusal(fault.text.strip())
            # Credit can run out half-way through a batch, and the fault would not say where.
            if result is None or (result.code == "credit" and len(submissions) > 1):
                raise
            return [result] * len(submissions)
        if wire.name_of(response) != "sendsmsesresponse":
            raise Unreadable("The reply is not a sendSMSesResponse.")
        ids = [(item.text or "").strip() for result in response for item in result]
        if len(ids) != len(submissions):
            raise Unreadable(f"{len(ids)} ids came for {len(submissions)} messages.")
        return [_result(each) for each in ids]


def split_number(number: str) -> dict[str, str]:
    """An E.164 number as SOAP names its halves. No country code is the start of another."""
    for end in (2, 3, 4):
        if number[1:end] in _COUNTRY_CODES:
            return {"countryCode": number[1:end], "number": number[end:]}
    raise CannotCarry(Reason.INVALID_NUMBER, _("No country has the code of this number."))


def _sender(message: Outgoing) -> str:
    """Empty for NIMTA's own short code."""
    return wire.without_plus(message.sender) if message.sender.strip() else ""


def _send_message(message: Outgoing, now: str) -> dict[str, Any]:
    values = {
        "message": message.text,
        "sendTime": now,  # required even when the message is not delayed
        "delayed": False,
        "charge": 0,
        "recipients": [{**split_number(message.to), "operatorCode": "4"}],  # 4 is "unknown"
    }
    if sender := _sender(message):
        values["alphatext"] = sender
    return values


def _result(message_id: str) -> Result:
    if not wire.is_code(message_id):
        raise Unreadable(f"{message_id[:40]!r} is not a message id.")
    if int(message_id) > 0:
        return Result(Outcome.ACCEPTED, "submit", "accepted", message_id)
    # No report could match such an id, and nothing says that it means a refusal.
    return Result(Outcome.UNKNOWN, "submit", message_id)
