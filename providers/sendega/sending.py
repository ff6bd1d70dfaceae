"""Sending through Sendega. HTTP and SOAP are two ways to call the same method, `Send`."""

import html
from collections.abc import Sequence
from dataclasses import replace

from django.utils.translation import gettext_lazy as _
from lxml import etree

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
from providers.sendega.codes import SUBMIT
from providers.sms.text import Encoding

_LIMITS = Limits(gsm_parts=3, unicode_parts=3, sender=SenderRules(number_length=16))


class Http(Interface):
    label = _("HTTP")
    limits = replace(_LIMITS, charset="cp1252")  # Latin-1 with the euro sign at 0x80

    def lay_out(self, config: Config, message: Outgoing) -> Layout:
        return lay_out(self.limits, message)

    def build(self, config: Config, submissions: Sequence[Submission]) -> Request:
        try:
            body = wire.encode_form(_fields(config, submissions), self.limits.charset)
        except UnicodeEncodeError:
            # The message has been laid out, so the character is in one of the settings.
            raise CannotCarry(
                Reason.ACCOUNT_SETTINGS,
                _("The user name, password and report URL can only have Latin-1 characters."),
            ) from None
        return Request("POST", f"{config.endpoint}/Content.asmx/Send", body, wire.FORM_HEADERS)

    def parse(self, submissions: Sequence[Submission], reply: Reply) -> list[Result]:
        return [_result(wire.read_xml(reply.body))]


class Soap(Interface):
    label = _("SOAP")
    limits = _LIMITS

    def lay_out(self, config: Config, message: Outgoing) -> Layout:
        return lay_out(self.limits, message)

    def build(self, config: Config, submissions: Sequence[Submission]) -> Request:
        return service(config).request(config, "Send", _fields(config, submissions))

    def parse(self, submissions: Sequence[Submission], reply: Reply) -> list[Result]:
        return [_result(soap.body(reply.body))]


def service(config: Config) -> soap.Service:
    address = f"{config.endpoint}/Content.asmx"
    return soap.Service(f"{address}?wsdl", address)


def _fields(config: Config, submissions: Sequence[Submission]) -> dict[str, str | int]:
    # Reports are not sent when a request has several recipients.
    (submission,) = submissions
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


def _result(reply: etree._Element) -> Result:
    found = wire.find_all(reply, "SendResult")
    if len(found) != 1:
        raise Unreadable(f"The reply has {len(found)} SendResult elements.")
    fields = wire.child_texts(found[0])
    success = fields.get("success", "").strip().lower()
    code = fields.get("errornumber", "").strip()
    if success == "true" and code in ("0", ""):
        return Result(Outcome.ACCEPTED, "submit", "0", fields.get("messageid", "").strip())
    if success == "false" and wire.is_code(code) and code != "0":
        listed = SUBMIT.codes.get(code)
        outcome = Outcome(listed.outcome) if listed else Outcome.REFUSED
        return Result(outcome, "submit", code, detail=fields.get("errormessage", "").strip())
    raise Unreadable(f"Success is {success!r} and ErrorNumber is {code!r}.")
