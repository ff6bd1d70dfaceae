"""The behaviour that all simulators share, shown with one of them."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from providers import registry
from providers.codes import Outcome
from providers.simulation import Fate, Fault, Received, simulator
from tests.providers.rig import rigged
from tests.providers.support import NUMBER


@pytest.fixture
def rig():
    with rigged(registry.get("sendega"), "http") as rig:
        yield rig


def test_callbacks_are_repeated_until_they_are_acknowledged(rig):
    rig.turn_away = 3
    assert not rig.sim.text_in(NUMBER, "Hello")
    rig.send()
    assert sorted(type(event).__name__ for event in rig.events()) == ["Inbound", "Report"]


def test_held_reports_wait_for_their_release(rig):
    rig.sim.behaviour.hold_reports = True
    rig.send()
    assert rig.events() == []
    rig.sim.release_reports()
    assert len(rig.events()) == 1


def test_a_report_can_come_before_the_submit_reply(rig):
    rig.sim.behaviour.report_before_reply = True
    rig.sim.behaviour.report_delay = 60
    rig.send()
    assert len(rig.callbacks) == 1


def test_a_fault_can_last_for_a_number_of_requests(rig):
    rig.sim.behaviour.fail(Fault.HTTP_429, times=2)
    assert [rig.send().code for _ in range(3)] == ["throttled", "throttled", "0"]


def test_refusing_connections_also_drops_those_kept_alive(rig):
    rig.send()
    rig.sim.behaviour.fail(Fault.REFUSE_CONNECTIONS)
    assert rig.send().code == "unreachable"


def test_many_threads_each_get_their_own_result_and_the_peak_is_recorded(rig):
    rig.sim.behaviour.latency = 0.05
    texts = [f"Text {n}" for n in range(16)]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(rig.send, texts))

    by_id = {each.gateway_id: each.text for each in rig.sim.received}
    assert [by_id[result.gateway_id] for result in results] == texts
    assert 2 <= rig.sim.peak_concurrency <= 4


def test_a_report_for_a_public_address_goes_to_the_connected_loopback_one(rig):
    rig.submit(rig.submissions(), report_url="https://sms.invalid/secret/report")
    assert len(rig.events()) == 1


@pytest.mark.parametrize("step", [1, 10, 137])
def test_the_realistic_mix_shows_every_kind_in_200_numbers(rig, step):
    behaviour = rig.sim.behaviour
    behaviour.realistic = True
    numbers = [f"+{4740600000 + n * step}" for n in range(200)]

    fates = Counter(map(behaviour.fate_of, numbers))
    assert set(fates) == set(Fate)
    assert 175 <= fates[Fate.DELIVERED] <= 185
    assert {"STOP", "Thanks, see you there!"} <= set(map(behaviour.reply_from, numbers))


def test_a_realistic_person_replies_once_and_the_record_is_bounded(rig, monkeypatch):
    monkeypatch.setattr(simulator.random, "uniform", lambda low, high: 0)
    monkeypatch.setattr(simulator, "REALISTIC_RECORD", 2)
    behaviour = rig.sim.behaviour
    behaviour.realistic = True
    number = next(n for i in range(99) if behaviour.reply_from(n := f"+474060{i:04}") == "STOP")

    for text in "abc":
        rig.sim.accept(Received(number, "Shop", text, 1, "", ""), report_url="")

    assert [(event.sender, event.text) for event in rig.events()] == [(number, "STOP")]
    assert [each.text for each in rig.sim.received] == ["b", "c"]


def test_a_stopped_simulator_starts_again_on_its_port(rig):
    rig.sim.stop()
    assert rig.send().outcome == Outcome.NOT_SENT
    rig.sim.start(rig.sim.port)
    assert rig.send().outcome == Outcome.ACCEPTED
