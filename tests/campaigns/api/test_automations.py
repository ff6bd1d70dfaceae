import pytest

from campaigns.contacts import organisation
from campaigns.models import AuditEvent, Campaign, Preferences
from campaigns.preflight import approval
from tests.campaigns.api.caller import Caller, refusal
from tests.support.desk import ANNE, KARI, OLA, numbers

MONTHLY = {"kind": "schedule", "every": "month", "start": "2090-01-31T09:00"}
BIRTHDAY = {"kind": "date", "field": "birthday", "yearly": True, "at": "09:00"}
JOIN = {"kind": "join"}


@pytest.fixture
def post(office, operator):
    account = office.account()

    def post(people=None, trigger=MONTHLY, text="Hi {{name}}", **more):
        contacts = office.people({KARI: {"name": "Kari"}} if people is None else people)
        body = {
            "name": contacts.name,
            "list_ids": [contacts.pk],
            "account_ids": [account.pk],
            "sender": "Acme",
            "trigger": trigger,
            "steps": [{"after": "PT0S", "text": text}],
        }
        return operator.post("/automations", body | more)

    return post


def address(response):
    assert response.status_code == 201, response.json()
    return f"/automations/{response.json()['id']}"


def test_an_automation_is_made_started_paused_edited_and_ended(post, operator):
    made = post()
    one, draft = address(made), made.json()
    assert (draft["status"], draft["trigger"]) == ("draft", MONTHLY)
    assert draft["time_zone"] == organisation.time_zone()

    acts = ("start", "start", "pause", "pause", "start")
    statuses = [operator.post(f"{one}/{act}").json()["status"] for act in acts]
    assert statuses == ["running", "running", "paused", "paused", "running"]
    edited = operator.patch(one, {"steps": [{"text": "Hello"}]}).json()
    assert (edited["status"], edited["next_at"][:7]) == ("running", "2090-01")
    assert operator.items("/automations?status=running") == [edited]

    its_list = f"/lists/{draft['list_ids'][0]}"
    assert operator.delete(its_list).status_code == 409
    assert operator.delete(one).status_code == 204
    assert refusal(operator.post(f"{one}/start")) == (409, "wrong_status", None)
    assert operator.delete(its_list).status_code == 204
    trail = AuditEvent.objects.filter(subject_id=draft["id"], subject_model="campaigns.campaign")
    assert [each.detail for each in trail.order_by("id")][1:] == [
        *("Paused", "Resumed", "Edited the automation", "Cancelled")
    ]


def test_a_draft_is_deleted_whole(post, operator):
    assert operator.delete(address(post())).status_code == 204
    assert not Campaign.objects.exists()


def test_what_cannot_be_sent_is_refused_by_its_field(post):
    for choices, field in [
        ({"text": "Hi {{nmae}}"}, "steps"),
        ({"text": "Hi {{name}", "people": {}, "trigger": JOIN}, "steps"),
        ({"text": "ж" * 4999, "people": {}, "trigger": JOIN}, "steps"),
        ({"steps": []}, "steps"),
        ({"steps": [{"after": "tomorrow", "text": "Hi"}]}, "steps"),
        ({"trigger": BIRTHDAY}, "trigger"),
        ({"trigger": {"kind": "schedule"}}, "trigger"),
        ({"list_ids": []}, "list_ids"),
        ({"time_zone": "Mars/Olympus"}, "time_zone"),
        ({"cost_cap": "5.00"}, "cost_cap"),
    ]:
        assert refusal(post(**choices)) == (422, "invalid", field), choices
    assert not Campaign.objects.exists()


def test_a_welcome_to_an_empty_list_starts_and_warns_of_unknown_fields(post, operator):
    one = address(post({}, JOIN))
    codes = {each["code"] for each in operator.get(f"{one}/preflight").json()["warnings"]}
    assert codes >= {"unknown_field", "no_way_out"}
    assert operator.post(f"{one}/start").json()["status"] == "running"


def test_the_order_of_dates_is_asked_once_and_unreadable_ones_are_listed(post, operator):
    people = {KARI: {"birthday": "03/04/1990"}} | {n: {"birthday": "soon"} for n in (OLA, ANNE)}
    one = address(post(people, BIRTHDAY, "Hurrah"))
    assert operator.get(f"{one}/preflight").json()["dates"] == {
        "field": "birthday",
        "is_ambiguous": True,
        "unreadable": 2,
        "unreadable_values": ["soon"],
    }
    assert refusal(operator.post(f"{one}/start")) == (409, "ambiguous_dates", None)
    assert operator.patch(one, {"day_first": False}).json()["day_first"] is False
    for each in (one, address(post(people, BIRTHDAY, "Hurrah"))):
        assert operator.post(f"{each}/start").status_code == 200


def test_the_default_limit_leaves_room_but_needs_no_approval_for_that(post, operator):
    two_steps = [{"text": "One"}, {"after": "PT1H", "text": "Two"}]
    assert post(numbers(300), steps=two_steps).json()["daily_limit"] == 1200
    Preferences.objects.update_or_create(pk=1, defaults={"approval_size": 10})
    small = post()
    assert small.json()["daily_limit"] == 10
    assert operator.post(f"{address(small)}/start").status_code == 200
    large = address(post(numbers(11), text="Hi"))
    assert refusal(operator.post(f"{large}/start")) == (409, "needs_approval", None)


def test_approval_goes_by_the_daily_limit_and_an_edit_needs_it_again(post, operator):
    Preferences.objects.update_or_create(pk=1, defaults={"approval_size": 10})
    one, boss = address(post({}, JOIN, daily_limit=11)), Caller("administrator")

    def approve(caller):
        seen = caller.get(f"{one}/preflight").json()["fingerprint"]
        return caller.post(f"{one}/approve", {"fingerprint": seen}).status_code

    assert refusal(operator.post(f"{one}/start")) == (409, "needs_approval", None)
    operator.post(f"{one}/ask-approval")
    assert (approve(operator), approve(boss)) == (409, 200)
    assert operator.post(f"{one}/start").json()["status"] == "running"
    assert operator.patch(one, {"daily_limit": 11}).json()["status"] == "running"

    edited = operator.patch(one, {"steps": [{"text": "Hi {{name}}"}, {"text": "More"}]}).json()
    assert edited["status"] == "paused"
    assert [each.pk for each in approval.waiting(boss.user)] == [edited["id"]]
    assert refusal(operator.post(f"{one}/start")) == (409, "needs_approval", None)
    assert operator.post(f"/campaigns/{edited['id']}/resume").status_code == 409
    assert approve(boss) == 200
    assert operator.post(f"{one}/start").json()["status"] == "running"


def test_a_schedule_that_has_ended_does_not_start(post, operator):
    one = address(post(trigger=MONTHLY | {"start": "2020-01-01T09:00", "end": "2020-06-01"}))
    assert refusal(operator.post(f"{one}/start")) == (409, "conflict", None)


def test_steps_keep_their_ids_and_a_wrong_id_is_refused(post, operator):
    made = post(steps=[{"text": "One"}, {"text": "Two"}])
    one, (first, second) = address(made), made.json()["steps"]
    edit = [{"text": "One more"}, first | {"text": "Other"}]
    new, kept = operator.patch(one, {"steps": edit}).json()["steps"]
    assert kept["id"] == first["id"]
    assert new["id"] not in (first["id"], second["id"])

    for wrong, said in [([first, first], "too"), ([first | {"id": 99}], "no step with the id 99")]:
        refused = operator.patch(one, {"steps": wrong})
        assert refusal(refused) == (422, "invalid", "steps")
        assert said in refused.json()["errors"][0]["message"]
    assert operator.post(f"{one}/start").json()["steps"] == [new, kept]


def test_dates_without_a_year_are_warned_of_unless_it_is_yearly(post, operator):
    for yearly in (True, False):
        made = post({KARI: {"birthday": "3 April"}}, BIRTHDAY | {"yearly": yearly}, "Hurrah")
        assert ("has no year" in operator.get(f"{address(made)}/preflight").text) != yearly
