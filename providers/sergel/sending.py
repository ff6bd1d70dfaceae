"""Sending through Sergel's SOAP service, at either of its hosts."""

import re
from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum

import phonenumbers
from django.utils.translation import gettext_lazy as _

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
from providers.limits import Limits, lay_out
from providers.sergel.codes import SUBMIT
from providers.sms.text import Encoding, PartSizes


class Ton(IntEnum):
    """Sergel's types of number, which are not SMPP's."""

    SHORT_CODE = 0
    NAME = 1
    INTERNATIONAL = 2


def service(config: Config) -> soap.Service:
    address = f"{config.endpoint}/smscws/api"
    return soap.Service(f"{address}?wsdl", address)


class Soap(Interface):
    label = _("SOAP")
    limits = Limits(
        gsm_parts=9,
        unicode_parts=9,
        sizes=PartSizes(ucs2_part=63),
        reports_each_part=(Encoding.GSM, Encoding.UCS2),
    )

    def lay_out(self, config: Config, message: Outgoing) -> Layout:
        layout = lay_out(self.limits, message)
        _source(message.sender)
        return layout

    def alternatives(self, config: Config) -> Sequence[Config]:
        second = config.settings.get("second_endpoint")
        return (config, replace(config, endpoint=second)) if second else (config,)

    def build(self, config: Config, submissions: Sequence[Submission]) -> Request:
        (submission,) = submissions
        message = submission.message
        source, ton = _source(message.sender)
        parameters = {
            "username": config.username,
            "serviceId": config.settings["service_id"],
            "password": config.password,
            "source": source,
            "sourceTON": ton.value,
            "destination": message.to,
            "destinationTON": Ton.INTERNATIONAL.value,
            "dcs": 8 if submission.layout.split.encoding is Encoding.UCS2 else 0,
            "userDataHeader": "",
            "userData": message.text,
            "useDeliveryReport": config.settings["ask_for_reports"],
            "validityTime": soap.Default(-1),
            "tariffClass": "",
            "vat": soap.Default(-1),
        }
        return service(config).request(config, "send", {"message": parameters})

    def parse(self, submissions: Sequence[Submission], reply: Reply) -> list[Result]:
        # The specification names the result's fields, but not the element around them.
        found = [wire.child_texts(element) for element in soap.body(reply.body).iter()]
        results = [fields for fields in found if "resultcode" in fields]
        if len(results) != 1:
            raise Unreadable(f"The reply has {len(results)} results.")
        fields = {name: text.strip() for name, text in results[0].items()}
        code = fields["resultcode"]
        if not wire.is_code(code):
            raise Unreadable(f"The resultCode is {code!r}.")
        listed = SUBMIT.codes.get(code)
        # Many codes mean success, so one that is not listed need not be a refusal.
        outcome = Outcome(listed.outcome) if listed else Outcome.UNKNOWN
        detail = "" if outcome is Outcome.ACCEPTED else fields.get("resultdescription", "")
        return [Result(outcome, "submit", code, fields.get("messageid", ""), detail)]


def _source(sender: str) -> tuple[str, Ton]:
    if re.fullmatch(r"[0-9]{1,5}", sender):
        return sender, Ton.SHORT_CODE
    if not re.fullmatch(r"\+?[0-9]+", sender):
        return sender, Ton.NAME
    number = wire.e164(sender)
    # A plus sign in front of a national number would make it someone else's, in another country.
    if re.fullmatch(r"\+[1-9][0-9]{4,14}", number) and (number == sender or _is_valid(number)):
        return number, Ton.INTERNATIONAL
    raise CannotCarry(
        Reason.INVALID_SENDER,
        _("Start the sender's number with + and its country code. A short code has 1 to 5 digits."),
    )


def _is_valid(number: str) -> bool:
    try:
        return phonenumbers.is_valid_number(phonenumbers.parse(number))
    except phonenumbers.NumberParseException:
        return False
