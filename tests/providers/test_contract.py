"""What holds for every interface of every installed provider. A new one inherits all of it."""

import random
from contextlib import suppress
from dataclasses import astuple, replace

import pytest

from providers import http, registry
from providers.codes import Consequence, Delivery, Outcome, Reason
from providers.contract import CannotCarry, Inbound, Reply, Unreadable
from providers.explain import explain, tables
from providers.redaction import MASK
from providers.simulation import Fate, Fault
from providers.sms.text import Encoding
from tests.providers.rig import rigged
from tests.providers.support import NUMBER

PROVIDERS = registry.installed()
INTERFACES = [(key, name) for key, each in PROVIDERS.items() for name in each.interfaces]
AWKWARD_PASSWORD = "pæ&s<s> \"w/o+r%d'=Zq9"
SPLINTERS = [
    *(b"\x00", b"\xff", b"%00", b"%", b"%ED%A0%BD", b"\\ud83d", b"\\u0000", b"&#0;", b"&x;"),
    *(b"<", b">", b"&", b"=", b'"', b"{", b"[", b"null", b"-", b"9" * 5000, "²".encode()),
]


@pytest.fixture(params=INTERFACES, ids="-".join)
def rig(request):
    key, interface = request.param
    with rigged(PROVIDERS[key], interface) as rig:
        yield rig


def damaged(original, count=400):
    """Seeded variants of some bytes: cut short, with holes, overwritten or with splinters."""
    chance = random.Random(2440)
    for _ in range(count):
        data = original
        for _ in range(chance.randint(1, 3)):
            start = chance.randint(0, len(data))
            end = chance.choice([start, start + 1, start + chance.randint(2, 30), len(data)])
            patch = chance.choice([b"", chance.randbytes(2), chance.choice(SPLINTERS)])
            data = data[:start] + patch + data[end:]
        yield data


def test_there_is_something_to_test():
    assert INTERFACES


@pytest.mark.parametrize(
    "text",
    [
        "Blåbær på Ærø: 5+5=10 & <b>50%</b> \"off\" &amp; 'more' @ £1?\nOK",
        "[€] {a|b} ~^\\",
        "ΔΦΩ",
        "Long, and in order. " * 15 + "End",
        "Привет, Łukasz ’ 🐳 <&> &#65;",
        "a" * 66 + "😱" + "b" * 10,
    ],
    ids=["gsm", "extension", "greek", "long", "unicode", "long-unicode"],
)
def test_a_text_arrives_as_written_and_counted_or_is_refused_as_declared(rig, text):
    limits = rig.interface.limits
    try:
        submissions = rig.submissions(text)
    except CannotCarry as refusal:
        declared = {
            Reason.TOO_LONG: 1 in (limits.gsm_parts, limits.unicode_parts),
            Reason.UNSUPPORTED: limits.unicode_parts == 0 and not text.startswith(("Blå", "Long")),
        }
        assert declared[refusal.reason]  # noqa: PT017
        return

    results = [rig.submit([each]).results[0] for each in submissions]

    assert {result.outcome for result in results} == {Outcome.ACCEPTED}
    received = rig.sim.received
    assert "".join(each.text for each in received) == text
    assert sum(each.parts for each in received) == len(submissions[0].layout.split.parts)
    assert {(each.to, each.sender) for each in received} == {(NUMBER, "Shop")}


def test_the_longest_declared_text_is_accepted_and_a_longer_one_refused(rig):
    limits = rig.interface.limits
    single, part = limits.sizes.of(Encoding.GSM)
    longest = "a" * max(single, part * limits.gsm_parts)

    for submission in rig.submissions(longest):
        assert rig.submit([submission]).results[0].outcome == Outcome.ACCEPTED
    with pytest.raises(CannotCarry):
        rig.submissions(longest + "a")


@pytest.mark.parametrize("text", ["", "a\x00b", "a\x0cb", "a\x1bb", "a\ud83db"], ids=ascii)
def test_a_damaged_text_is_refused_before_sending(rig, text):
    with pytest.raises(CannotCarry):
        rig.submissions(text)


def test_a_full_batch_reaches_every_recipient(rig):
    numbers = [f"+47406{n:05}" for n in range(rig.interface.batch_size)]
    batch = [rig.submissions(f"For {number}", to=number)[0] for number in numbers]

    assert {result.outcome for result in rig.submit(batch).results} == {Outcome.ACCEPTED}
    assert [(m.to, m.text) for m in rig.sim.received] == [(n, f"For {n}") for n in numbers]


@pytest.mark.parametrize(
    ("fault", "outcome", "taken"),
    [
        (Fault.REFUSE_CONNECTIONS, Outcome.NOT_SENT, 0),
        (Fault.HTTP_429, Outcome.NOT_SENT, 0),
        (Fault.HTTP_503, Outcome.NOT_SENT, 0),
        (Fault.HTTP_500, Outcome.UNKNOWN, 0),
        (Fault.GARBAGE, Outcome.UNKNOWN, 0),
        (Fault.ACCEPT_THEN_500, Outcome.UNKNOWN, 1),
        (Fault.ACCEPT_THEN_HANG, Outcome.UNKNOWN, 1),
        (Fault.ACCEPT_THEN_CUT, Outcome.UNKNOWN, 1),
        (Fault.ACCEPT_THEN_EMPTY, Outcome.UNKNOWN, 1),
    ],
)
def test_a_fault_has_the_right_outcome_and_sending_then_recovers(rig, fault, outcome, taken):
    rig.sim.behaviour.fail(fault)
    timeout = 0.5 if fault is Fault.ACCEPT_THEN_HANG else 10

    (result,) = rig.submit(rig.submissions(), timeout=timeout).results

    assert result.outcome == outcome
    retried = rig.meaning(result).consequence == Consequence.RETRY
    assert retried == (outcome == Outcome.NOT_SENT)
    assert len(rig.sim.received) == taken
    rig.sim.behaviour.clear()
    assert rig.send().outcome == Outcome.ACCEPTED


def test_trouble_with_the_account_pauses_it_and_sends_nothing(rig):
    results = rig.submit(rig.submissions(), password="not-the-right-one").results
    for fault in rig.sim.refusal_codes:
        rig.sim.behaviour.fail(fault, times=1)
        results.append(rig.send())

    assert {result.outcome for result in results} == {Outcome.NOT_SENT}
    assert {rig.meaning(result).consequence for result in results} == {Consequence.PAUSE_ACCOUNT}
    assert rig.sim.received == []


def test_an_unlisted_code_is_kept(rig):
    rig.sim.behaviour.fail("7777")
    result = rig.send()
    assert result.outcome in (Outcome.REFUSED, Outcome.UNKNOWN)
    assert (result.code, rig.meaning(result)) == ("7777", None)


def test_the_wire_log_shows_the_exchange_without_the_password(rig):
    exchange = rig.submit(rig.submissions("Findable"), password=AWKWARD_PASSWORD).exchange
    assert "Findable" in exchange.request
    assert MASK in exchange.request
    assert "Zq9" not in exchange.request + exchange.reply
    assert exchange.reply.startswith("HTTP ")


@pytest.mark.parametrize("fate", Fate)
def test_a_report_matches_its_submission_and_is_explained(rig, fate):
    rig.sim.behaviour.fates[NUMBER] = fate
    (submission,) = rig.submissions()
    (result,) = rig.submit([submission]).results

    (report,) = [each for each in rig.events() if each.delivery != Delivery.PENDING]

    assert report.delivery == (Delivery.DELIVERED if fate is Fate.DELIVERED else Delivery.FAILED)
    if report.reference:
        assert report.reference == submission.reference
    else:
        assert report.gateway_id == result.gateway_id != ""
    assert rig.meaning(report).outcome == report.delivery


@pytest.mark.parametrize("text", ["STOP", "Blåbær & 1+1=2 <ja>\n100%"])
def test_an_inbound_message_arrives_as_written_with_a_steady_key(rig, text):
    assert rig.sim.text_in("+4712345678", text)

    (inbound,) = rig.events()

    assert isinstance(inbound, Inbound)
    assert (inbound.sender, inbound.to, inbound.text) == ("+4712345678", rig.sim.short_code, text)
    assert inbound.key == rig.events()[0].key != ""


def test_a_damaged_reply_is_read_or_called_unreadable(rig):
    submissions = rig.submissions()
    reply = http.send(rig.interface.build(rig.config, submissions), timeout=10)

    for body in damaged(reply.body):
        with suppress(Unreadable):
            results = rig.interface.parse(submissions, replace(reply, body=body))
            assert [type(result.outcome) for result in results] == [Outcome]


def test_a_damaged_callback_is_acknowledged_and_gives_only_storable_events(rig):
    rig.send()
    rig.sim.text_in(NUMBER, "Hello there")
    assert len(rig.events()) >= 2

    for whole in rig.callbacks:
        carrier = "body" if whole.body else "query"
        for data in damaged(getattr(whole, carrier)):
            callback = replace(whole, **{carrier: data})
            assert isinstance(rig.provider.acknowledge(callback), Reply)
            with suppress(Unreadable):
                for event in rig.provider.parse_callback(rig.config, callback):
                    assert b"\x00" not in "".join(map(str, astuple(event))).encode()
                    assert event.at is None or event.at.tzinfo


@pytest.mark.parametrize("provider", PROVIDERS.values(), ids=list(PROVIDERS))
def test_every_code_is_explained_and_has_a_consequence_that_fits(provider):
    for name, table in tables(provider).items():
        for number, code in table.codes.items():
            assert explain(provider, name, number) is code
            assert str(code.explanation).endswith("."), number
            assert str(code.advice).endswith("."), number
            if code.outcome == Outcome.NOT_SENT:
                assert code.consequence in (Consequence.RETRY, Consequence.PAUSE_ACCOUNT), number
            if code.outcome in (Outcome.UNKNOWN, Outcome.ACCEPTED, Delivery.DELIVERED):
                assert code.consequence != Consequence.RETRY, number
    assert explain(provider, "no such table", "1") is None
