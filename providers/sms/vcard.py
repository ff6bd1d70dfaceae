"""Contact cards in vCard 2.1, the version that phones take by SMS and in an MMS."""

import quopri

from providers.content import Binary, VCard
from providers.sms.binary import port_header

CONTENT_TYPE = "text/x-vcard"
_PORTS = port_header(9204)


def as_file(card: VCard) -> bytes:
    first, _, last = card.name.replace(";", "\\;").rpartition(" ")
    properties = {
        "N": f"{last};{first}",
        "FN": card.name,
        "ORG": card.organisation.replace(";", "\\;"),
        "TEL;CELL": card.phone,
        "EMAIL;INTERNET": card.email,
        "URL": card.url,
    }
    lines = [_line(name, value) for name, value in properties.items() if value]
    return b"\r\n".join([b"BEGIN:VCARD", b"VERSION:2.1", *lines, b"END:VCARD", b""])


def as_binary(card: VCard) -> Binary:
    return Binary(as_file(card), _PORTS)


def _line(name: str, value: str) -> bytes:
    # A line break in a value would start a property of its own.
    value = " ".join(value.split())
    if value.isascii():
        return f"{name}:{value}".encode()
    quoted = quopri.encodestring(value.encode()).replace(b"\n", b"\r\n")
    return f"{name};CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:".encode() + quoted
