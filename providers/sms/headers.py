"""Reading a user data header (3GPP TS 23.040, 9.2.3.24)."""

from typing import NamedTuple

# The elements that join parts, by identifier, and their sizes: a group of 8 bits or of 16.
_CONCATENATION_SIZES = {0x00: 3, 0x08: 4}


class Part(NamedTuple):
    """A part's place in a long text."""

    group: int  # chosen by the phone, which soon uses it again
    total: int
    number: int  # from 1


def split_header(user_data: bytes) -> tuple[bytes, bytes]:
    """The header and the payload, for a protocol that sends them as one."""
    size = user_data[0] + 1 if user_data else 0
    return user_data[:size], user_data[size:]


def part_in(header: bytes) -> Part | None:
    """Which part a header, with its length in front, announces. None for a whole text.

    As on a phone, an impossible element is ignored, and the last of several counts.
    """
    part = None
    elements = split_header(header)[0][1:]
    while len(elements) >= 2:
        identifier, size = elements[:2]
        value, elements = elements[2 : 2 + size], elements[2 + size :]
        if len(value) == size == _CONCATENATION_SIZES.get(identifier):
            total, number = value[-2:]
            if total > 1 and 1 <= number <= total:
                part = Part(int.from_bytes(value[:-2]), total, number)
    return part
