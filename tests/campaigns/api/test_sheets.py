from django.core.files.uploadedfile import SimpleUploadedFile

from campaigns.models import Campaign
from tests.campaigns.api.caller import refusal
from tests.support.desk import KARI, OLA


def upload(caller, path, *rows, **form):
    file = SimpleUploadedFile("a.csv", "\n".join(["Mobile,Child,When", *rows]).encode())
    return caller.client.post(f"/api/v1{path}", {"file": file, **form})


def create(caller, office, *rows, **form):
    usual = {"name": "Dentist", "sender": "Acme", "text": "Hi {{child}}", "time_column": "When"}
    form = usual | {"account_ids": [office.account().pk], "time_zone": "UTC"} | form
    return upload(caller, "/sheets", *rows, **form)


def test_a_question_is_answered_once_and_a_newer_file_moves_and_adds(office, operator):
    made = create(operator, office, f"{KARI},Emma,03/04/2090 09:30", offset="2 hours before").json()
    path = f"/sheets/{made['id']}"
    assert (made["kind"], made["waiting_file"]["needs"]) == ("sheet", "date_order")
    assert operator.get(f"{path}/preflight").status_code == 409

    operator.patch(path, {"date_order": "day-first", "text": "Hello {{child}}"})
    seen = operator.get(f"{path}/preflight").json()
    assert "far_off_rows" in [each["code"] for each in seen["warnings"]]
    assert seen["sample"] == {"to": KARI, "text": "Hello Emma"}
    assert [row["at"] for row in operator.items(f"{path}/rows")] == ["2090-04-03T07:30:00Z"]
    shown = {"fingerprint": seen["fingerprint"]}
    first, again = (operator.post(f"{path}/confirm", shown, key="one").json() for _ in range(2))
    assert (first["counts"]["queued"], again) == (1, first)

    upload(operator, f"{path}/file", f"{KARI},Emma,04/04/2090 09:30", f"{OLA},Ida,05/04/2090 09:30")
    changes = operator.get(f"{path}/preflight").json()["changes"]
    assert (changes["added"], changes["moved"], changes["cancelled"]) == (1, 1, 0)
    stale = operator.post(f"{path}/confirm", shown, key="two")
    assert refusal(stale) == (409, "draft_changed", None)
    assert operator.post(f"{path}/confirm", {}, key="two").json()["counts"]["queued"] == 2
    assert refusal(operator.patch(path, {"text": "Late"})) == (409, "wrong_status", None)


def test_bad_input_names_its_field_and_makes_nothing(office, operator):
    for field, value in {"offset": "soon", "time_zone": "Mars", "text": "{{oops"}.items():
        refused = create(operator, office, f"{KARI},Emma,", **{field: value})
        assert refusal(refused) == (422, "invalid", field)
    assert not Campaign.objects.exists()


def test_the_operations_on_campaigns_refuse_the_other_kinds(office, operator):
    sheet = create(operator, office, f"{KARI},Emma,").json()["id"]
    automation = office.draft(office.account(), kind="automation").pk

    for pk in (sheet, automation):
        path = f"/campaigns/{pk}"
        for refused in (
            operator.patch(path, {"text": "Other"}),
            operator.get(f"{path}/preflight"),
            operator.post(f"{path}/start", {}, key="start"),
        ):
            assert refusal(refused) == (409, "wrong_kind", None)
    assert refusal(operator.post(f"/campaigns/{automation}/resume")) == (409, "wrong_kind", None)
    assert [each["id"] for each in operator.items("/campaigns?kind=sheet")] == [sheet]
    assert operator.get(f"/sheets/{automation}").status_code == 404


def test_a_row_with_a_typo_is_said_to_keep_its_message(office, operator):
    rows = [f"{KARI},Emma,2090-04-03 09:30", f"{OLA},Ida,2090-04-03 09:30"]
    path = f"/sheets/{create(operator, office, *rows).json()['id']}"
    operator.post(f"{path}/confirm", {}, key="one")
    upload(operator, f"{path}/file", f"{KARI},Emma,2090-04-33 09:30", rows[1])

    seen = operator.get(f"{path}/preflight").json()
    assert [(row["change"], row["to"]) for row in seen["changed_rows"]] == [("kept", KARI)]
    assert [row["kept"] for row in operator.items(f"{path}/rows?change=rejected")] == [True]
    assert operator.post(f"{path}/confirm", {}, key="two").json()["counts"]["queued"] == 2
