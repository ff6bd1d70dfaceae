import json
from datetime import UTC, datetime, timedelta
from io import BytesIO, StringIO
from unittest.mock import patch

import pytest
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.management import CommandError, call_command
from django.db.models import F
from django.db.models.functions import Now
from django.utils import timezone

from campaigns import retention
from campaigns.accounts import health
from campaigns.admin.common.base import url_of
from campaigns.lifecycle import control as lifecycle
from campaigns.lifecycle import restored
from campaigns.lifecycle.progress import is_under_way
from campaigns.models import (
    Campaign,
    Contact,
    Message,
    Occasion,
    Preferences,
    SheetRow,
    Suppression,
)
from campaigns.preflight import approval
from campaigns.privacy.erasing import erase
from campaigns.privacy.person import Person
from campaigns.sheets import control, reviewing
from dashboard.home import attention
from tests.campaigns.privacy.traces import traces
from tests.support.desk import ANNE, KARI, OLA, statuses
from tests.support.threads import at_once

SOON, LATER = (f"{timezone.now() + timedelta(days=n):%Y-%m-%d} 12:00" for n in (3, 4))


@pytest.fixture
def account(desk):
    return desk.account(fields={"price": 2, "currency": "NOK"})


@pytest.fixture
def send(account, tmp_path):
    def run(rows, *options, header="phone,child,when", text="Hi {{child}}"):
        path, printed = tmp_path / "lessons.csv", StringIO()
        path.write_text("\n".join([header, *rows]))
        given = ["--name", "Lessons", "--account", account.name, "--sender", "Acme", "--text", text]
        given += ["--time-column", "when", "--time-zone", "UTC", "--region", "NO", *options]
        call_command("send_sheet", path, *given, stdout=printed, stderr=StringIO())
        return json.loads(printed.getvalue())

    return run


def changes(printed):
    return {change: count for change, count in printed["changes"].items() if count}


def received(account):
    return sorted(each.text for each in account.gateway.received)


def upload(*rows):
    campaign = Campaign.objects.get()
    control.upload(campaign, BytesIO("\n".join(["phone,child,when", *rows]).encode()), "new.csv")
    return campaign, control.review(campaign)


def test_each_row_goes_with_its_own_values_or_is_listed(desk, account, send):
    Suppression.objects.create(address=ANNE, source="operator")
    good = [f"{KARI},Ola,", "406 12 345,Liv,", f"{KARI},Liv,", f"{OLA},Per,{SOON}"]
    bad = ["12,Bo,", f"{OLA},,", f"{OLA},Eva,soon", f"{OLA},Ida,2020-01-01 10:00", f"{ANNE},Ask,"]
    printed = send(good + bad)
    desk.work()

    assert (printed["recipients"], printed["cost"]) == (3, {"NOK": "6.00"})
    assert {each["row"]: each["reason"] for each in printed["left_out_rows"]} == {
        4: "repeated",
        6: "invalid_number",
        7: "missing_field",
        8: "unreadable_time",
        9: "stale",
        10: "opted_out",
    }
    assert received(account) == ["Hi Liv", "Hi Ola"]
    assert statuses(Campaign.objects.get()) == {"sent": 2, "queued": 1, "skipped": 3}
    assert not is_under_way(Campaign.objects.get())
    assert not Contact.objects.exists()


def test_a_newer_file_adds_moves_and_cancels_but_repeats_nothing(desk, account, send):
    first = [f"{KARI},Ola,", f"{OLA},Per,{SOON}", f"{ANNE},Ask,{SOON}"]
    send(first)
    desk.work()
    assert changes(send(first)) == {"gone": 1, "unchanged": 2}

    newer = [f"{LATER},Per,A,912 34 567", ",Liv,B,40612345", ",Eva,B,40612345", ",Ola,C,40612345"]
    printed = send(newer, "--dry-run", header="when,child,room,mobile")
    assert changes(printed) == {"added": 2, "moved": 1, "cancelled": 1, "gone": 1}
    assert printed["extra_cost"] == {"NOK": "2.00"}
    assert statuses(Campaign.objects.get()) == {"sent": 1, "queued": 2}

    send(newer, header="when,child,room,mobile")
    desk.work()
    assert received(account) == ["Hi Eva", "Hi Liv", "Hi Ola"]
    assert f"{Message.objects.get(status='queued').due_at:%Y-%m-%d %H:%M}" == LATER
    assert changes(send(first)) == {"gone": 1, "moved": 1, "added": 1}


def test_a_doubtful_row_goes_only_on_request_and_reopens_the_send(desk, account, send):
    send([f"{KARI},Olla,"])
    desk.work()
    assert changes(send([f"{KARI},Ola,"])) == {"doubtful": 1}
    send([f"{KARI},Ola,"], "--send-doubtful")
    desk.work()
    assert received(account) == ["Hi Ola", "Hi Olla"]


def test_a_row_that_goes_between_review_and_confirming_is_not_moved(desk, account, send):
    send([f"{KARI},Ola,"])
    campaign, review = upload(f"{KARI},Ola,{SOON}")
    desk.work()
    with pytest.raises(ValidationError, match="things changed"):
        control.confirm(campaign, shown=review.shown)
    control.confirm(campaign, shown=control.review(campaign).shown)
    assert statuses(campaign) == {"sent": 1}


def test_of_two_uploads_the_one_that_was_looked_over_is_not_mistaken(send):
    send([f"{KARI},Ola,{SOON}"])
    campaign, review = upload(f"{KARI},Ola,{LATER}")
    upload(f"{OLA},Per,")
    with pytest.raises(ValidationError, match="things changed"):
        control.confirm(campaign, shown=review.shown)


def test_later_opt_outs_and_staleness_hold_and_resuming_an_account_sends_nothing_early(
    desk, account, send
):
    send([f"{KARI},Ola,{SOON}", f"{OLA},Per,{SOON}"])
    health.resume(account)
    desk.work()
    assert statuses(Campaign.objects.get()) == {"queued": 2}

    Suppression.objects.create(address=KARI, source="operator")
    Occasion.objects.filter(address=OLA).update(stale_at=Now())
    desk.skip_waits()
    desk.work()
    assert dict(Message.objects.values_list("address", "reason")) == {
        KARI: "opted_out",
        OLA: "stale",
    }


def test_only_a_file_that_sends_more_needs_approval(send, admin_user):
    rows = [f"{KARI},Ola,{SOON}", f"{OLA},Per,{SOON}"]
    send(rows)
    Preferences.objects.update_or_create(pk=1, defaults={"approval_size": 1})
    send([rows[0], f"{OLA},Per,{LATER}"])
    with pytest.raises(CommandError, match="second person"):
        send([*rows, f"{ANNE},Ask,"])

    [campaign] = approval.waiting(admin_user)
    notice = next(each for each in attention.notices(admin_user, []) if each.link == "Review it")
    assert notice.title == "A newer file for Lessons waits for approval."
    assert notice.url == url_of(campaign, "review_sheet")
    shown = control.review(campaign).shown
    with pytest.raises(ValidationError, match="second person"):
        control.confirm(campaign, admin_user, shown=shown)
    control.approve(campaign, admin_user, shown=shown)
    with pytest.raises(PermissionDenied):
        control.confirm(campaign, User.objects.create(username="viewer"), shown=shown)
    control.confirm(campaign, admin_user, shown=shown)
    assert statuses(campaign) == {"queued": 3}


def test_the_cap_counts_what_earlier_files_have_cost(desk, account, send):
    send([f"{KARI},Ola,"], "--cost-cap", "3")
    desk.work()
    assert send([f"{OLA},Per,"], "--cost-cap", "3")["exceeds_cost_cap"]
    desk.work()
    assert (received(account), Campaign.objects.get().status) == (["Hi Ola"], "paused")


def test_what_fell_due_before_a_restore_is_not_sent_again(desk, account, send):
    rows = [f"{KARI},Ola,", f"{OLA},Per,{SOON}"]
    send(rows)
    restored.hold_back()
    lifecycle.resume(Campaign.objects.get())
    send(rows)
    desk.work()
    assert statuses(Campaign.objects.get()) == {"unknown": 1, "queued": 1}
    desk.skip_waits()
    desk.work()
    assert received(account) == ["Hi Per"]


def test_failures_can_be_retried_and_the_rest_cancelled(desk, account, send):
    send([f"{KARI},Ola,", f"{OLA},Per,{SOON}"])
    desk.work()
    campaign = Campaign.objects.get()
    campaign.messages.filter(status="sent").update(status="failed", reason="expired")
    assert lifecycle.retry_failed(campaign, with_doubtful=True) == 1
    lifecycle.cancel(campaign)
    desk.work()
    assert statuses(campaign) == {"cancelled": 2}
    with pytest.raises(CommandError, match="Cancelled"):
        send([f"{KARI},Liv,"])


def test_values_go_with_the_texts_and_nothing_is_repeated_for_it(desk, account, send):
    rows = [f"{KARI},Ola,", f"{OLA},Per,{SOON}"]
    send(rows)
    desk.work()
    long_ago = timezone.now() - timedelta(days=9)
    Message.objects.update(created_at=long_ago, sent_at=F("sent_at") - timedelta(days=9))
    Campaign.objects.get().sheets.update(applied_at=long_ago)
    Preferences.objects.update_or_create(pk=1, defaults={"text_days": 7})
    retention.expire()

    assert [each.address for each in Occasion.objects.all() if each.values] == [OLA]
    assert not SheetRow.objects.exists()
    assert changes(send(rows)) == {"doubtful": 1, "unchanged": 1}


def test_the_night_is_warned_of_by_each_rows_own_time(send):
    printed = send([f"{KARI},Ola,{SOON}", f"{OLA},Per,{SOON[:10]} 01:00"], "--dry-run", "--service")
    assert [(each["code"], each["recipients"]) for each in printed["warnings"]] == [
        ("quiet_hours", 1)
    ]


def test_the_order_of_dates_is_asked_once(send):
    with pytest.raises(CommandError, match="--date-order"):
        send([f"{KARI},Ola,03/04/2090 10:00"])
    send([f"{KARI},Ola,23/04/2090 10:00"])
    send([f"{KARI},Ola,03/04/2090 10:00"])
    assert Message.objects.get().due_at == datetime(2090, 4, 3, 10, tzinfo=UTC)


@pytest.mark.parametrize(
    ("rows", "given", "cause"),
    [
        ([f"{KARI},Ola,"], {"text": "Bye {{child}}"}, "another --text"),
        ([f"{KARI},Ola,"], {"header": "phone,name,when"}, "no column for {{child}}"),
        ([f"{KARI},Ola,"], {"header": "phone,child,day"}, "no column “when”"),
        ([f"{KARI},Ola,31.02.2090"], {}, "Nobody would get"),
    ],
)
def test_a_newer_file_that_cannot_be_used_changes_nothing(send, rows, given, cause):
    send([f"{KARI},Ola,{SOON}"])
    with pytest.raises(CommandError, match=cause):
        send(rows, **given)
    assert statuses(Campaign.objects.get()) == {"queued": 1}


def test_a_numbers_own_rows_count_against_the_frequency_cap(desk, account, send):
    Preferences(pk=1, frequency_cap=2, frequency_days=1).save()
    printed = send([f"{KARI},Per,{LATER}", f"{KARI},Ola,", f"{KARI},Liv,", f"{KARI},Eva,"])
    desk.work()
    assert [(each["row"], each["reason"]) for each in printed["left_out_rows"]] == [
        (5, "texted_enough")
    ]
    assert received(account) == ["Hi Liv", "Hi Ola"]


def test_an_erased_persons_row_that_has_gone_does_not_go_again(desk, account, send, settings):
    rows = [f"{KARI},Quokka,", f"{KARI},Zebrafish,{SOON}", f"{OLA},Per,"]
    send(rows)
    desk.work()
    erase(Person(KARI))
    assert not traces("40612345", "Quokka", "Zebrafish")

    settings.SECRET_KEY_FALLBACKS, settings.SECRET_KEY = [settings.SECRET_KEY], "another" * 8
    assert changes(send([*rows, f"{ANNE},Ask,"])) == {"doubtful": 1, "gone": 1, "added": 2}
    desk.work()
    assert received(account) == ["Hi Ask", "Hi Per", "Hi Quokka"]


def test_a_newer_file_that_is_confirmed_twice_at_once_is_applied_once(desk, account, send):
    send([f"{KARI},Ola,{SOON}"])
    campaign, review = upload(f"{KARI},Ola,{LATER}", f"{OLA},Per,")

    def confirm():
        try:
            control.confirm(Campaign.objects.get(), shown=review.shown)
        except ValidationError as error:
            return error.code
        return "applied"

    assert sorted(at_once(confirm, confirm)) == ["applied", "wrong_status"]
    desk.work()
    assert (received(account), statuses(campaign)) == (["Hi Per"], {"sent": 1, "queued": 1})


def test_a_date_without_a_year_is_listed_and_not_sent(send):
    printed = send([f"{KARI},Ola,23 April 10:00", f"{OLA},Per,"], "--dry-run")
    assert "no year" in printed["left_out_rows"][0]["detail"]


@pytest.mark.parametrize(
    "typo",
    [
        f"{KARI},Ola,31.02.2090 12:00",
        f"4061234,Ola,{SOON}",
        f"4.74061E+09,Ola,{SOON}",
        ",Ola,soon",
        f"{KARI},,{SOON}",
        f"{KARI},#REF!,{SOON}",
        f"{KARI},Ol\x1ba,{SOON}",
    ],
)
def test_a_typo_keeps_the_waiting_message_until_it_is_mended(desk, account, send, typo):
    send([f"{KARI},Ola,{SOON}", f"{OLA},Per,{SOON}"])
    # The sibling must not be taken for a correction of the row with the typo.
    newer = [typo, f"{KARI},Liv,{SOON}"]
    printed = send(newer)
    assert changes(printed) == {"rejected": 1, "kept": 1, "added": 1, "cancelled": 1}
    assert [(each["row"], each["kept"]) for each in printed["left_out_rows"]] == [(2, True)]
    assert "kept_rows" in [each["code"] for each in printed["warnings"]]
    assert (printed["recipients"], printed["left_out"]) == (2, {})

    assert changes(send(newer)) == {"rejected": 1, "kept": 1, "unchanged": 1}
    assert changes(send([f"{KARI},Ola,{SOON}", newer[1]], "--dry-run")) == {"unchanged": 2}
    desk.skip_waits()
    desk.work()
    assert received(account) == ["Hi Liv", "Hi Ola"]


@pytest.mark.parametrize(
    ("child", "days", "warned"),
    [
        ("Ola", -365, {"moved_to_past_rows": 1}),
        ("Olav", -2, {"moved_to_past_rows": 1}),
        ("Ola", 368, {"far_off_rows": 1}),
        ("Ola", 65_000, {"far_off_rows": 1}),
        ("Liv", 800, {"far_off_rows": 1}),
        ("Ola", 200, {}),
    ],
)
def test_a_date_that_looks_mistyped_is_warned_of_and_can_be_mended(send, child, days, warned):
    bygone = [f"{KARI},Ola,2020-01-01 10:00", f"{OLA},Per,{SOON}"]
    send([f"{KARI},Ola,{SOON}", *bygone])
    typo = f"{KARI},{child},{timezone.now() + timedelta(days=days):%Y-%m-%d} 12:00"

    found = {each["code"]: each["recipients"] for each in send([typo, *bygone])["warnings"]}
    codes = found.keys() & {"moved_to_past_rows", "far_off_rows"}
    assert {code: found[code] for code in codes} == warned

    send([f"{KARI},Ola,{SOON}", *bygone])
    waiting = Message.objects.get(status="queued", address=KARI)
    assert f"{waiting.due_at:%Y-%m-%d %H:%M}" == SOON


@pytest.mark.parametrize(
    "other", [f"{KARI},Liv,soon", f"12,Liv,{SOON}", f"4061234,Ola,{LATER}", f"{KARI},Ola,never"]
)
def test_a_faulty_row_that_is_another_keeps_nothing(send, other):
    send([f"{KARI},Ola,{SOON}", f"{KARI},Ola,never", f"{OLA},Per,{SOON}"])
    printed = send([other, f"{OLA},Per,{SOON}"], "--dry-run")
    assert changes(printed) == {"rejected": 1, "cancelled": 1, "unchanged": 1}


def test_erasure_takes_the_row_whose_mistyped_number_was_taken_for_theirs(send):
    send([f"{KARI},Emil,{SOON}", f"{OLA},Liv,{SOON}"])
    assert changes(send([f"{KARI[:-1]},Emil,{SOON}", f"{OLA},Liv,{SOON}"]))["kept"] == 1
    erase(Person(KARI))

    left = str(list(SheetRow.objects.values_list("cells", "values")))
    assert ("Emil" in left, "Liv" in left) == (False, True)


def test_among_rows_that_are_alike_a_mistyped_number_keeps_only_its_own(send):
    send([f"{each},Class 4,{SOON}" for each in (KARI, OLA, ANNE)])
    send([f"{OLA[:-1]},Class 4,{SOON}", f"12,Class 4,{SOON}", f"{ANNE},Class 4,{SOON}"])
    assert Message.objects.get(status="cancelled").address == KARI


def test_no_more_is_queued_than_was_confirmed_and_a_left_out_row_can_come_back(send):
    Suppression.objects.create(address=ANNE, source="operator")
    rows = [
        f"{KARI},Ola,{SOON}",
        f"{OLA},,{SOON}",
        f"{ANNE},Ask,{SOON}",
        f"{OLA},Ida,2020-01-01 10:00",
    ]
    for _ in range(2):
        printed = send(rows)
        assert (printed["recipients"], sum(printed["left_out"].values())) == (1, 3)
        assert statuses(Campaign.objects.get()) == {"queued": 1, "skipped": 3}

    Suppression.objects.all().delete()
    for _ in range(2):
        assert send(rows)["recipients"] == statuses(Campaign.objects.get())["queued"] == 2


def test_a_newer_file_is_reviewed_once_while_no_message_goes(desk, account, send):
    send([f"{KARI},Ola,", f"{OLA},Per,{SOON}"])
    desk.work()
    campaign, review = upload(f"{KARI},Ola,", f"{OLA},Per,{LATER}")
    Message.objects.filter(status="sent").update(status="delivered")
    with patch.object(reviewing, "run", wraps=reviewing.run) as run:
        control.confirm(campaign, shown=review.shown)
        assert run.call_count == 0
        assert changes(send([f"{OLA},Per,{SOON}"])) == {"moved": 1}
        assert run.call_count == 1
