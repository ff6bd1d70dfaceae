"""Sendega's side of the wire."""

import html
import re
import uuid
from datetime import datetime
from urllib.parse import parse_qsl, urlencode
from zoneinfo import ZoneInfo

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

_FORM = "application/x-www-form-urlencoded"
_PATH = "/content.asmx"
_SEND = {
    "username": "string?",
    "password": "string?",
    "sender": "string?",
    "destination": "string?",
    "pricegroup": "int",
    "contentTypeID": "int",
    "contentHeader": "string?",
    "content": "string?",
    "dlrUrl": "string?",
    "ageLimit": "int",
    "extID": "string?",
    "sendDate": "string?",
    "refID": "string?",
    "priority": "int",
    "gwID": "int",
    "pid": "int",
    "dcs": "int",
}
_RESULT = {
    "MessageID": "string",
    "ErrorMessage": "string?",
    "ErrorNumber": "int",
    "Success": "boolean",
}
_SERVICE = soap.Service(
    "http://smsc.sendega.com/Content",
    {"Send": soap.Operation(_SEND, {"SendResult": "SendResult?"})},
    {"SendResult": _RESULT},
)


class SendegaSimulator(Simulator):
    refusal_codes = {Fault.WRONG_CREDENTIALS: "9001", Fault.NO_CREDIT: "1026"}
    report_codes = {
        Fate.DELIVERED: "100",
        Fate.UNKNOWN_NUMBER: "106",
        Fate.PHONE_PROBLEM: "108",
        Fate.BARRED: "114",
        Fate.REJECTED: "128",
        Fate.NETWORK_ERROR: "119",
    }

    def is_submission(self, request: WireRequest) -> bool:
        return request.query.lower() != b"wsdl"

    def answer(self, request: WireRequest) -> WireReply:
        path = request.path.lower()
        if path == f"{_PATH}/send":
            return self._answer_form(request)
        if path != _PATH:
            return WireReply(404, b"Not Found")
        if not self.is_submission(request):
            return _SERVICE.wsdl(f"{self.endpoint}/Content.asmx")
        try:
            values = _SERVICE.read(request).values
        except soap.Rejected as rejection:
            return rejection.reply
        return self._send(request, {name.lower(): value or "" for name, value in values.items()})

    def _answer_form(self, request: WireRequest) -> WireReply:
        is_post = request.method == "POST"
        # ASP.NET answers 500 to a request that does not fit the method's signature.
        if is_post and not request.headers.get("content-type", "").startswith(_FORM):
            return WireReply(500, b"Request format is invalid.")
        form = (request.body if is_post else request.query).decode("cp1252", "replace")
        pairs = parse_qsl(form, keep_blank_values=True, encoding="cp1252")
        fields = {name.lower(): value for name, value in pairs}
        for name, kind in _SEND.items():
            value = fields.get(name.lower())
            if value is None or (kind == "int" and not re.fullmatch(r"-?\d+", value)):
                return WireReply(500, f"Missing or invalid parameter: {name}.".encode())
        return self._send(request, fields)

    def _send(self, request: WireRequest, fields: dict[str, str]) -> WireReply:
        is_unicode = fields["dcs"] == "8"
        text = html.unescape(fields["content"]) if is_unicode else fields["content"]
        if not is_unicode:
            text = "".join(c if is_gsm(c) else "?" for c in text)
        parts = count_parts(text, unicode=is_unicode)
        if code := self._objection(fields, parts):
            return self.refusal(request, code)
        gateway_id = str(uuid.uuid4())
        numbers = fields["destination"].split(",")
        for number in numbers:
            message = Received(
                f"+{number}", fields["sender"], text, parts, fields["extid"], gateway_id
            )
            self.accept(message, fields["dlrurl"] if len(numbers) == 1 else "")
        return _send_result(request, gateway_id, "0", "")

    def _objection(self, fields: dict[str, str], parts: int) -> str | None:
        sender = fields["sender"]
        checks = {
            "9001": (fields["username"], fields["password"]) == (self.username, self.password),
            "1003": fields["pid"] == "0" and fields["dcs"] in ("0", "8", "16"),
            "1004": fields["contenttypeid"] == "1",
            "1012": re.fullmatch(r"[1-9]\d{7,14}(,[1-9]\d{7,14})*", fields["destination"]),
            "1020": sender.isdecimal() or len(sender) <= 11,
            "1021": len(sender) <= 16,
            "1028": sender and is_gsm(sender),
            "1023": fields["content"],
            "1027": parts <= 3,
        }
        return next((code for code, passed in checks.items() if not passed), None)

    def refusal(self, request: WireRequest, code: str) -> WireReply:
        return _send_result(request, "", code, f"Simulated error {code}")

    def reports(self, message: Received, code: str, url: str) -> list[Call]:
        delivered = code in ("100", "123")
        now = datetime.now(ZoneInfo("Europe/Oslo")).strftime("%Y-%m-%d %H:%M:%S")
        fields = {
            "msgid": message.gateway_id,
            "extid": message.reference,
            "msisdn": message.to.removeprefix("+"),
            "errorcode": code,
            "errormessage": "" if code == "100" else f"Simulated error {code}",
            "status": "4" if delivered else "5",
            "statustext": "delivered" if delivered else "failed",
            "operatorerrorcode": "0",
            "registered": now,
            "sendtime": now,
            "delivered": now if delivered else "",
        }
        return [_post(url, fields)]

    def inbound(self, sender: str, text: str, to: str) -> Call:
        fields = {
            "msgid": str(uuid.uuid4()),
            "msisdn": sender.removeprefix("+"),
            "msg": text,
            "mms": "0",
            "mmsdata": "",
            "shortcode": to,
            "mcc": "242",
            "mnc": "1",
            "pricegroup": "0",
            "keyword": "".join(text.split()[:1]).upper(),
        }
        return _post(self.inbound_url, fields)


def _send_result(request: WireRequest, gateway_id: str, code: str, error: str) -> WireReply:
    result = {"MessageID": gateway_id, "ErrorMessage": error, "ErrorNumber": code}
    if request.path.lower() == _PATH:
        result |= {"MessageID": gateway_id or str(uuid.UUID(int=0))}
        return _SERVICE.response("Send", {"SendResult": {**result, "Success": code == "0"}})
    content = soap.element("SendResult", result | {"Success": str(code == "0")}, _SERVICE.namespace)
    document = f'<?xml version="1.0" encoding="iso-8859-1"?>\n{content}'
    return WireReply(200, document.encode("latin-1"), "text/xml; charset=iso-8859-1")


def _post(url: str, fields: dict[str, str]) -> Call:
    try:
        body = urlencode(fields, encoding="cp1252", errors="strict")
    except UnicodeEncodeError:
        body = urlencode(fields, encoding="utf-8", errors="surrogatepass")
    return Call("POST", url, body.encode(), {"Content-Type": _FORM})
