"""A WAP push as binary SMS: a service indication (WAP-167) in a connectionless push (WAP-230)."""

from providers.content import Binary
from providers.sms.binary import port_header

_PORTS = port_header(2948, 9200)
# Transaction 1, Push, one byte of headers: the content type application/vnd.wap.sic.
_PUSH = bytes([0x01, 0x06, 0x01, 0xAE])
# WBXML 1.2, SI 1.0, UTF-8, no string table, <si>, <indication with attributes and content.
_OPENING = bytes([0x02, 0x05, 0x6A, 0x00, 0x45, 0xC6])
# The longest first. Each stands for href= and the start of its value.
_HREFS = {"https://www.": 0x0F, "https://": 0x0E, "http://www.": 0x0D, "http://": 0x0C, "": 0x0B}
_SIGNAL_MEDIUM, _END = b"\x07", b"\x01"


def service_indication(url: str, title: str) -> Binary:
    start = next(start for start in _HREFS if url.startswith(start))
    href = bytes([_HREFS[start]]) + _inline(url.removeprefix(start))
    document = _OPENING + href + _SIGNAL_MEDIUM + _END + _inline(title) + _END + _END
    return Binary(_PUSH + document, _PORTS, dcs=0xF5)


def _inline(text: str) -> bytes:
    return b"\x03" + text.encode() + b"\x00"
