import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from providers.simulation import handset
from providers.sms.text import (
    GSM_ALPHABET,
    Encoding,
    PartSizes,
    concatenation_header,
    count_units,
    non_gsm,
    split,
)

GSM, UCS2 = Encoding.GSM, Encoding.UCS2
RUNS = st.tuples(st.sampled_from("aø€[\n’Ж🐳") | st.characters(), st.integers(1, 160))
TEXTS = st.lists(RUNS, max_size=6).map(lambda runs: "".join(c * n for c, n in runs))


@pytest.mark.parametrize(
    ("text", "encoding", "units"),
    [
        ("", GSM, [0]),
        ("a" * 160, GSM, [160]),
        ("a" * 159 + "\\", GSM, [153, 8]),
        ("a" * 152 + "[" + "a" * 152, GSM, [152, 153, 1]),
        ("]" * 153, GSM, [152, 152, 2]),
        ("Blåbær på Ærø", GSM, [13]),
        ("a" * 99 + "’", UCS2, [67, 33]),
        ("^" * 69 + "∞", UCS2, [70]),
        ("🐳" * 35, UCS2, [70]),
        ("🐳" * 36, UCS2, [66, 6]),
        ("a" * 66 + "😱" + "b" * 10, UCS2, [66, 12]),
    ],
    ids=lambda value: ascii(value)[:12],
)
def test_a_text_is_split_as_a_network_would(text, encoding, units):
    result = split(text)
    assert (result.encoding, result.units) == (encoding, sum(units))
    assert [count_units(part, encoding) for part in result.parts] == units


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(TEXTS, st.booleans())
def test_parts_rejoin_and_are_full_but_never_too_long(text, force_unicode):
    result = split(text, force_unicode=force_unicode)
    is_unicode = force_unicode or not handset.is_gsm(text)
    single, size = (70, 67) if is_unicode else (160, 153)
    units = [count_units(part, result.encoding) for part in result.parts]

    assert "".join(result.parts) == text
    assert max(units) <= (size if len(units) > 1 else single)
    assert all(count >= size - 1 for count in units[:-1])
    assert len(units) == handset.count_parts(text, unicode=is_unicode)


def test_the_alphabet_has_127_characters_and_10_more_by_escape():
    assert len(set(GSM_ALPHABET)) == 137
    assert handset.is_gsm(GSM_ALPHABET)


def test_an_interface_can_have_smaller_parts():
    assert [len(part) for part in split("Ж" * 71, PartSizes(ucs2_part=63)).parts] == [63, 8]


def test_the_characters_that_force_unicode_are_named_once_each():
    assert non_gsm("Łukasz’ 5€ ’ç`\x1b") == ["Ł", "’", "ç", "`", "\x1b"]


def test_the_concatenation_header_numbers_parts_from_one():
    assert concatenation_header(0xAB, total=3, index=0).hex() == "050003ab0301"
