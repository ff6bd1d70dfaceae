"""Sendega: its settings, and sending over HTTP."""

import html
from collections.abc import Sequence
from typing import TYPE_CHECKING

from django.utils.translation import gettext_lazy as _

from providers import wire
from providers.codes import Outcome, Reason
from providers.contract import (
    Callback,
    CannotCarry,
    Config,
    Event,
    Interface,
    Layout,
    Outgoing,
    Provider,
    Reply,
    Request,
    Result,
    Submission,
    Unreadable,
)
from providers.forms import SettingsForm
from providers.limits import Limits, SenderRules, lay_out
from providers.sendega import callbacks
from providers.sendega.codes import REPORT, STATUS, SUBMIT
from providers.sms.text import Encoding

if TYPE_CHECKING:
    from providers.simulation import Simulator


class SendegaSettings(SettingsForm):
    default_endpoint = "https://smsc.sendega.com"


class Http(Interface):
    label = _("HTTP")
    # Reports are not sent when a request has several recipients.
    batch_size = 1
    limits = Limits(
        gsm_parts=3,
        unicode_parts=3,
        charset="cp1252",  # Latin-1 with the euro sign at 0x80
        sender=SenderRules(number_length=16),
    )

    def lay_out(self, config: Config, message: Outgoing) -> Layout:
        return lay_out(self.limits, message)

    def build(self, config: Config, submissions: Sequence[Submission]) -> Request:
        (submission,) = submissions
        try:
            body = wire.encode_form(_fields(config, submission), self.limits.charset)
        except UnicodeEncodeError:
            # The message has been laid out, so the character is in one of the settings.
            raise CannotCarry(
                Reason.ACCOUNT_SETTINGS,
                _("The user name, password and report URL can only have Latin-1 characters."),
            ) from None
        return Request("POST", f"{config.endpoint}/Content.asmx/Send", body, wire.FORM_HEADERS)

    def parse(self, submissions: Sequence[Submission], reply: Reply) -> list[Result]:
        found = wire.find_all(wire.read_xml(reply.body), "SendResult")
        if len(found) != 1:
            raise Unreadable(f"The reply has {len(found)} SendResult elements.")
        return [_result(wire.child_texts(found[0]))]


def _fields(config: Config, submission: Submission) -> dict[str, str | int]:
    message = submission.message
    is_unicode = submission.layout.split.encoding is Encoding.UCS2
    # Every field has to be present, even when it is empty.
    return {
        "username": config.username,
        "password": config.password,
        "sender": wire.without_plus(message.sender),
        "destination": wire.without_plus(message.to),
        "pricegroup": 0,
        "contentTypeID": 1,  # bulk SMS
        "contentHeader": "",
        "content": _html_encoded(message.text) if is_unicode else message.text,
        "dlrUrl": config.report_url,
        "ageLimit": 0,
        "extID": submission.reference,
        "sendDate": "",
        "refID": "",
        "priority": 0,
        "gwID": 0,
        "pid": 0,
        "dcs": 8 if is_unicode else 0,
    }


def _html_encoded(text: str) -> str:
    return html.escape(text, quote=False).encode("ascii", "xmlcharrefreplace").decode()


def _result(fields: dict[str, str]) -> Result:
    success = fields.get("success", "").strip().lower()
    code = fields.get("errornumber", "").strip()
    if success == "true" and code in ("0", ""):
        return Result(Outcome.ACCEPTED, "submit", "0", fields.get("messageid", "").strip())
    if success == "false" and wire.is_code(code) and code != "0":
        listed = SUBMIT.codes.get(code)
        outcome = Outcome(listed.outcome) if listed else Outcome.REFUSED
        return Result(outcome, "submit", code, detail=fields.get("errormessage", "").strip())
    raise Unreadable(f"Success is {success!r} and ErrorNumber is {code!r}.")


class Sendega(Provider):
    key = "sendega"
    name = "Sendega"
    settings_form = SendegaSettings
    interfaces = {"http": Http()}
    codes = {"submit": SUBMIT, "report": REPORT, "status": STATUS}

    def parse_callback(self, config: Config, callback: Callback) -> list[Event]:
        return [callbacks.parse(callback)]

    def simulator(self) -> "Simulator":
        from providers.sendega.simulator import SendegaSimulator

        return SendegaSimulator()
