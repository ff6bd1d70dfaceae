"""Each person gets each step of each occurrence once, and near its time."""

import re
from datetime import date, time, timedelta

import pytest
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.db import transaction
from django.db.models import F
from django.db.models.functions import Now
from django.urls import reverse
from django.utils import timezone

from campaigns import models, retention, scheduler, stalls
from campaigns.automations import checking, enrolling, forecast, identity, running, stepping
from campaigns.automations import control as automations
from campaigns.automations.steps import Step
from campaigns.contacts import consent
from campaigns.imports import undoing
from campaigns.lifecycle import control, restored
from campaigns.models.consent import Source
from tests.support.desk import ANNE, KARI, OLA, numbers, statuses
from tests.support.threads import at_once

JOIN = {"kind": "join"}
TIMES = {
    models.Automation: ["done_until", "due_at", "restored_at"],
    models.Campaign: ["started_at"],
    models.ConsentEvent: ["at"],
    models.Enrolment: ["day", "began_at", "last_at", "due_at"],
    models.InboundMessage: ["received_at"],
    models.Membership: ["joined_at"],
    models.Message: ["created_at", "sent_at", "finished_at"],
    models.Occasion: ["at", "stale_at"],
    models.Occurrence: ["day", "at"],
    models.Usage: ["period"],
}


def let_pass(days):
    """Moves all that is stored back, as the database's clock cannot be moved on."""
    gap = timedelta(days=days)
    for model, columns in TIMES.items():
        # Oldest first, or a day would collide with the one before it.
        for pk in model.objects.order_by(columns[0]).values_list("pk", flat=True):
            model.objects.filter(pk=pk).update(**{each: F(each) - gap for each in columns})
    for occasion in models.Occasion.objects.order_by("key"):
        occasion.key = re.sub(
            r"\d{4}-\d\d-\d\d", lambda day: str(date.fromisoformat(day[0]) - gap), occasion.key
        )
        occasion.save()


def midday_zone():
    return f"Etc/GMT{timezone.now().hour - 12:+d}"


def local(hours=0):
    return timezone.now().replace(hour=12, tzinfo=None) + timedelta(hours=hours, minutes=-1)


def daily(hours=0, **more):
    start = local(hours) - timedelta(days=500)
    return {"kind": "schedule", "every": "day", "start": f"{start:%Y-%m-%dT%H:%M}"} | more


def steps(*texts, wait="P1D"):
    return [{"after": wait if n else "PT0S", "text": text} for n, text in enumerate(texts)]


class Running:
    def __init__(self, desk, trigger, texts=("One",), people=(), own=None, **fields):
        self.desk, self.account, self.list = desk, desk.account(), desk.people(people)
        zone = midday_zone()
        self.campaign = desk.draft(self.account, self.list, time_zone=zone, **fields)
        models.Campaign.objects.update(kind="automation")
        own = {"trigger": trigger, "steps": steps(*texts), "daily_limit": 100} | (own or {})
        models.Automation.objects.create(campaign=self.campaign, **own)
        self.do(running.begin)

    @transaction.atomic
    def do(self, action, **changes):
        models.Automation.objects.update(**changes)
        action(models.Automation.objects.get())

    def edit(self, **changes):
        automations.edit(models.Automation.objects.get(), **changes)

    def join(self, phone, contact_list=None):
        contact, _ = models.Contact.objects.get_or_create(phone=phone, country="NO")
        consent.join(contact, contact_list or self.list, Source.OPERATOR)

    def leave(self, phone):
        consent.leave(models.Contact.objects.get(phone=phone), self.list, Source.OPERATOR)

    def sent(self, days=0):
        """All that has gone, once that many days have passed."""
        if days:
            let_pass(days)
        self.desk.work()
        self.campaign.refresh_from_db()
        gone = self.campaign.messages.exclude(sent_at=None).order_by("id")
        return list(gone.values_list("address", "text"))

    def texts(self, days=0):
        return [text for _phone, text in self.sent(days)]

    def skipped(self):
        return dict(
            self.campaign.messages.filter(status="skipped").values_list("address", "reason")
        )


def test_a_schedule_sends_once_a_day_through_edits_and_a_clock_that_steps_back(desk, monkeypatch):
    monkeypatch.setattr(enrolling, "STEP", 2)
    monkeypatch.setattr(stepping, "STEP", 1)
    it = Running(desk, daily(-2), people=numbers(3))
    assert it.sent() == []
    assert it.texts(days=1) == ["One"] * 3
    it.edit(trigger=daily(), steps=steps("Another"))
    an_hour_ago = timezone.now() - timedelta(hours=1)
    models.Automation.objects.update(done_until=an_hour_ago, due_at=an_hour_ago)
    assert it.texts() == ["One"] * 3
    assert it.texts(days=1)[3:] == ["Another"] * 3
    assert it.campaign.status == "running"


@pytest.mark.parametrize(("hours", "sent", "missed"), [(-1, 2, 3), (-8, 0, 4)])
def test_after_a_pause_only_the_latest_time_goes_if_it_is_fresh(desk, hours, sent, missed):
    it = Running(desk, daily(hours), people=[KARI, OLA])
    control.pause(it.campaign)
    assert it.sent(days=4) == []
    it.do(running.resume)
    assert len(it.sent()) == it.campaign.messages.count() == sent
    assert [each.skipped for each in running.missed(it.campaign)] == [2] * missed


def test_a_schedule_finishes_after_its_last_step(desk):
    it = Running(desk, daily(), ["One", "Two"], [KARI])
    it.sent(days=1)
    it.edit(trigger=daily(end=str(local().date())))
    assert (it.texts(), it.campaign.status) == (["One"], "running")
    assert (it.texts(days=1), it.campaign.status) == (["One", "Two"], "finished")


@pytest.mark.parametrize("yearly", [True, False])
def test_a_date_comes_once_though_it_or_the_trigger_is_corrected(desk, yearly):
    today = local().date()
    trigger = {"kind": "date", "field": "day", "yearly": yearly, "at": f"{local():%H:%M}"}
    people = {KARI: {"day": str(today)}, OLA: {"day": str(today + timedelta(days=9))}, ANNE: {}}
    it = Running(desk, trigger, people=people)
    assert it.sent(days=1) == [(KARI, "One")]
    # Her date is today once more, a day after she had her text.
    assert it.sent(days=1) == [(KARI, "One")]


def test_only_those_who_are_new_are_welcomed_and_once(desk):
    it = Running(desk, JOIN, people=[OLA])
    second, other = desk.people([]), desk.people([])
    it.campaign.lists.add(second)
    it.join(KARI)
    it.join(KARI, second)
    it.join(ANNE, other)
    it.leave(OLA)
    it.join(OLA)
    assert it.sent() == [(KARI, "One")]
    assert not models.Membership.objects.filter(awaits_welcome=True)
    it.leave(OLA)
    let_pass(31)
    it.join(OLA)
    assert it.sent() == [(KARI, "One"), (OLA, "One")]


def test_leaving_opting_out_or_answering_ends_a_sequence_for_good(desk):
    [stays] = numbers(1)
    it = Running(desk, JOIN, ["One", "Two", "Three"], own={"ends_on_reply": True})
    for phone in (KARI, OLA, ANNE, stays):
        it.join(phone)
    assert it.texts() == ["One"] * 4
    it.leave(KARI)
    it.join(KARI)
    consent.suppress(OLA, "opted_out", Source.OPERATOR)
    consent.lift(OLA, "opted_out", Source.OPERATOR)
    desk.text_in(it.account, ANNE, "Thank you")
    it.sent(days=1)
    assert it.sent(days=1)[4:] == [(stays, "Two"), (stays, "Three")]
    assert it.skipped() == {KARI: "left_list", OLA: "opted_out", ANNE: "answered"}


def test_what_is_queued_follows_an_edit_and_an_answer(desk):
    it = Running(desk, JOIN, ["One", "Two"], own={"ends_on_reply": True})
    it.join(KARI)
    it.join(OLA)
    it.sent()
    let_pass(1)
    running.advance(it.campaign.pk)
    control.pause(it.campaign)
    desk.text_in(it.account, OLA, "Thank you")
    it.edit(steps=steps("One", "Second"))
    it.do(running.resume)
    assert it.sent()[2:] == [(KARI, "Second")]
    assert it.skipped() == {OLA: "answered"}


def test_a_wait_counts_from_when_the_step_before_it_left(desk):
    it = Running(desk, JOIN, own={"steps": steps("One", "Two", wait="PT1H")})
    it.join(KARI)
    models.Campaign.objects.update(started_at=Now() - timedelta(hours=3))
    models.Membership.objects.update(joined_at=Now() - timedelta(hours=2))
    assert it.texts() == ["One"]
    assert models.Enrolment.objects.get().due_at > timezone.now() + timedelta(minutes=59)


def test_steps_that_were_missed_are_shown_as_skipped(desk):
    it = Running(desk, JOIN, ["One", "Two", "Three"])
    it.join(KARI)
    it.sent()
    assert it.texts(days=5) == ["One"]
    assert statuses(it.campaign) == {"sent": 1, "skipped": 2}
    assert it.skipped() == {KARI: "stale"}


def test_a_step_that_is_stale_or_fails_does_not_stop_the_next(desk):
    it = Running(desk, JOIN, ["One", "Two", "Three", "Four"])
    it.join(KARI)
    it.sent()
    desk.report(it.account, code=118, msgid=it.account.gateway.received[0].gateway_id)
    desk.work()
    assert statuses(it.campaign) == {"failed": 1}

    let_pass(2)
    assert [step for _at, step in foreseen()] == [2, 3]
    assert it.texts() == ["One", "Three"]
    assert it.skipped() == {KARI: "stale"}


def test_staleness_counts_from_the_first_sending_hour(desk):
    opening = timezone.now().astimezone(timezone.get_fixed_timezone(0)) + timedelta(hours=12)
    models.Contact.objects.create(phone=KARI, country="NO", time_zone="UTC")
    hours = {"opens": opening.time(), "closes": (opening + timedelta(hours=2)).time()}
    it = Running(desk, JOIN, **hours)
    it.join(KARI)
    assert it.sent() == []
    assert models.Occasion.objects.get().stale_at > opening + timedelta(hours=4)


@pytest.mark.parametrize(
    ("edited", "still_to_come"),
    [
        (["Hello there", "Our offer", "Last call"], ["Our offer", "Last call"]),
        (["New", "Hello you", "Our offer", "Last call"], ["Our offer", "Last call"]),
        (["New", "hello, you!", "Our offer", "Last call"], ["Our offer", "Last call"]),
        (["Our offer", "Last call"], ["Our offer", "Last call"]),
        (["Last call", "Hello you", "Our offer"], ["Last call", "Our offer"]),
        (["New", "Hello you all", "More", "Last call"], ["More", "Last call"]),
    ],
)
def test_an_edit_never_repeats_a_step(edited, still_to_come):
    def identified(known, texts):
        return identity.identify(known, [Step(timedelta(), text) for text in texts])

    first = identified([], ["Hello you", "Our offer", "Last call"])
    ids = [each["id"] for each in identity.present(identified(first, edited))]
    had, got = [first[0]["id"]], []
    while (position := identity.next_position(ids, had, first[-1]["id"])) is not None:
        had.append(ids[position])
        got.append(edited[position])
    assert [text for text in got if text != "New"] == still_to_come


def test_it_pauses_at_its_daily_limit_and_goes_on_when_that_is_raised(desk):
    it = Running(desk, daily(), people=numbers(3), own={"daily_limit": 2})
    assert len(it.sent(days=1)) == 2
    assert it.campaign.status == "paused"
    assert "daily limit of 2" in it.campaign.pause_reason
    it.do(running.resume, daily_limit=3)
    assert len(it.sent()) == 3
    assert (len(it.sent(days=1)), it.campaign.status) == (6, "running")


@pytest.mark.parametrize("trigger", ["schedule", "join"])
def test_nothing_that_fell_due_before_a_restore_goes(desk, trigger):
    it = Running(desk, JOIN if trigger == "join" else daily())
    let_pass(1)
    it.join(KARI)
    restored.hold_back()
    assert (it.sent(), it.campaign.status) == ([], "paused")
    it.do(running.resume)
    assert it.sent() == []
    it.join(OLA)
    assert (OLA, "One") in it.sent(days=0 if trigger == "join" else 1)


def test_a_step_that_a_restore_knows_nothing_of_is_unknown_and_the_next_goes(desk):
    it = Running(desk, JOIN, texts=("One", "Two", "Three"))
    it.join(KARI)
    it.sent()
    let_pass(1)
    restored.hold_back()
    it.do(running.resume)

    assert it.texts() == ["One"]
    assert statuses(it.campaign) == {"sent": 1, "unknown": 1}
    assert it.texts(days=1) == ["One", "Three"]


def test_the_forecast_leaves_out_a_day_that_has_had_its_text(desk):
    it = Running(desk, daily(), people=[KARI])
    it.sent(days=1)
    it.edit(trigger=daily(2))

    assert forecast.items(models.Campaign.objects.get(), forecast.today(it.campaign)) == []


def test_an_import_starts_it_only_if_told_to_and_undoing_ends_it(desk, tmp_path):
    it = Running(desk, JOIN, ["One", "Two"])
    for phone, flags in [(KARI, []), (OLA, ["--start-automations"])]:
        (tmp_path / "people.csv").write_text(f"phone\n{phone}\n")
        call_command("import_contacts", tmp_path / "people.csv", "--list", it.list.name, *flags)
    assert it.sent() == [(OLA, "One")]
    undoing.undo(models.ContactImport.objects.latest("pk"), None)
    assert it.sent(days=1) == [(OLA, "One")]


def test_an_imports_preview_asks_with_the_number_of_people(desk, admin_client):
    it = Running(desk, JOIN, people=[KARI])
    pasted = {"text": f"phone\n{KARI}\n{OLA}\n", "contact_list": it.list.pk, "region": "NO"}
    page = admin_client.post(reverse("admin:campaigns_contactimport_add"), pasted, follow=True)
    assert "Start automations for the 1 person who is new" in page.text
    answers = {"region": "NO", "placing": "add", "start_automations": "on", "start": ""}
    admin_client.post(page.redirect_chain[-1][0], answers)
    assert it.sent() == [(OLA, "One")]


def test_retention_removes_old_messages_but_for_one_that_a_step_hangs_on(desk):
    it = Running(desk, JOIN, own={"steps": steps("One", "Two", wait="P60D")})
    it.join(KARI)
    it.sent()
    models.Preferences.load().save()
    models.Preferences.objects.update(message_days=30)
    for left in (["One", "Two"], []):
        models.Message.objects.update(status="delivered", due_at=None)
        let_pass(60)
        retention.expire()
        desk.run_jobs()
        assert it.texts() == left
    assert not models.Occasion.objects.exists()


def test_the_scheduler_rests_and_is_on_time_for_a_trigger_and_a_message(desk):
    it = Running(desk, daily(), people=[KARI])
    agenda = scheduler.Agenda()

    def due_when_quiet():
        for _ in range(scheduler.QUIET_AFTER_TICKS + 2):
            due = agenda.look()
        assert agenda.is_quiet
        return due

    assert due_when_quiet() == set()
    models.Automation.objects.update(due_at=Now())
    assert due_when_quiet() == {running.wake_due}
    let_pass(1)
    for _step in range(2):
        running.advance(it.campaign.pk)
    models.Message.objects.update(due_at=Now() + timedelta(days=7))
    assert due_when_quiet() == set()
    desk.skip_waits()
    agenda.look()
    assert not agenda.is_quiet
    assert statuses(it.campaign) == {"queued": 1}


def test_an_automation_that_does_not_move_is_noticed(desk, monkeypatch):
    monkeypatch.setattr(stalls, "PATIENCE", timedelta())
    it = Running(desk, daily(), people=[KARI])
    let_pass(1)
    stalls.watch()
    assert f"automation:{it.campaign.pk}" in stalls.stalled()


@pytest.mark.parametrize("trigger", ["schedule", "join"])
def test_it_pauses_and_loses_nobody_when_a_segment_cannot_be_used(
    desk, settings, monkeypatch, trigger
):
    settings.EMAIL_HOST = "localhost"
    monkeypatch.setattr("campaigns.monitoring.alerts._wake", lambda: None)
    it = Running(desk, JOIN if trigger == "join" else daily())
    staff = desk.people([ANNE])
    rule = {"kind": "list", "test": "on", "list_id": staff.pk}
    segment = it.campaign.excluded_segments.create(name="Staff", rules=[rule | {"list_id": 999999}])
    let_pass(1)
    it.join(KARI)
    it.join(ANNE)

    assert (it.sent(), it.campaign.status) == ([], "paused")
    assert "“Staff” cannot be used" in models.Alert.objects.get().body
    with pytest.raises(ValidationError, match="“Staff” cannot be used"):
        checking.check_again(it.campaign.automation)

    segment.rules = [rule]
    segment.save()
    it.do(running.resume)
    assert it.sent() == [(KARI, "One")]


def test_two_schedulers_that_fire_at_once_send_each_step_once(desk, monkeypatch):
    monkeypatch.setattr(enrolling, "STEP", 2)
    monkeypatch.setattr(stepping, "STEP", 2)
    it = Running(desk, daily(), people=numbers(5))
    let_pass(1)

    def fire():
        for _round in range(4):
            running.wake_due()
            running.advance(it.campaign.pk)

    at_once(fire, fire)
    assert it.campaign.messages.count() == 5
    assert sorted(it.sent()) == [(phone, "One") for phone in sorted(numbers(5))]


@pytest.mark.parametrize("steps_done", [0, 1, 2], ids=["due", "enrolled", "queued"])
def test_resuming_after_a_restore_repeats_nothing_and_the_next_day_goes(desk, steps_done):
    it = Running(desk, daily(), people=[KARI])
    let_pass(1)
    for _step in range(steps_done):
        running.advance(it.campaign.pk)
    restored.hold_back()
    it.do(running.resume)
    assert (it.sent(), it.account.gateway.received) == ([], [])
    it.sent(days=1)
    assert len(it.account.gateway.received) == 1


def foreseen():
    return [(each.at, each.step) for each in forecast.items(models.Campaign.objects.get())]


def in_its_zone(phone):
    models.Contact.objects.create(phone=phone, country="NO", time_zone=midday_zone())


def test_ids_tell_a_reworded_step_from_an_inserted_one(desk):
    it = Running(desk, JOIN, ["Welcome to us", "Our offer"])
    it.join(KARI)
    it.sent()
    first, second = identity.ids_of(models.Automation.objects.get())
    reworded, inserted, last = steps("Hello", "Welcome to us all", "Bargains")
    it.edit(steps=[reworded | {"id": first}, inserted, last | {"id": second}])
    it.sent(days=1)
    assert it.texts(days=1) == ["Welcome to us", "Welcome to us all", "Bargains"]


def test_what_waits_for_the_hours_is_foreseen_when_it_will_leave(desk):
    in_its_zone(KARI)
    own = {"steps": steps("One", "Two", wait="PT2H")}
    it = Running(desk, JOIN, own=own, opens=time(15), closes=time(20))
    it.join(KARI)
    assert it.sent() == []
    opening = it.campaign.messages.get().due_at
    assert foreseen() == [(opening, 0), (opening + timedelta(hours=2), 1)]


def test_the_forecast_follows_an_edit_of_the_waits_during_a_pause(desk):
    it = Running(desk, JOIN, ["One", "Two"])
    it.join(KARI)
    it.sent()
    control.pause(it.campaign)
    it.edit(steps=steps("One", "Two", wait="PT72H"))
    joined = models.Enrolment.objects.get().last_at.replace(second=0, microsecond=0)
    assert foreseen() == [(joined + timedelta(days=3), 1)]


def test_a_text_is_not_held_until_a_day_that_has_its_own(desk):
    in_its_zone(KARI)
    tomorrow = local().date() + timedelta(days=1)
    it = Running(desk, daily(), people=[KARI], weekdays=[tomorrow.isoweekday()])
    assert (it.sent(days=1), it.skipped()) == ([], {KARI: "stale"})
    days = [at.date() for at, _step in foreseen()]
    assert days[:2] == [tomorrow, tomorrow + timedelta(days=7)]


def birthday(hours=0, **more):
    return {"kind": "date", "field": "day", "yearly": True, "at": f"{local(hours):%H:%M}"} | more


@pytest.mark.parametrize(
    ("before", "after", "goes"),
    [
        ("date", "schedule", False),
        ("schedule", "join", False),
        ("schedule", "next year", False),
        ("schedule", "earlier", True),
    ],
)
def test_a_time_that_waited_in_a_pause_goes_only_if_the_new_trigger_has_that_day(
    desk, before, after, goes
):
    triggers = {
        "date": birthday(),
        "schedule": daily(),
        "join": JOIN,
        "next year": daily(start=f"{local().year + 2}-01-01T09:00"),
        "earlier": daily(-1),
    }
    it = Running(desk, triggers[before], people={KARI: {"day": str(local().date())}})
    control.pause(it.campaign)
    it.sent(days=1)
    it.edit(trigger=triggers[after])
    assert any(at <= timezone.now() for at, _step in foreseen()) == goes
    it.do(running.resume)
    assert len(it.sent()) == goes
    assert [each.skipped for each in running.missed(it.campaign)] == ([] if goes else [1])


def test_a_later_time_set_just_after_a_restore_does_not_bring_the_day_back(desk):
    it = Running(desk, daily(), people=[KARI])
    let_pass(1)
    restored.hold_back()
    it.edit(trigger=daily(2))
    assert foreseen()[0][0].date() > local().date()


@pytest.mark.parametrize("yearly", [True, False])
def test_the_forecast_leaves_out_a_date_that_has_had_its_text(desk, yearly):
    people = {KARI: {"day": str(local().date())}}
    it = Running(desk, birthday(yearly=yearly), people=people)
    assert it.texts(days=1) == ["One"]
    it.edit(trigger=birthday(yearly=yearly, offset_days=3))
    assert foreseen() == []


def test_dates_that_turn_ambiguous_are_asked_about_and_the_rest_go(desk, settings, monkeypatch):
    settings.EMAIL_HOST = "localhost"
    monkeypatch.setattr("campaigns.monitoring.alerts._wake", lambda: None)
    people = {KARI: {"day": str(local().date())}, OLA: {"day": "03/04/1990"}}
    it = Running(desk, birthday(), people=people)
    assert it.sent(days=1) == [(KARI, "One")]
    assert "say which comes first" in models.Alert.objects.get().body


@pytest.mark.parametrize(("removed", "to_come"), [(0, ["Two", "Three"]), (1, ["Three"])])
def test_an_added_step_goes_to_those_whose_last_text_is_still_queued(desk, removed, to_come):
    it = Running(desk, JOIN, ["One", "Two"])
    it.join(KARI)
    it.join(OLA)
    it.sent()
    models.Automation.objects.update(daily_limit=1)
    assert (it.texts(days=1), it.campaign.status) == (["One", "One", "Two"], "paused")
    waiting = it.campaign.messages.get(status="queued").address

    edited = [step | {"id": n} for n, step in enumerate(steps("One", "Two"), 1)]
    del edited[removed]
    it.edit(steps=[*edited, {"id": None, "after": "PT0S", "text": "Three"}], daily_limit=100)
    assert len(foreseen()) == len(to_come)
    it.do(running.resume)
    it.sent()
    models.Enrolment.objects.exclude(due_at=None).update(due_at=Now())
    assert it.sent()[3:] == [(waiting, text) for text in to_come]


def test_a_time_that_was_missed_in_a_pause_still_gets_its_later_steps(desk):
    it = Running(desk, daily(), ["One", "Two"], [KARI])
    control.pause(it.campaign)
    it.sent(days=3)
    it.do(running.resume)
    assert sorted(it.texts()) == ["One", "Two"]
    assert it.skipped() == {KARI: "stale"}
    assert [each.skipped for each in running.missed(it.campaign)] == [1]


def test_a_step_that_lacks_a_field_leads_on_though_retention_has_run(desk):
    it = Running(desk, JOIN, own={"steps": steps("Hi {{name}}", "Two", wait="P60D")})
    it.join(KARI)
    assert (it.sent(), it.skipped()) == ([], {KARI: "missing_field"})
    models.Preferences.load().save()
    models.Preferences.objects.update(message_days=30)
    let_pass(60)
    retention.expire()
    desk.run_jobs()
    assert it.texts() == ["Two"]
