"""NIMTA's side of the wire."""

import itertools
import re
import time
from datetime import datetime
from typing import Any
from urllib.parse import parse_qsl, urlencode
from zoneinfo import ZoneInfo

import phonenumbers

from providers.nimta.simulator.guard import Guard
from providers.nimta.simulator.service import NAMESPACE, SERVICE
from providers.simulation import (
    Call,
    Fate,
    Fault,
    Received,
    Simulator,
    WireReply,
    WireRequest,
    soap,
)
from providers.simulation.handset import count_parts, is_gsm

_DENMARK = ZoneInfo("Europe/Copenhagen")
# NIMTA's own paths, then its successor's.
_HTTP_PATHS = ("/sendsms", "/legacy/http/v2/sendsms")
_SOAP_PATHS = ("/Gateway/Kunder/Opret/Gateway.asmx", "/legacy/soap")
_SUCCESSORS_WSDL = "/legacy/soap/api.wsdl"

_MALFORMED = (
    "The request could not be understood by the server due to malformed syntax. "
    "The client SHOULD NOT repeat the request without modifications\n"
)
_WRONG_LOGIN = "Invalid username or password"
_REQUIRED = {
    "to": r"[1-9]\d{7,14}",
    "smsc": r"dk\.(tdc|telenor|telia|unknown|hi3g)",
    "price": r"\d+\.\d\d[A-Z]{3}",
    "text": r"(?s).+",
    "sessionid": r".{1,30}",
}
_OPTIONAL = {"from": r"[A-Za-z0-9]{1,11}", "callbackurl": r"https?://.+"}
# A status, and after a slash any error code. `behaviour.fates` takes this form too.
_SOAP_STATUSES = {
    Fate.DELIVERED: "1",
    Fate.UNKNOWN_NUMBER: "3/5",
    Fate.PHONE_PROBLEM: "4",
    Fate.BARRED: "7",
    Fate.REJECTED: "11",
    Fate.NETWORK_ERROR: "9",
}


class NimtaSimulator(Simulator):
    short_code = "1204"
    default_interface = "soap"
    callback_username = "nimta"
    callback_password = "simulated-Ca11back"
    classes = ("A", "B")
    refusal_codes = {Fault.WRONG_CREDENTIALS: _WRONG_LOGIN, Fault.NO_CREDIT: "Insufficient credit"}
    report_codes = {
        Fate.DELIVERED: "1",
        Fate.UNKNOWN_NUMBER: "4",
        Fate.PHONE_PROBLEM: "6",
        Fate.BARRED: "3",
        Fate.REJECTED: "9",
        Fate.NETWORK_ERROR: "5",
    }

    def __init__(self) -> None:
        super().__init__()
        self.guard = Guard()
        self.inbound_by_soap = False
        # From the clock, so that a sandbox that is started again does not reuse its ids.
        self._ids = itertools.count(int(time.time() * 100) % 10**9 + 1)

    def account_settings(self, interface: str | None = None) -> dict[str, str]:
        settings = super().account_settings(interface) | self._callback_login("callback_")
        return settings | {"unicode": str(settings["interface"] == "soap")}

    def is_submission(self, request: WireRequest) -> bool:
        if request.path in _HTTP_PATHS:
            return bool(request.body or request.query)
        return "sendSMSes" in request.headers.get("soapaction", "")

    def answer(self, request: WireRequest) -> WireReply:
        if request.path in _HTTP_PATHS:
            return self._answer_http(request) if self.guard.admits() else WireReply(403, b"Blocked")
        is_soap = request.path in _SOAP_PATHS
        if request.path == _SUCCESSORS_WSDL or (is_soap and request.query.lower() == b"wsdl"):
            return SERVICE.wsdl(f"{self.endpoint}{_SOAP_PATHS[0]}")
        if not is_soap:
            return WireReply(404, b"Not Found")
        try:
            call = SERVICE.read(request)
            if (call.values["username"], call.values["password"]) != (self.username, self.password):
                return self.refusal(request, _WRONG_LOGIN)
            if call.operation == "sendSMSes":
                return self._send_smses(call.values)
            return self._get_sms_messages(call.values["query"])
        except soap.Rejected as rejection:
            return rejection.reply

    def refusal(self, request: WireRequest, code: str) -> WireReply:
        if request.path in _HTTP_PATHS:
            return WireReply(400, f"{_MALFORMED}{code}".encode())
        return soap.fault(code, "Server")  # as ASP.NET reports any exception

    def _answer_http(self, request: WireRequest) -> WireReply:
        is_post = request.method == "POST"
        if is_post and request.headers.get("content-type") != "application/x-www-form-urlencoded":
            return self.refusal(request, "Wrong content type")
        form = (request.body if is_post else request.query).decode("latin-1")
        fields = dict(parse_qsl(form, keep_blank_values=True, encoding="latin-1"))
        if (fields.get("user"), fields.get("password")) != (self.username, self.password):
            return self.refusal(request, _WRONG_LOGIN)
        if fields.get("class", "A") not in self.classes:
            return self.refusal(request, "Unknown gateway class")
        for name, pattern in (_REQUIRED | _OPTIONAL).items():
            if (name in _REQUIRED or name in fields) and not re.fullmatch(
                pattern, fields.get(name, "")
            ):
                return self.refusal(request, f"Malformed parameter {name}")
        text = "".join(c if is_gsm(c) else "?" for c in fields["text"])
        if (parts := count_parts(text, unicode=False)) > 255:
            return self.refusal(request, "The text is too long")
        sender, session = fields.get("from", self.short_code), fields["sessionid"]
        message = Received(f"+{fields['to']}", sender, text, parts, session, "")
        self.accept(message, fields.get("callbackurl", "").partition("?")[0])
        return WireReply(200, f"Processing:{session}".encode("latin-1"))

    def _send_smses(self, values: dict[str, Any]) -> WireReply:
        if values["gatewayClass"] not in self.classes:
            raise soap.Rejected("Unknown gateway class", "Server")
        items = (values["messages"] or {}).get("SMSSendMessage", [])
        copies = [self._copies(item) for item in items]
        for message in itertools.chain.from_iterable(copies):
            self.accept(message, self.report_url)
        ids = [each[0].gateway_id for each in copies]
        return SERVICE.response("sendSMSes", {"sendSMSesResult": {"int": ids}})

    def _copies(self, item: dict[str, Any]) -> list[Received]:
        """One message as each of its recipients gets it."""
        text, sender = item["message"] or "", item["alphatext"] or self.short_code
        recipients = (item["recipients"] or {}).get("Recipient", [])
        parts = count_parts(text, unicode=not is_gsm(text))
        if not (text and recipients) or parts > 255 or len(sender) > 11:
            raise soap.Rejected("Malformed message")
        message_id, copies = str(next(self._ids)), []
        for each in recipients:
            to = f"+{each['countryCode']}{each['number']}"
            is_number = re.fullmatch(r"\+[1-9]\d{4,14}", to)
            if not is_number or _halves(to)["countryCode"] != each["countryCode"]:
                raise soap.Rejected("Malformed recipient")
            if each["operatorCode"] not in ("1", "2", "3", "4", "6"):
                raise soap.Rejected("Malformed operator code")
            copies.append(Received(to, sender, text, parts, "", message_id))
        return copies

    def _get_sms_messages(self, query: dict[str, Any]) -> WireReply:
        start, end = (_moment(query[name]) for name in ("intervalStart", "intervalEnd"))
        is_timed = query["specifyInterval"] in ("true", "1")
        statuses = (
            self._status(message)
            for message in self.received
            if message.gateway_id and (not is_timed or start <= message.at <= end)
        )
        asked = {n: query[n] for n in ("countryCode", "number", "statusCode") if query[n]}
        found = [status for status in statuses if asked.items() <= status.items()]
        result = {"getSMSMessagesResult": {"SMSGetMessage": found}}
        return SERVICE.response("getSMSMessages", result)

    def _status(self, message: Received) -> dict[str, str]:
        fate = self.behaviour.fate_of(message.to)
        status, _, error = (_SOAP_STATUSES[fate] if isinstance(fate, Fate) else fate).partition("/")
        return {
            "messageID": message.gateway_id,
            **_halves(message.to),
            "latestStatus": _local(message.at),
            "statusCode": status,
            "errorCode": error or "0",
        }

    def reports(self, message: Received, code: str, url: str) -> list[Call]:
        if not message.gateway_id:
            query = urlencode({"sessionid": message.reference, "statuscode": code})
            return [Call("GET", f"{url}?{query}")]
        statuses = {"statuses": {"Status": self._status(message)}}
        return [self._soap_call(url, "receiveSMSStatuses", statuses)]

    def inbound(self, sender: str, text: str, to: str) -> Call:
        if self.inbound_by_soap:
            message = {
                "messageID": next(self._ids),
                **_halves(sender),
                "keyword": "".join(text.split()[:1]).lower(),
                "message": text,
                "received": _local(time.time()),
                "operatorCode": 1,
            }
            messages = {"messages": {"SMSReceiveMessage": message}}
            return self._soap_call(self.inbound_url, "receiveSMSes", messages)
        number = sender.removeprefix("+")
        session = f"{number}:{next(self._ids)}"
        fields = {"text": text, "sender": number, "smsc": "dk.tdc", "sessionid": session}
        try:
            query = urlencode(fields | {"appnr": to}, encoding="latin-1", errors="strict")
        except UnicodeEncodeError:
            query = urlencode(fields | {"appnr": to}, errors="surrogatepass")
        return Call(
            "GET",
            f"{self.inbound_url}?{query}",
            acknowledged_by=lambda status, body: (status, body) == (200, b"cmd=asynch-no-trace"),
        )

    def _callback_login(self, prefix: str = "") -> dict[str, str]:
        return {
            f"{prefix}username": self.callback_username,
            f"{prefix}password": self.callback_password,
        }

    def _soap_call(self, url: str, operation: str, values: dict[str, Any]) -> Call:
        content = soap.element(operation, self._callback_login() | values, NAMESPACE)
        answer = f"{operation}Response".encode()
        return Call(
            "POST",
            url,
            soap.envelope(content).encode(),
            {"Content-Type": "text/xml; charset=utf-8", "SOAPAction": f'"{NAMESPACE}/{operation}"'},
            acknowledged_by=lambda status, body: status == 200 and answer in body,
        )


def _halves(number: str) -> dict[str, str]:
    try:
        country = str(phonenumbers.parse(number).country_code)
    except phonenumbers.NumberParseException:
        country = ""
    return {"countryCode": country, "number": number.removeprefix("+").removeprefix(country)}


def _local(moment: float) -> str:
    return datetime.fromtimestamp(moment, _DENMARK).strftime("%Y-%m-%dT%H:%M:%S")


def _moment(text: str) -> float:
    at = datetime.fromisoformat(text)
    return at.replace(tzinfo=at.tzinfo or _DENMARK).timestamp()
