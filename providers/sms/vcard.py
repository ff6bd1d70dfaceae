"""Contact cards in vCard 2.1, the version that phones take by SMS and in an MMS."""

from providers.content import Binary, VCard
from providers.sms.binary import port_header

CONTENT_TYPE = "text/x-vcard"
_PORTS = port_header(9204)
_LONGEST_QUOTED_LINE = 76


def as_file(card: VCard) -> bytes:
    first, _, last = _component(card.name).rpartition(" ")
    properties = {
        "N": f"{last};{first}",
        "FN": card.name,
        "ORG": _component(card.organisation),
        "TEL;CELL": card.phone,
        "EMAIL;INTERNET": card.email,
        "URL": card.url,
    }
    lines = [_line(name, value) for name, value in properties.items() if value]
    return b"\r\n".join([b"BEGIN:VCARD", b"VERSION:2.1", *lines, b"END:VCARD", b""])


def as_binary(card: VCard) -> Binary:
    return Binary(as_file(card), _PORTS)


def _one_line(value: str) -> str:
    # A line break in a value would start a property of its own.
    return " ".join("".join(c if c >= " " else " " for c in value).split())


def _component(value: str) -> str:
    # Version 2.1 has no escape for a backslash, and one at the end would swallow the separator.
    return _one_line(value.replace("\\", " ")).replace(";", "\\;")


def _line(name: str, value: str) -> bytes:
    value = _one_line(value)
    if value.isascii():
        return f"{name}:{value}".encode()
    # quopri would not count the name towards the line, and may start a line with a space.
    lines = [f"{name};CHARSET=UTF-8;ENCODING=QUOTED-PRINTABLE:"]
    for c in value:
        quoted = c if "!" <= c <= "~" and c != "=" else "=" + c.encode().hex("=").upper()
        if len(lines[-1] + quoted) >= _LONGEST_QUOTED_LINE:
            lines.append("")
        lines[-1] += quoted
    return "=\r\n".join(lines).encode()
