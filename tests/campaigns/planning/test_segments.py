from datetime import timedelta
from io import StringIO
from zoneinfo import ZoneInfo

import pytest
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.db.models.functions import Now
from django.utils import timezone

from campaigns.base import sql
from campaigns.base.quick_reads import TooSlow, reading_within
from campaigns.contacts import date_orders, lists, organisation
from campaigns.lifecycle import control
from campaigns.models import (
    AuditEvent,
    Campaign,
    Contact,
    DateOrder,
    Membership,
    Segment,
    Submission,
)
from campaigns.planning import audience, segment_counts, segments
from campaigns.planning.segment_rules import described, read_rules
from campaigns.preflight import reviewing
from campaigns.privacy.erasing import erase
from campaigns.privacy.person import Person
from tests.campaigns.api.caller import Caller
from tests.support.desk import ANNE, KARI, OLA, Desk, numbers

SWEDE = "+46701234567"
NORWEGIAN = {"kind": "country", "test": "in", "countries": ["NO"]}


@pytest.fixture(autouse=True)
def unhurried(monkeypatch):
    monkeypatch.setattr(segment_counts, "AT_ONCE_SECONDS", 60)


@pytest.fixture
def office(db):
    with Desk() as desk:
        yield desk


def on(people, test="on"):
    return {"kind": "list", "test": test, "list_id": people.pk}


def field(key, test, value=""):
    return {"kind": "field", "field": key, "test": test, "value": value}


def did(test, campaign):
    return {"kind": "campaign", "test": test, "campaign_id": campaign.pk}


def phones(contacts):
    return set(contacts.values_list("phone", flat=True))


def who(*rules):
    return phones(segments.contacts_in(read_rules(list(rules))))


def segment(*rules):
    return segments.save(Segment(name=f"Segment {Segment.objects.count()}", rules=list(rules)))


def draft(account, text="Hi", **choices):
    name = f"To segments {Campaign.objects.count()}"
    return control.create(name=name, accounts=[account], sender="Acme", text=text, **choices)


def test_rules_choose_by_list_country_and_joining(office):
    some, _others = office.people([KARI, OLA, SWEDE]), office.people([ANNE])
    Membership.objects.filter(contact__phone=OLA).update(joined_at=None)
    Contact.objects.exclude(phone=ANNE).update(created_at=Now() - timedelta(days=8))

    assert who(on(some), NORWEGIAN) == {KARI, OLA}
    assert who(on(some, "not_on")) == {ANNE}
    assert who(NORWEGIAN | {"test": "not_in"}) == {SWEDE}
    assert who({"kind": "joined", "days": 7, "list_id": some.pk}) == {KARI, SWEDE}
    assert who({"kind": "joined", "days": 7}) == {ANNE}
    assert described(read_rules([on(some)])) == [f"is on the list “{some}”"]


def test_a_pasted_text_fits_what_looks_the_same(office):
    pasted = "A\u030alesund\u00a0sentrum\u200b"
    office.people({KARI: {"city": "ÅLESUND SENTRUM"}, OLA: {"city": pasted}, ANNE: {}})

    assert who(field("city", "is", pasted)) == {KARI, OLA}
    assert who(field("city", "is_not", pasted)) == {ANNE}


def test_numbers_are_read_however_they_are_grouped(office):
    same = ["1234.5", "1 234,50", "1\u00a0234,5", "1.234,50", "1,234.50", "1'234.50"]
    values = dict(zip(numbers(10), [*same, "1.234.567", "\u22122", "12 34", "many"], strict=True))
    office.people({phone: {"sum": value} for phone, value in values.items()})

    def found(test, value):
        return {values[phone] for phone in who(field("sum", test, value))}

    assert found("equals", "1 234,5") == set(same)
    assert found("more_than", "1234.5") == {"1.234.567"}
    assert found("less_than", "1,234.50") == {"\u22122"} == found("equals", "-2")


def test_dates_are_read_in_any_format_and_relative_to_today(office):
    today = timezone.localdate(timezone=organisation.zone())
    due = {
        KARI: f"{today - timedelta(3):%d %B %Y}",
        OLA: f"{today + timedelta(3)} 10:00",
        ANNE: "31.12.1999",
        SWEDE: "4 March",
    }
    office.people({phone: {"due": value} for phone, value in due.items()})

    assert who(field("due", "in_last_days", "3")) == {KARI}
    assert who(field("due", "in_last_days", "2")) == set()
    assert who(field("due", "in_next_days", "3")) == {OLA}
    assert who(field("due", "less_than", "1 January 2000")) == {ANNE}


def test_what_only_looks_like_a_date_fits_no_rule(office):
    real = ["2024-02-29", "2026-12-31 08:00", "9999-12-31"]
    blanks = ["0000-00-00", "0001-01-01T00:00:00", "1604-03-04"]
    impossible = ["2026-31-01", "2026-04-31", "2026-02-29T23:30Z", "2026-01-011"]
    values = dict(zip(numbers(10), [*real, *blanks, *impossible], strict=True))
    office.people({phone: {"due": value} for phone, value in values.items()})

    assert {values[phone] for phone in who(field("due", "at_most", "9999-12-31"))} == set(real)


def test_a_time_with_an_offset_is_on_the_organisations_day(office, monkeypatch):
    monkeypatch.setattr(organisation, "zone", lambda: ZoneInfo("America/New_York"))
    that_day = ["2027-02-01T03:30:00.250Z", "2027-02-01 04:00+0100", "2027-01-31T00:00:00Z"]
    that_day += ["2027-01-31 01:00", "1 February 2027 03:30 UTC"]
    others = ["2027-01-31T03:30:00Z", "2027-02-01T00:00Z", "2027-02-01T03:30+99"]
    values = dict(zip(numbers(8), [*that_day, *others], strict=True))
    office.people({phone: {"seen": value} for phone, value in values.items()})

    assert {values[phone] for phone in who(field("seen", "equals", "2027-01-31"))} == set(that_day)


def test_the_order_of_day_and_month_is_asked_once(office):
    office.people({KARI: {"due": "03/04/2030"}})
    operator, body = (
        Caller("operator"),
        {"name": "A", "rules": [field("due", "equals", "2030-04-03")]},
    )

    assert "date_order" in operator.post("/segments", body).text
    assert operator.post("/segments", body | {"day_first": {"due": True}}).status_code == 201
    assert DateOrder.objects.get().is_day_first
    assert "Day first." in str(AuditEvent.objects.values())
    assert who(*body["rules"]) == {KARI}


@pytest.mark.parametrize(
    "rule",
    [
        None,
        {"kind": []},
        {"kind": "list", "test": "on", "list_id": "²"},
        {"kind": "list", "test": "on", "list_id": 999_999},
        {"kind": "country", "test": "in", "countries": [["NO"]]},
        {"kind": "joined", "days": 0},
        field("cty", "is_not", "Oslo"),
        field("phone", "at_least", "03/04/2030"),
        field("phone", "in_last_days", "9" * 30),
        field("phone", "at_least", "2030-31-01"),
        field("phone", "at_least", "1,000"),
        field("phone", "less_than", "12.500"),
        field("phone", "is", "\ud83d"),
        field("\ud83d", "is_set"),
    ],
)
def test_a_rule_that_makes_no_sense_is_named(db, rule):
    with pytest.raises(ValidationError, match="Rule 2: "):
        segment(NORWEGIAN, rule)


def test_did_not_get_is_only_those_who_provably_did_not(desk, account):
    everyone = delivered, silent, failed, unknown, partly, tried_twice, queued = numbers(7)
    campaign = desk.send(account, everyone, sender="2440")
    outsider = desk.people([KARI])
    for phone, code in {delivered: 100, failed: 1, partly: 1, tried_twice: 1}.items():
        desk.report(account, code, msgid=Submission.objects.get(message__address=phone).gateway_id)
    desk.text_in(account, delivered, "Yes please")
    messages = campaign.messages
    messages.filter(address=unknown).update(status="unknown")
    messages.filter(address=queued).update(status="queued")
    messages.filter(address=partly).update(reason="incomplete")
    messages.get(address=tried_twice).submissions.create(
        account=account, attempt=0, reference="earlier", outcome="unknown"
    )
    rest = draft(
        account, segments=[segment(NORWEGIAN)], excluded_segments=[segment(did("got", campaign))]
    )

    assert who(did("got", campaign)) == {delivered, silent}
    assert who(did("did_not_get", campaign)) == {failed}
    assert who(did("answered", campaign)) == {delivered}
    assert who(did("did_not_answer", campaign)) == {silent}
    assert phones(audience.contacts_of(rest)) == {failed, *phones(outsider.contacts)}


def test_an_email_is_found_by_its_address(office):
    campaign = office.draft(account := office.account(), [KARI, OLA], content={"kind": "email"})
    Contact.objects.filter(phone=KARI).update(email="Kari@example.com")
    campaign.messages.create(account=account, address="kari@example.com", status="sent")
    campaign.messages.create(account=account, address=OLA, status="skipped")

    assert (who(did("got", campaign)), who(did("did_not_get", campaign))) == ({KARI}, {OLA})


def test_a_campaign_goes_to_lists_and_segments_but_not_to_those_who_left(desk, account):
    listed = desk.people({KARI: {"name": "Kari"}})
    club = desk.people({OLA: {"name": "Ola"}, ANNE: {"name": "Anne"}, SWEDE: {"sum": "9"}})
    campaign = draft(
        account,
        "Hi {{name}}",
        lists=[listed],
        segments=[segment(on(club))],
        excluded_segments=[segment(field("sum", "at_least", "1"))],
    )
    control.start(campaign)
    club.membership_set.filter(contact__phone=ANNE).delete()
    desk.work()

    assert set(campaign.messages.values_list("address", "status", "text")) == {
        (KARI, "sent", "Hi Kari"),
        (OLA, "sent", "Hi Ola"),
        (ANNE, "skipped", ""),
    }


def test_commands_send_to_a_segment_alone_and_export_it(desk, account):
    desk.people({KARI: {"name": "Kari"}, SWEDE: {"name": "Sven"}})
    name, exported = segment(NORWEGIAN).name, StringIO()
    rest = ["--account", account.name, "--sender", "Acme", "--text", "Hi {{name}}"]

    call_command("send_campaign", "One", "--segment", name, *rest, stdout=StringIO())
    desk.work()
    call_command("export_contacts", "--segment", name, stdout=exported)

    assert list(Campaign.objects.get().messages.values_list("text", "status")) == [
        ("Hi Kari", "sent")
    ]
    assert "Kari" in exported.getvalue()
    assert "Sven" not in exported.getvalue()


def test_what_is_deleted_or_removed_never_widens_an_audience(office):
    account, people, gone = office.account(), office.people([KARI, OLA]), office.people([KARI])
    earlier = office.draft(account, people)
    not_on, got = segment(on(gone, "not_on")), segment(did("got", earlier))
    lists.delete(gone)
    Campaign.objects.filter(pk=earlier.pk).update(messages_removed_at=Now())

    for campaign in (
        draft(account, segments=[not_on]),
        draft(account, lists=[people], excluded_segments=[got]),
    ):
        assert not audience.contacts_of(campaign).exists()
        with pytest.raises(ValidationError, match="cannot be used"):
            control.start(campaign)


def test_a_scheduled_campaign_whose_segment_lost_its_meaning_is_held_back(desk, account):
    earlier = desk.draft(account)
    campaign = draft(
        account,
        segments=[segment(NORWEGIAN)],
        excluded_segments=[segment(did("got", earlier))],
        start_at=timezone.now() + timedelta(hours=1),
    )
    control.start(campaign)
    earlier.delete()
    Campaign.objects.update(start_at=Now())
    desk.work()
    campaign.refresh_from_db()

    assert campaign.status == "draft"
    assert "may have been deleted" in campaign.pause_reason


def test_a_segment_that_loses_its_meaning_halfway_pauses_the_campaign(desk, account, monkeypatch):
    monkeypatch.setattr(audience, "STEP", 1)
    people, other = desk.people([KARI, OLA]), desk.people([ANNE])
    campaign = draft(account, segments=[segment(on(people), on(other, "not_on"))])
    control.start(campaign)
    other.delete()
    desk.work()
    campaign.refresh_from_db()

    assert campaign.status == "paused"
    assert "before it had found all its people" in campaign.pause_reason

    control.cancel(campaign)
    desk.work()
    campaign.refresh_from_db()
    assert campaign.audience_cursor is None


def test_an_edit_voids_a_review_and_is_refused_once_confirmed(office, admin_user):
    people = office.people([KARI, SWEDE])
    chosen = segment(on(people), NORWEGIAN)
    campaign = draft(office.account(), segments=[chosen], start_at=timezone.now() + timedelta(1))
    shown = reviewing.fingerprint(campaign)
    chosen.rules = [on(people)]
    segments.save(chosen, admin_user)

    with pytest.raises(ValidationError, match="edited after"):
        control.start(campaign, shown=shown)
    assert campaign.edited_by == admin_user
    control.start(campaign)
    chosen.name = "Renamed"
    segments.save(chosen)
    chosen.rules = [NORWEGIAN]
    with pytest.raises(ValidationError, match="was confirmed with these rules"):
        segments.save(chosen)
    with pytest.raises(ValidationError, match="still needs this segment"):
        segments.delete(chosen)
    with pytest.raises(ValidationError, match="still needs this list"):
        lists.delete(people)


def test_a_number_in_a_rule_is_erased_with_its_person(desk):
    desk.people([KARI, OLA])
    chosen = segment(field("phone", "is", KARI))

    erase(Person(KARI))
    chosen.refresh_from_db()

    assert chosen.rules == [field("phone", "is", "+…")]


def test_a_slow_count_goes_on_as_a_job(desk, monkeypatch):
    desk.people([*numbers(25), SWEDE])
    rules = read_rules([NORWEGIAN])
    at_once = segment_counts.count(rules)
    monkeypatch.setattr(segment_counts, "AT_ONCE_SECONDS", 0)

    assert not segment_counts.count(rules).is_done
    desk.run_jobs()
    assert segment_counts.count(rules) == at_once
    assert (at_once.contacts, len(at_once.sample())) == (25, 10)


def test_a_slow_count_checks_its_rules_in_the_job_and_follows_the_order_of_dates(desk, monkeypatch):
    desk.people({KARI: {"due": "03/04/2030"}})
    rules = read_rules([field("due", "equals", "2030-04-03")])
    monkeypatch.setattr(segment_counts, "AT_ONCE_SECONDS", 0)

    def count_by_job():
        assert not segment_counts.count(rules).is_done
        desk.run_jobs()
        return segment_counts.count(rules).contacts

    with pytest.raises(ValidationError, match="Say which it is"):
        count_by_job()
    date_orders.answer("due", None, is_day_first=True)
    assert count_by_job() == 1
    date_orders.answer("due", None, is_day_first=False)
    assert count_by_job() == 0


def test_a_slow_query_is_given_up_and_its_time_limit_ends_with_it(db):
    usual = sql.query("SHOW statement_timeout")
    with pytest.raises(TooSlow), reading_within(0.02):
        sql.query("SELECT pg_sleep(30)")
    with reading_within(30):
        sql.query("SELECT 1")

    assert sql.query("SHOW statement_timeout") == usual


def test_the_api_saves_counts_and_sends_to_a_segment(office):
    office.people([KARI, SWEDE])
    operator = Caller("operator")
    made = operator.post("/segments", {"name": "Norway", "rules": [NORWEGIAN]}).json()
    one = f"/segments/{made['id']}"
    body = {"name": "A", "account_ids": [office.account().pk], "sender": "Acme", "text": "Hi"}
    counted = operator.get(f"{one}/count").json()

    assert (counted["contacts"], counted["sample"][0]["phone"]) == (1, KARI)
    assert operator.post("/segments/count", {"rules": [NORWEGIAN]}).json() == counted
    assert operator.get(f"{one}/contacts").json()["items"] == counted["sample"]
    assert operator.patch(one, {"name": "Norge"}).json()["rules"] == [NORWEGIAN]
    assert "list or segment" in operator.post("/campaigns", body).text
    campaign = operator.post("/campaigns", body | {"segment_ids": [made["id"]]}).json()
    assert (campaign["list_ids"], campaign["segment_ids"]) == ([], [made["id"]])
    assert "still needs" in operator.delete(one).text


def test_a_look_up_of_a_segment_is_of_those_who_were_counted(desk, admin_client):
    desk.people([KARI, OLA, SWEDE])
    account = desk.account()
    [service, *_] = account.provider.lookups
    form = {"service": f"{account.pk}:{service}", "segment": segment(NORWEGIAN).pk, "agreed": 2}

    admin_client.post("/admin/campaigns/lookup/add/", form)
    again = admin_client.post("/admin/campaigns/lookup/add/", form)
    desk.people([ANNE])
    desk.work()

    assert "being looked up already" in again.text
    assert phones(Contact.objects.exclude(lookup_results=None)) == {KARI, OLA}
