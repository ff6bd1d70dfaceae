"""Sending through Tanla: a form goes out, and a web page comes back."""

import html
import re
from collections.abc import Sequence

from django.utils.translation import gettext_lazy as _

from providers import wire
from providers.codes import Outcome
from providers.contract import (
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
from providers.tanla import operators
from providers.tanla.codes import SUBMIT

_TAG = re.compile(r"<[^<>]*>")
_ID = re.compile(r"\bMSGID\s*:\s*([!-~]+)", re.IGNORECASE)
# Tanla's codes have four digits. The "Error: 500" of a proxy's page is not a refusal.
_ERROR = re.compile(r"\bERROR\s*:\s*([0-9]{4})\b", re.IGNORECASE)


class Http(Interface):
    label = _("HTTP")
    # There is no field for a header, so a long text cannot go in parts either.
    limits = Limits(
        gsm_parts=1, unicode_parts=0, charset="latin-1", sender=SenderRules(number_length=16)
    )

    def lay_out(self, config: Config, message: Outgoing) -> Layout:
        return lay_out(self.limits, message)

    def build(self, config: Config, submissions: Sequence[Submission]) -> Request:
        (submission,) = submissions
        message = submission.message
        operator = operators.code_for(message.operator, message.to)
        fields: dict[str, str | int] = {
            "user": config.username,
            "password": config.password,
            "op_id": operator or config.settings.get("operator", ""),
            "from": wire.without_plus(message.sender),
            "to": wire.without_plus(message.to),
            "message": message.text,
            "msg_type": "T",
            "dcs": 0,
            "deliv_ack": 1,
            "billed": 0,
        }
        body = wire.encode_form(fields, self.limits.charset)
        return Request("POST", f"{config.endpoint}/mobizar/sendmsg.asp", body, wire.FORM_HEADERS)

    def parse(self, submissions: Sequence[Submission], reply: Reply) -> list[Result]:
        text = html.unescape(_TAG.sub(" ", wire.decode(reply.body)))
        match list(set(_ID.findall(text))), list(set(_ERROR.findall(text))):
            case [gateway_id], [] if reply.status < 300:
                return [Result(Outcome.ACCEPTED, "submit", "MSGID", gateway_id)]
            case [], [code] if reply.status < (500 if code in SUBMIT.codes else 300):
                listed = SUBMIT.codes.get(code)
                outcome = Outcome(listed.outcome) if listed else Outcome.REFUSED
                return [Result(outcome, "submit", code)]
        raise Unreadable("The reply does not have exactly one MSGID or ERROR.")
