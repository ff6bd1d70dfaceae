"""Cutting a binary message into parts."""

from dataclasses import replace
from math import ceil

from providers.content import Binary
from providers.sms.headers import part_in
from providers.sms.text import concatenation_header

PART_SIZE = 140


def port_header(destination: int, source: int = 0) -> bytes:
    """The user data header that addresses an application on the phone."""
    return bytes([0x06, 0x05, 0x04]) + destination.to_bytes(2) + source.to_bytes(2)


def count_parts(binary: Binary) -> int:
    """0 if it cannot be cut: its header leaves no room, or makes it a part already."""
    if len(binary.header) + len(binary.data) <= PART_SIZE:
        return 1
    room = _room(binary)
    return ceil(len(binary.data) / room) if room > 0 and not part_in(binary.header) else 0


def part_of(binary: Binary, group: int, index: int) -> Binary:
    """One part, from 0. Each repeats the header, with an element added that joins them."""
    total, room = count_parts(binary), _room(binary)
    if total == 1:
        return binary
    elements = binary.header[1:] + concatenation_header(group, total, index)[1:]
    data = binary.data[index * room : (index + 1) * room]
    return replace(binary, header=bytes([len(elements)]) + elements, data=data)


def _room(binary: Binary) -> int:
    return PART_SIZE - len(binary.header[1:]) - len(concatenation_header(0, 1, 0))
