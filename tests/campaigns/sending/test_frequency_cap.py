from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Event

import pytest
from django.core.exceptions import ValidationError
from django.db import connection, transaction
from django.utils import timezone

from campaigns.delivery import events
from campaigns.models import Campaign, Message, Occasion, Preferences, Submission
from campaigns.planning.frequency import FrequencyCap
from campaigns.planning.planner import LoadedAccount
from campaigns.preflight import dry_run
from campaigns.sending import single
from campaigns.sending.claiming import MessageQueue, claim
from tests.support.desk import ANNE, KARI, OLA, Desk, numbers, statuses
from tests.support.installation import eventually


def cap_at(most, days=7):
    Preferences(pk=1, frequency_cap=most, frequency_days=days).save()


def claimed(account, campaign):
    return len(claim(MessageQueue.of(LoadedAccount.of(account), campaign), 10).claims)


def test_only_marketing_counts_and_only_marketing_is_left_out(desk, account):
    cap_at(1)
    desk.send(account, [KARI])
    single.send(account, ANNE, "Acme", "Hi", Message.Kind.TEST)
    assert statuses(desk.send(account, [KARI, OLA], is_service=True)) == {"sent": 2}

    draft = desk.draft(account, [KARI, OLA, ANNE])
    assert dry_run.run(draft).left_out == {"texted_enough": 1}
    draft.start_at = timezone.now() + timedelta(days=8)
    assert not dry_run.run(draft).left_out

    skipped = desk.send(account, [KARI, OLA, ANNE]).messages.get(status="skipped")
    assert (skipped.address, skipped.reason) == (KARI, "texted_enough")


def test_what_may_have_left_in_the_period_counts(desk, account):
    cap_at(1)
    long_ago = timezone.now() - timedelta(days=7, minutes=1)
    cases = [
        (True, {"status": "failed"}, "accepted"),
        (True, {"status": "unknown", "sent_at": None}, "unknown"),
        (True, {"status": "sending", "sent_at": long_ago}, ""),
        (False, {"status": "failed", "sent_at": None}, "refused"),
        (False, {"status": "queued", "sent_at": None}, "not_sent"),
        (False, {"status": "cancelled"}, "accepted"),
        (False, {"status": "delivered", "sent_at": long_ago}, "accepted"),
    ]
    people = numbers(len(cases))
    campaign = desk.send(account, people)
    for address, (_, fields, outcome) in zip(people, cases, strict=True):
        Message.objects.filter(address=address).update(**fields)
        Submission.objects.filter(message__address=address).update(outcome=outcome)

    for by_sandbox in (False, True):
        cap = FrequencyCap(campaign, by_sandbox=by_sandbox)
        cap.read(people)
        assert list(map(cap.is_reached, people)) == [case[0] and not by_sandbox for case in cases]


@pytest.mark.parametrize(("days", "counts"), [(-8, False), (-6, True), (6, True), (8, False)])
def test_what_a_gateway_holds_counts_around_the_time_when_it_leaves(db, days, counts):
    cap_at(1)
    with Desk() as desk:
        account, now = desk.account(), timezone.now()
        held, other = desk.draft(account), desk.draft(account, start_at=now + timedelta(10))
    held.messages.create(account=account, address=KARI, status="sent", sent_at=now)
    leaves_at = other.start_at + timedelta(days)
    Campaign.objects.filter(pk=held.pk).update(waits_at_gateway=True, start_at=leaves_at)

    cap = FrequencyCap(other, by_sandbox=False)
    cap.read([KARI])
    assert cap.is_reached(KARI) == counts


def test_a_message_held_for_next_month_does_not_stop_one_today(desk, account):
    cap_at(1)
    held = desk.send(account, [KARI])
    next_month = timezone.now() + timedelta(30)
    Campaign.objects.filter(pk=held.pk).update(waits_at_gateway=True, start_at=next_month)
    assert statuses(desk.send(account, [KARI])) == {"sent": 1}


def test_a_retry_is_not_stopped_by_its_own_attempt(desk, account):
    cap_at(1)
    campaign = desk.send(account, [KARI])
    campaign.messages.update(status="failed")
    with transaction.atomic():
        events.retry(campaign.messages.all())
    desk.work()
    desk.work()
    assert campaign.messages.values_list("status", "attempt").get() == ("sent", 2)


def test_two_rows_of_one_claim_count_against_each_other(desk, account):
    cap_at(2)
    sheet = desk.draft(account)
    Campaign.objects.filter(pk=sheet.pk).update(kind="sheet", status="running")
    sheet.refresh_from_db()
    for key in "abc":
        row = Occasion.objects.create(campaign=sheet, key=key, at=timezone.now())
        sheet.messages.create(account=account, address=KARI, country="NO", occasion=row)
    assert claimed(account, sheet) == 2
    assert statuses(sheet) == {"sending": 2, "skipped": 1}


def test_two_accounts_that_claim_at_once_send_one_message(desk, account):
    cap_at(1)
    other, waits = desk.account(), "SELECT FROM pg_locks WHERE NOT granted"
    first, second = desk.start(account), desk.start(other)
    is_done = Event()

    def claim_second():
        try:
            return claimed(other, second)
        finally:
            is_done.set()
            connection.close()

    with ThreadPoolExecutor() as pool, transaction.atomic(), connection.cursor() as cursor:
        assert claimed(account, first) == 1
        rival = pool.submit(claim_second)
        eventually(lambda: is_done.is_set() or cursor.execute(waits).rowcount)
    assert rival.result() == 0


def test_a_cap_needs_days_for_which_messages_are_kept():
    for fields in ({"frequency_days": None}, {"frequency_days": 60, "message_days": 30}):
        with pytest.raises(ValidationError, match="days"):
            Preferences(frequency_cap=1, **fields).clean()
