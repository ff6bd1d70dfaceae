import pytest

from providers.sms.headers import Part, part_in, split_header
from providers.sms.payloads import is_surely_ucs2, text_of


@pytest.mark.parametrize(
    ("header", "part"),
    [
        ("050003040201", Part(4, 2, 1)),
        ("06080412340303", Part(0x1234, 3, 3)),
        ("0B05040B8423F00003FF0202", Part(255, 2, 2)),
        ("0605040B8423F0", None),
        ("050003040101", None),
        ("050003040200", None),
        ("050003040203", None),
        ("0500030402", None),
        ("", None),
    ],
)
def test_a_header_tells_the_part(header, part):
    assert part_in(bytes.fromhex(header)) == part


def test_a_header_is_split_from_its_payload():
    assert split_header(b"\x05\x00\x03\x04\x02\x01Hi") == (b"\x05\x00\x03\x04\x02\x01", b"Hi")


@pytest.mark.parametrize(
    ("payload", "dcs", "text"),
    [
        ("04220435D83DDC33", 8, "Те🐳"),
        ("004800", 0x18, "H\ufffd"),
        ("0048", 0xE0, "H"),
        ("700F20001B651B411B", 0, "på @€A "),
        ("53544F50", 0xF0, "STOP"),
        ("70C3A5", 4, "på"),
        ("70E5", 0xF4, "på"),
        ("F3060403AE", 4, None),
        ("FF", 0, None),
        ("4142", 0x20, None),
    ],
)
def test_a_payload_is_read_by_its_scheme(payload, dcs, text):
    assert text_of(bytes.fromhex(payload), dcs) == text


def test_codes_and_numbers_are_not_taken_for_ucs2():
    assert is_surely_ucs2(bytes.fromhex("00530054004F0050"))
    for code in ("", "1234", "0047", "40612345", "004740612345", "CAFEBABE"):
        assert not is_surely_ucs2(bytes.fromhex(code))
