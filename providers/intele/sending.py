"""Intele's three interfaces, which take the same fields in different wrappings."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from string import ascii_letters, digits
from typing import Any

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
from providers.intele.callbacks import REPORT_QUERY, first, sub_number
from providers.intele.codes import SUBMIT
from providers.intele.options import check_new_sub_number, sub_number_data
from providers.intele.settings import host
from providers.limits import Limits, SenderRules, lay_out
from providers.sms.text import Encoding, concatenation_header
from providers.transport_codes import TABLE

_TEXT, _BINARY, _LONG_TEXT = "00", "10", "11"
_BEYOND_LATIN_1 = re.compile(r"[^\x00-\xff]")
_ABOUT_THE_LOGIN = re.compile("password|user ?name|credential|authenticat|unauthori[sz]ed", re.I)
# The guide has both names. REST gives an object, and the others a list of pairs.
_SUB_NUMBER = re.compile(r"subnum(?:ref|ber)\W+(\w+)", re.IGNORECASE)

_LEFT_OUT = Result(Outcome.UNKNOWN, TABLE, "unreadable", detail="The reply had no status for it.")


class _Intele(Interface):
    limits = Limits(
        gsm_parts=20,
        unicode_parts=20,
        sender=SenderRules(
            characters=frozenset(ascii_letters + digits + " %&-+.,"), required=False
        ),
        separately=(Encoding.UCS2,),
        reports_each_part=(Encoding.GSM,),
    )

    def lay_out(self, config: Config, message: Outgoing) -> Layout:
        dialogue = sub_number_data(message)
        layout = lay_out(self.limits, replace(message, sender="") if dialogue else message)
        if "keyword" in dialogue:
            check_new_sub_number(config, message, layout)
        if len(wire.without_plus(message.to)) == 8:
            raise CannotCarry(
                Reason.UNSUPPORTED,
                _(
                    "Intele takes any number of 8 digits as Norwegian, so this message would "
                    "reach a stranger. Use another account for it."
                ),
            )
        return layout


class Http(_Intele):
    label = _("HTTP")

    def build(self, config: Config, submissions: Sequence[Submission]) -> Request:
        (submission,) = submissions
        fields = {
            "CustomerID": config.username,
            "Password": config.password,
            "MessageID": submission.reference,
            **_fields(config, submission),
            **_custom_data(submission),
            "encoding": "utf-8",
        }
        # A POST keeps the password out of server logs, and a long text out of the URL.
        headers = {"Content-Type": "application/x-www-form-urlencoded; charset=utf-8"}
        body = wire.encode_form(fields, "utf-8")
        return Request("POST", f"{host(config)}/pushsms/out.aspx", body, headers)

    def parse(self, submissions: Sequence[Submission], reply: Reply) -> list[Result]:
        fields = _only(wire.read_xml(reply.body), "status")
        error, code = first(fields, "error"), first(fields, "error_code")
        if error == "0" and code in ("", "0"):
            return [_result("0", extra=first(fields, "extra_info", "exstra_info"))]
        if error != "0" and wire.is_code(error) and code != "0":
            return [_result(code or "-1", first(fields, "error_message", "message"))]
        raise Unreadable(f"error is {error!r} and error_code is {code!r}.")


class Soap(_Intele):
    label = _("SOAP")

    def build(self, config: Config, submissions: Sequence[Submission]) -> Request:
        (submission,) = submissions
        custom = ",".join(f"{name}={value}" for name, value in _custom_data(submission).items())
        values = {
            "Authorizer": {"CustomerID": int(config.username), "Password": config.password},
            "smsObj": {
                "MessageID": submission.reference,
                **_fields(config, submission),
                "CustomData": custom or None,
            },
        }
        return service(config).request(config, "SendSMS", values)

    def parse(self, submissions: Sequence[Submission], reply: Reply) -> list[Result]:
        fields = _only(soap.body(reply.body), "SendSMSResult")
        code, words = first(fields, "statuscode"), first(fields, "statusdescription")
        return [_result(code, words, extra=first(fields, "extrainfo"))]


class Rest(_Intele):
    label = _("REST")
    batch_size = 50
    limits = replace(_Intele.limits, gsm_parts=6)  # UserData holds 1,024 characters

    def build(self, config: Config, submissions: Sequence[Submission]) -> Request:
        gateway = int(config.settings["gateway"])
        messages = [
            {
                "MessageId": submission.reference,
                **_fields(config, submission),
                "Gateway": gateway,
                "DestinationAddress": int(submission.message.to),
                "CustomData": _custom_data(submission),
            }
            for submission in submissions
        ]
        document = {"Username": config.username, "Password": config.password, "Messages": messages}
        return Request(
            "POST",
            f"{host(config)}/pushsms/rest/json/reply/RestSmsRequest",
            json.dumps(document, ensure_ascii=False, separators=(",", ":")).encode(),
            {"Content-Type": "application/json; charset=utf-8", "Accept": "application/json"},
        )

    def parse(self, submissions: Sequence[Submission], reply: Reply) -> list[Result]:
        try:
            document = _lower_keys(json.loads(wire.decode(reply.body).removeprefix("\ufeff")))
        except (ValueError, RecursionError) as error:
            raise Unreadable(f"Not JSON: {error}") from error
        items = document.get("messages")
        if items and isinstance(items, list):
            return _results_by_id(submissions, items)
        # A request that fails as a whole gets words, but no code.
        has_failed = document.get("processresult") is False
        words = str(document.get("processresultdescription", ""))
        if has_failed and reply.status < 500 and _ABOUT_THE_LOGIN.search(words):
            return [_result("24", words)] * len(submissions)
        if has_failed and reply.status == 200:
            return [_result("-1", words)] * len(submissions)
        raise Unreadable("The reply has no status for any message.")


def service(config: Config) -> soap.Service:
    address = f"{host(config)}/pushsms/script.asmx"
    return soap.Service(f"{address}?WSDL", address)


def _fields(config: Config, submission: Submission) -> dict[str, str | int]:
    message, split = submission.message, submission.layout.split
    fields: dict[str, str | int] = {
        "Gateway": config.settings["gateway"],
        "OriginatorAddress": "" if sub_number_data(message) else message.sender.strip(),
        "DestinationAddress": wire.without_plus(message.to),
        "Price": 0,
        # Plain text is cut at 160 without a word.
        "MessageType": _LONG_TEXT if len(split.parts) > 1 else _TEXT,
        "UserData": message.text,
        "DeliveryReportUrl": f"{config.report_url}?{REPORT_QUERY}",
    }
    if split.encoding is Encoding.UCS2:
        fields["MessageType"] = _BINARY
        fields["UserData"] = split.parts[submission.part].encode("utf-16-be").hex().upper()
    if submission.layout.separately:
        header = concatenation_header(submission.group, len(split.parts), submission.part)
        fields["UserDataHeader"] = header.hex().upper()
    return fields


def _custom_data(submission: Submission) -> dict[str, str]:
    data = sub_number_data(submission.message)
    if submission.layout.split.encoding is Encoding.UCS2:
        return data | {"dcs": "8"}
    # Intele's default, Latin-1, lacks the euro sign and the Greek capitals of the GSM alphabet.
    return data | {"encoding": "utf-8"} if _BEYOND_LATIN_1.search(submission.message.text) else data


def _only(root: etree._Element, name: str) -> dict[str, str]:
    found = wire.find_all(root, name)
    if len(found) != 1:
        raise Unreadable(f"The reply has {len(found)} {name} elements.")
    return wire.child_texts(found[0])


def _lower_keys(value: object) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise Unreadable("The reply has something else where an object belongs.")
    return {name.lower(): item for name, item in value.items() if item is not None}


def _results_by_id(submissions: Sequence[Submission], items: list[object]) -> list[Result]:
    """Go by order only when no status has an id. A message without a status is unknown."""
    statuses = [_lower_keys(item) for item in items]
    ids = [str(status.get("messageid", "")) for status in statuses]
    references = [submission.reference for submission in submissions]
    if not any(ids) and len(ids) == len(references):
        ids = references
    if len(set(ids)) != len(ids) or not set(ids) <= set(references):
        raise Unreadable("The reply's statuses do not match the messages that were sent.")
    results = {
        reference: _result(
            code,
            str(status.get("statusdescription", "")),
            str(status.get("transactionid", "")),
            str(status.get("extrainfo", "")),
        )
        for reference, status in zip(ids, statuses, strict=True)
        if wire.is_code(code := str(status.get("statuscode", "")))
    }
    return [results.get(reference, _LEFT_OUT) for reference in references]


def _result(code: str, words: str = "", gateway_id: str = "", extra: str = "") -> Result:
    if not wire.is_code(code):
        raise Unreadable(f"The status code is {code[:40]!r}.")
    if code == "0":
        found = _SUB_NUMBER.search(extra)
        number = sub_number(found[1]) if found else ""
        return Result(Outcome.ACCEPTED, "submit", code, gateway_id, reply_number=number)
    listed = SUBMIT.codes.get(code)
    outcome = Outcome(listed.outcome) if listed else Outcome.REFUSED
    return Result(outcome, "submit", code, detail=words)
