"""Sergel's side of the wire."""

import base64
import json
import re
import secrets
from datetime import UTC, datetime
from typing import Any, ClassVar, Literal
from urllib.parse import urlencode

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

_PATH = "/smscws/api"
# Sergel's WSDL is not public. This one has the specification's names, in the manner of JAX-WS.
_SERVICE = soap.Service(
    "urn:simulated:smscws",
    operations={
        "getVersion": soap.Operation({}, {"return": "string?"}),
        "send": soap.Operation({"message": "sendParameters"}, {"return": "sendResult?"}),
    },
    types={
        "sendParameters": {
            "customerParameters": "customParameter*",
            "dcs": "int",
            "destination": "string?",
            "destinationTON": "int",
            "password": "string?",
            "serviceId": "int",
            "source": "string?",
            "sourceTON": "int",
            "tariffClass": "string?",
            "useDeliveryReport": "boolean",
            "userData": "string?",
            "userDataHeader": "string?",
            "username": "string?",
            "validityTime": "long",
            "vat": "float",
        },
        "customParameter": {"key": "string?", "value": "string?"},
        "sendResult": {"messageId": "string?", "resultCode": "int", "resultDescription": "string?"},
    },
    qualified=False,
    has_actions=False,
)
_NUMBER_FORMATS = {"0": r"[0-9]{1,5}", "1": r".{1,11}", "2": r"\+[1-9][0-9]{7,14}"}


class SergelSimulator(Simulator):
    default_interface = "soap"
    service_id: ClassVar[str] = "4711"
    # Sergel has no code for an empty account. The nearest is that of an account that is gone.
    refusal_codes = {Fault.WRONG_CREDENTIALS: "103", Fault.NO_CREDIT: "102"}
    report_codes = {
        Fate.DELIVERED: "1001",
        Fate.UNKNOWN_NUMBER: "2104",
        Fate.PHONE_PROBLEM: "1004",
        Fate.BARRED: "2105",
        Fate.REJECTED: "1006",
        Fate.NETWORK_ERROR: "6",
    }
    callback_format: Literal["json", "form"] = "json"

    def account_settings(self, interface: str | None = None) -> dict[str, str]:
        return super().account_settings(interface) | {"service_id": self.service_id}

    def is_submission(self, request: WireRequest) -> bool:
        return request.method == "POST" and b"serviceId>" in request.body

    def answer(self, request: WireRequest) -> WireReply:
        match request.method, request.path, request.query:
            case "GET", path, b"wsdl" if path == _PATH:
                return _SERVICE.wsdl(self.endpoint + _PATH, f"{self.endpoint}{_PATH}?xsd=1")
            case "GET", path, b"xsd=1" if path == _PATH:
                return _SERVICE.schema()
            case "POST", path, _ if path == _PATH:
                return self._invoke(request)
        return WireReply(404, b"Not Found")

    def _invoke(self, request: WireRequest) -> WireReply:
        try:
            invocation = _SERVICE.read(request)
        except soap.Rejected as rejected:
            return rejected.reply
        if invocation.operation == "getVersion":
            return _SERVICE.response("getVersion", {"return": "simulated"})
        fields = {name: value or "" for name, value in invocation.values["message"].items()}
        text = fields["userData"]
        parts = count_parts(text, unicode=fields["dcs"] == "8", unicode_part=63)
        if code := self._objection(fields, parts):
            return self.refusal(request, code)
        message = Received(fields["destination"], fields["source"], text, parts, "", _new_id())
        self.accept(
            message, self.report_url if fields["useDeliveryReport"] in ("true", "1") else ""
        )
        return _send_result("1005", "Queued", message.gateway_id)

    def _objection(self, fields: dict[str, str], parts: int) -> str | None:
        source, text = fields["source"], fields["userData"]
        source_format = _NUMBER_FORMATS.get(fields["sourceTON"])
        checks = {
            "100": fields["serviceId"] == self.service_id,
            "101": fields["username"] == self.username,
            "103": fields["password"] == self.password,
            "2000": source_format and re.fullmatch(source_format, source) and is_gsm(source),
            "2100": fields["destinationTON"] != "0",
            "2101": fields["destinationTON"] == "2",
            "2106": re.fullmatch(_NUMBER_FORMATS["2"], fields["destination"]),
            "4005": fields["dcs"] in ("0", "8"),
            "4004": not fields["userDataHeader"],
            "4003": text and parts <= 9 and (fields["dcs"] == "8" or is_gsm(text)),
            "4002": not fields["tariffClass"],
            "4006": float(fields["vat"]) == -1,
        }
        return next((code for code, passed in checks.items() if not passed), None)

    def refusal(self, request: WireRequest, code: str) -> WireReply:
        return _send_result(code, f"Simulated error {code}")

    def reports(self, message: Received, code: str, url: str) -> list[Call]:
        suffixes = [f"${n}" for n in range(message.parts)] if message.parts > 1 else [""]
        fields = {
            "refId": None,
            "operator": "no.telenor",
            "timestamp": _now(),
            "resultCode": int(code),
            "operatorResultCode": None,
            "segments": message.parts,
        }
        return [self._post(url, {"id": message.gateway_id + each} | fields) for each in suffixes]

    def inbound(self, sender: str, text: str, to: str) -> Call:
        fields = {
            "messageId": _new_id(),
            "source": sender,
            "destination": f"NO-{to}" if len(to) <= 5 else to,
            "content": {"userData": text},
            "operator": "no.telenor",
            "timestamp": _now(),
            "route": {"keyword": "".join(text.split()[:1]).upper()},
        }
        return self._post(self.inbound_url, fields)

    def _post(self, url: str, fields: dict[str, Any]) -> Call:
        if self.callback_format == "json":
            headers = {"Content-Type": "application/json"}
            return Call("POST", url, json.dumps(fields).encode(), headers)
        form: dict[str, Any] = {}
        for name, value in fields.items():
            if isinstance(value, dict):
                form |= {f"{name}.{inner}": text for inner, text in value.items()}
            elif value is not None:
                form[name] = value
        headers = {"Content-Type": "application/x-www-form-urlencoded"}
        return Call("POST", url, urlencode(form, errors="surrogatepass").encode(), headers)


def _send_result(code: str, description: str, gateway_id: str | None = None) -> WireReply:
    result = {"messageId": gateway_id, "resultCode": code, "resultDescription": description}
    return _SERVICE.response("send", {"return": result})


def _new_id() -> str:
    # Real ids may hold a plus sign and a slash, so these always do.
    return f"{base64.b64encode(secrets.token_bytes(15)).decode()}+/A"


def _now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
