from dataclasses import replace

import pytest

from providers.codes import Reason
from providers.contract import CannotCarry, Outgoing
from providers.limits import Limits, SenderRules, lay_out
from providers.sms.text import Encoding

MESSAGE = Outgoing("+4740612345", "Shop", "Hello")
LATIN = Limits(gsm_parts=2, unicode_parts=2, charset="latin-1")
PLAIN = Limits(gsm_parts=1, unicode_parts=0, charset="latin-1")


@pytest.mark.parametrize(
    ("limits", "change", "reason", "words"),
    [
        (LATIN, {"text": " \n"}, Reason.INVALID_CONTENT, "empty"),
        (LATIN, {"text": "a\x00\x85\ud83d"}, Reason.INVALID_CONTENT, "U+0000, U+0085, U+D83D"),
        (LATIN, {"text": "a" * 307}, Reason.TOO_LONG, "needs 3 parts"),
        (LATIN, {"text": "a" * 134 + "’"}, Reason.TOO_LONG, "without “’”"),
        (PLAIN, {"text": "a" * 161}, Reason.TOO_LONG, "only 1"),
        (PLAIN, {"text": "5 € for Łukasz"}, Reason.UNSUPPORTED, "“€”, “Ł”"),
        (LATIN, {"sender": ""}, Reason.INVALID_SENDER, "needs a sender"),
        (LATIN, {"sender": "TwelveLetter"}, Reason.INVALID_SENDER, "11 characters"),
        (LATIN, {"sender": "1" * 16}, Reason.INVALID_SENDER, "15 digits"),
        (LATIN, {"sender": "Ω\n🐳"}, Reason.INVALID_SENDER, "“Ω”, U+000A, “🐳”"),
        (LATIN, {"to": "+4740612345,4740612346"}, Reason.INVALID_NUMBER, "phone number"),
    ],
)
def test_what_cannot_be_carried_is_refused_with_its_cause(limits, change, reason, words):
    with pytest.raises(CannotCarry) as refusal:
        lay_out(limits, replace(MESSAGE, **change))
    assert refusal.value.reason == reason
    assert words in str(refusal.value)


@pytest.mark.parametrize("sender", ["Blåbær & Co", "+" + "1" * 15, "2440", ""])
def test_a_sender_within_the_rules_is_carried(sender):
    limits = replace(LATIN, sender=SenderRules(required=False))
    assert lay_out(limits, replace(MESSAGE, sender=sender)).split.parts == ("Hello",)


def test_a_gsm_text_outside_the_wire_charset_is_counted_as_unicode():
    text = lay_out(LATIN, replace(MESSAGE, text="Ω" * 71)).split
    assert (text.encoding, len(text.parts)) == (Encoding.UCS2, 2)


@pytest.mark.parametrize(
    ("text", "expected"),
    [("Ж", (False, False)), ("Ж" * 71, (True, False)), ("a" * 161, (False, True))],
)
def test_only_long_texts_are_sent_or_reported_in_parts(text, expected):
    limits = replace(LATIN, separately=(Encoding.UCS2,), reports_each_part=(Encoding.GSM,))
    layout = lay_out(limits, replace(MESSAGE, text=text))
    assert (layout.separately, layout.reports_each_part) == expected
