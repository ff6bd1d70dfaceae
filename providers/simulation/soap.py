"""The gateway's side of SOAP: a WSDL from a short description, and envelopes held to it."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from lxml import etree

from providers.simulation.server import WireReply, WireRequest

SOAP_11 = "http://schemas.xmlsoap.org/soap/envelope/"
SOAP_12 = "http://www.w3.org/2003/05/soap-envelope"
CONTENT_TYPES = {SOAP_11: "text/xml", SOAP_12: "application/soap+xml"}

_XSD = "http://www.w3.org/2001/XMLSchema"
_MARKS = {
    "?": 'minOccurs="0"',
    "*": 'minOccurs="0" maxOccurs="unbounded"',
    "!": 'nillable="true"',
}
_validating = threading.Lock()  # a schema has one error log

# Each field's type, in order: one of XML Schema's or of the service's own. "int" is required,
# "int?" optional, "int*" repeated and "int!" required but nillable.
Fields = Mapping[str, str]


class Rejected(Exception):
    """A request that does not fit the WSDL. `reply` is the fault to answer it with."""

    def __init__(self, text: str, code: str = "Client") -> None:
        super().__init__(text)
        self.reply = fault(text, code)


@dataclass(frozen=True, slots=True)
class Operation:
    request: Fields
    response: Fields
    header: str = ""  # the type, and the name, of its SOAP header


@dataclass(frozen=True, slots=True)
class Invocation:
    """A valid request. Values are texts, dicts and lists, and None where absent or nil."""

    operation: str
    values: dict[str, Any]
    header: dict[str, Any]


@dataclass(frozen=True)
class Service:
    """A document/literal SOAP 1.1 service."""

    namespace: str
    operations: Mapping[str, Operation]
    types: Mapping[str, Fields] = field(default_factory=dict)
    # ASP.NET puts every element in the namespace and names an action. JAX-WS does neither.
    qualified: bool = True
    has_actions: bool = True

    def wsdl(self, address: str, schema_url: str = "") -> WireReply:
        """The WSDL. With a `schema_url` it imports its schema, which is then served there."""
        types = self._schema
        if schema_url:
            types = (
                f'<s:schema xmlns:s="{_XSD}"><s:import namespace="{self.namespace}" '
                f"schemaLocation={quoteattr(schema_url)}/></s:schema>"
            )
        messages = abstract = bound = ""
        for name, operation in self.operations.items():
            messages += _message(f"{name}In", "parameters", name)
            messages += _message(f"{name}Out", "parameters", f"{name}Response")
            header = ""
            if part := operation.header:
                messages += _message(f"{name}Header", part, part)
                header = f'<soap:header message="tns:{name}Header" part="{part}" use="literal"/>'
            abstract += (
                f'<operation name="{name}"><input message="tns:{name}In"/>'
                f'<output message="tns:{name}Out"/></operation>'
            )
            bound += (
                f'<operation name="{name}"><soap:operation soapAction="{self._action(name)}"/>'
                f'<input><soap:body use="literal"/>{header}</input>'
                '<output><soap:body use="literal"/></output></operation>'
            )
        return _xml(
            '<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" '
            'xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/" '
            f'xmlns:tns="{self.namespace}" targetNamespace="{self.namespace}">'
            f'<types>{types}</types>{messages}<portType name="Port">{abstract}</portType>'
            '<binding name="Binding" type="tns:Port"><soap:binding style="document" '
            f'transport="http://schemas.xmlsoap.org/soap/http"/>{bound}</binding>'
            '<service name="Service"><port name="Port" binding="tns:Binding">'
            f"<soap:address location={quoteattr(address)}/></port></service></definitions>"
        )

    def schema(self) -> WireReply:
        return _xml(self._schema)

    def read(self, request: WireRequest) -> Invocation:
        """Hold a request to the WSDL, or raise `Rejected`."""
        if not request.headers.get("content-type", "").startswith(CONTENT_TYPES[SOAP_11]):
            raise Rejected("The content type is not text/xml.")
        try:
            root = etree.fromstring(request.body, etree.XMLParser(resolve_entities=False))
        except etree.XMLSyntaxError as error:
            raise Rejected(f"Unable to read the request: {error}") from None
        if root.tag != f"{{{SOAP_11}}}Envelope":
            raise Rejected("This is not a SOAP 1.1 envelope.", "VersionMismatch")
        content = root.find(f"{{{SOAP_11}}}Body/*")
        if content is None or (name := etree.QName(content).localname) not in self.operations:
            raise Rejected("No such operation.")
        if request.headers.get("soapaction") != f'"{self._action(name)}"':
            raise Rejected("The SOAPAction header is not the operation's.")
        operation = self.operations[name]
        header = root.find(f"{{{SOAP_11}}}Header/*") if operation.header else None
        return Invocation(
            name,
            self._valid(content, operation.request),
            {} if header is None else self._valid(header, self.types[operation.header]),
        )

    def response(self, operation: str, values: Mapping[str, Any]) -> WireReply:
        name = f"{operation}Response"
        return _xml(envelope(element(name, values, self.namespace, qualified=self.qualified)))

    def _action(self, operation: str) -> str:
        return f"{self.namespace.rstrip('/')}/{operation}" if self.has_actions else ""

    def _valid(self, node: etree._Element, fields: Fields) -> dict[str, Any]:
        with _validating:
            if not self._validator.validate(node):
                raise Rejected(self._validator.error_log[0].message)
        return self._values(node, fields)

    def _values(self, node: etree._Element, fields: Fields) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for name, kind in fields.items():
            found = [self._value(each, kind.rstrip("?*!")) for each in node.findall(f"{{*}}{name}")]
            values[name] = found if "*" in kind else next(iter(found), None)
        return values

    def _value(self, node: etree._Element, kind: str) -> Any:
        if node.get(f"{{{_XSD}-instance}}nil") == "true":
            return None
        return self._values(node, self.types[kind]) if kind in self.types else node.text or ""

    @cached_property
    def _validator(self) -> etree.XMLSchema:
        return etree.XMLSchema(etree.fromstring(self._schema))

    @cached_property
    def _schema(self) -> str:
        parts = [self._type(fields, f' name="{name}"') for name, fields in self.types.items()]
        for name, each in self.operations.items():
            parts += [
                f'<s:element name="{name}">{self._type(each.request)}</s:element>',
                f'<s:element name="{name}Response">{self._type(each.response)}</s:element>',
            ]
        headers = sorted({each.header for each in self.operations.values() if each.header})
        parts += [f'<s:element name="{name}" type="tns:{name}"/>' for name in headers]
        form = "qualified" if self.qualified else "unqualified"
        return (
            f'<s:schema xmlns:s="{_XSD}" xmlns:tns="{self.namespace}" elementFormDefault="{form}" '
            f'targetNamespace="{self.namespace}">{"".join(parts)}</s:schema>'
        )

    def _type(self, fields: Fields, attributes: str = "") -> str:
        elements = ""
        for name, marked in fields.items():
            kind = marked.rstrip("?*!")
            prefix = "tns" if kind in self.types else "s"
            marks = " ".join(_MARKS[mark] for mark in marked.removeprefix(kind))
            elements += f'<s:element name="{name}" type="{prefix}:{kind}" {marks}/>'
        return f"<s:complexType{attributes}><s:sequence>{elements}</s:sequence></s:complexType>"


def element(name: str, values: Mapping[str, Any], namespace: str, *, qualified: bool = True) -> str:
    """XML from nested dicts. A list repeats its element, and None leaves it out."""
    if qualified:
        return f'<{name} xmlns="{namespace}">{_written(values)}</{name}>'
    return f'<ns2:{name} xmlns:ns2="{namespace}">{_written(values)}</ns2:{name}>'


def envelope(content: str, version: str = SOAP_11) -> str:
    """A whole document around an `element`, for a response or a callback."""
    return f'<soap:Envelope xmlns:soap="{version}"><soap:Body>{content}</soap:Body></soap:Envelope>'


def fault(text: str, code: str = "Client") -> WireReply:
    fields = _written({"faultcode": f"soap:{code}", "faultstring": text})
    return _xml(envelope(f"<soap:Fault>{fields}</soap:Fault>"), 500)


def _written(value: Any) -> str:
    if not isinstance(value, Mapping):
        text = str(value).lower() if isinstance(value, bool) else str(value)
        return escape(text, {"\r": "&#13;"})
    return "".join(
        f"<{name}>{_written(item)}</{name}>"
        for name, items in value.items()
        for item in (items if isinstance(items, list) else [items])
        if item is not None
    )


def _message(name: str, part: str, content: str) -> str:
    return f'<message name="{name}"><part name="{part}" element="tns:{content}"/></message>'


def _xml(document: str, status: int = 200) -> WireReply:
    declared = f'<?xml version="1.0" encoding="utf-8"?>{document}'
    return WireReply(status, declared.encode(), "text/xml; charset=utf-8")
