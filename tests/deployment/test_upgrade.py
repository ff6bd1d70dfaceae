"""What release 0.1.0 made with its own code opens whole in this one, and carries on."""

import json
import re
import subprocess
import sys
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import parse_qsl
from zipfile import ZipFile

import pytest
from django_otp.oath import totp

from providers import registry
from tests.deployment.freeze import NEVER_USED
from tests.deployment.openapi_terms import terms
from tests.providers.support import serving
from tests.providers.test_adding import install_the_example
from tests.support.installation import CHECKOUT, MANAGE, Installation

COMMIT = "f645e66"
HERE = Path(__file__).parent
# Written anew by each release, left out of a backup, or only for files kept in the database.
BOOKKEEPING = {
    "auth_group_permissions",
    "auth_permission",
    "dashboard_filechunk",
    "dashboard_keycheck",
    "django_migrations",
    "django_session",
}
# A restore pauses what was sending, lets go of leases, renames files and seals secrets again.
CHANGED_BY_A_RESTORE = {
    "campaigns_campaign": {"status", "pause_reason"},
    "campaigns_contactimport": {"file"},
    "campaigns_lane": {"holder", "held_until"},
    "campaigns_media": {"file"},
    "campaigns_webhook": {"sealed_secret"},
    "providers_account": {"sealed_secrets"},
}


@pytest.fixture(scope="module")
def old_code(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first_release")
    command = ["git", "archive", "--format=zip", f"--output={folder / 'code.zip'}", COMMIT]
    try:
        subprocess.run(command, cwd=CHECKOUT, check=True, capture_output=True)
    except (FileNotFoundError, subprocess.CalledProcessError):
        pytest.skip(f"Needs git and the commit {COMMIT}. Try `git fetch --unshallow`.")
    with ZipFile(folder / "code.zip") as code:
        code.extractall(folder)
    return folder


@pytest.fixture(scope="module")
def old(old_code, tmp_path_factory):
    """A stopped installation of the first release, its backup, and the gateways that it uses."""
    site = tmp_path_factory.mktemp("site")
    install_the_example(site, old_code)
    at_acme = []

    def acme(handler, body):
        at_acme.append(dict(parse_qsl(body.decode())))
        handler.answer(200, b"OK %d" % len(at_acme))

    program = (sys.executable, str(old_code / "manage.py"))
    with (
        registry.get("sendega").simulator() as gateway,
        serving(acme) as endpoint,
        Installation(program=program, PYTHONPATH=str(site)) as desk,
    ):
        gateway.behaviour.hold_reports = True
        login = {"endpoint": endpoint, "username": "shop", "password": "s3cret"}
        given = json.dumps({"sendega": gateway.account_settings(), "acme": login})
        desk.environment |= {"PUBLIC_URL": desk.url, "GIVEN": given}
        scripts = ("in_first_release.py", "contents.py", "surface.py")
        known, tables, surface = run_scripts(desk, *scripts)
        backup = desk.home / "backup.zip"
        backed_up = desk.run_json("backup", backup)
        gateway.connect(known["report_url"], known["inbound_url"])
        desk.program = MANAGE
        yield SimpleNamespace(
            **known,
            desk=desk,
            tables=tables,
            surface=surface,
            backup=backup,
            backed_up=backed_up,
            gateway=gateway,
            texted=[each.to for each in gateway.received],
            at_acme=at_acme,
        )


@pytest.fixture(scope="module")
def restored(old):
    """A new data folder at the old one's address and with its key, made from the backup."""
    key = old.desk.folder.read("secret_key")
    kept = {name: old.desk.environment[name] for name in ("PYTHONPATH", "PUBLIC_URL")}
    with Installation(SECRET_KEY=key, **kept) as desk:
        desk.port, desk.url = old.desk.port, old.desk.url
        printed = desk.run_json("restore", old.backup)
        tables, surface = run_scripts(desk, "contents.py", "surface.py")
        yield SimpleNamespace(desk=desk, printed=printed, tables=tables, surface=surface)


def run_scripts(desk, *names):
    code = "; ".join(f"__import__('runpy').run_path({str(HERE / name)!r})" for name in names)
    return map(json.loads, desk.run("shell", "--no-imports", "-c", code).splitlines())


@contextmanager
def served(desk):
    try:
        yield desk.start("--workers", 1)
    finally:
        desk.stop()


def assert_whole(desk, tables, old, changed=None):
    """Every old row is there with every value, but for the columns in `changed`."""
    changed, lost = changed or {}, {}
    for name in old.tables.keys() - NEVER_USED - BOOKKEEPING:
        if not old.tables[name]:
            lost[name] = "The first release left it empty."
        for row in old.tables[name]:
            kept = {key: row[key] for key in row.keys() - changed.get(name, set())}
            gaps = ([key for key in kept if each[key] != kept[key]] for each in tables[name])
            if columns := min(gaps, key=len, default=list(kept)):
                lost[name] = columns
    assert not lost, lost
    with ZipFile(old.backup) as archive:
        files = {archive.read(name) for name in archive.namelist() if name.startswith("files/")}
    names = [row["file"] for row in tables["campaigns_media"] + tables["campaigns_contactimport"]]
    assert {(desk.folder.path / "media" / name).read_bytes() for name in names if name} == files


def assert_logs_in(desk, login, code):
    with desk.client() as client:
        page = client.get("/", follow_redirects=True)
        for field, values in (("password", login), ("code", {"code": code})):
            assert f'name="{field}"' in page.text
            csrf = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', page.text)[1]
            data = values | {"csrfmiddlewaretoken": csrf}
            page = client.post(page.url, data=data, follow_redirects=True)
        page = client.get("/", follow_redirects=True)
        assert page.status_code == 200
        assert 'name="code"' not in page.text
        assert 'name="password"' not in page.text


def assert_carries_on(desk, old, already, *, is_paused):
    """`already` is how many texts the gateway had when `desk` was started."""

    def api(method, path, **options):
        with desk.client() as client:
            headers = {"Authorization": f"Bearer {old.token}", "Idempotency-Key": path}
            response = client.request(method, f"/api/v1/{path}", headers=headers, **options)
        assert response.is_success, response.text
        return response.json()

    def count(condition, *values):
        return desk.query(f"SELECT count(*) FROM campaigns_{condition}", *values)[0][0]

    half, scheduled, approved = (f"campaigns/{pk}" for pk in old.campaigns.values())
    assert sorted(old.texted) == old.people["half"][:10]
    if is_paused:
        assert api("GET", half)["status"] == "paused"
        assert len(old.gateway.received) == already
        api("POST", f"{half}/resume")
    assert api("GET", scheduled)["status"] == "scheduled"
    due = "UPDATE campaigns_campaign SET start_at = now() WHERE id = %s"
    desk.query(due, old.campaigns["scheduled"])
    api("POST", f"{approved}/start", json={})

    everyone = sorted(phone for phones in old.people.values() for phone in phones)
    sent = "message WHERE status = 'sent' AND address = ANY(%s)"
    desk.wait_for(lambda: count(sent, everyone) == len(everyone))
    assert sorted(old.texted + [each.to for each in old.gateway.received[already:]]) == everyone

    first = old.texted[0]
    [(gateway_id,)] = desk.query(
        "SELECT gateway_id FROM campaigns_submission"
        " WHERE message_id = (SELECT id FROM campaigns_message WHERE address = %s)",
        first,
    )
    with desk.client() as client:
        report = {"msgid": gateway_id, "msisdn": first[1:], "status": 4, "errorcode": 100}
        assert client.post(old.report_url, data=report).is_success
    desk.wait_for(lambda: count("message WHERE status = 'delivered' AND address = %s", first))
    assert old.gateway.text_in(first, "STOP")
    desk.wait_for(lambda: count("suppression WHERE address = %s", first))

    assert_logs_in(desk, old.login, f"{totp(bytes.fromhex(old.app_key)):06}")
    assert_logs_in(desk, old.login, old.recovery_code)
    assert "Traceback" not in desk.log


def keys_of(value, place=()):
    if isinstance(value, list):
        return {key for each in value for key in keys_of(each, (*place, "[]"))}
    if isinstance(value, dict):
        inner = (keys_of(each, (*place, key)) | {(*place, key)} for key, each in value.items())
        return set().union(*inner)
    return set()


def test_a_data_folder_and_its_plug_in_carry_on(old):
    already = len(old.gateway.received)
    (tables,) = run_scripts(old.desk, "contents.py")
    assert_whole(old.desk, tables, old)
    with served(old.desk) as desk:
        assert_carries_on(desk, old, already, is_paused=False)

        choices = ["--list", "Two", "--account", "Acme", "--sender", "Shop", "--text", "Blå"]
        desk.run("send_campaign", "By Acme", *choices, "--wait")
        assert [(each["text"], each["password"]) for each in old.at_acme] == [("Blå", "s3cret")] * 2
        request = old.at_acme[0]
        with desk.client() as client:
            client.post(request["report_url"], data={"ref": request["ref"], "status": "done"})
        status = "SELECT status FROM campaigns_message WHERE address = %s"
        desk.wait_for(lambda: desk.query(status, request["to"]) == [("delivered",)])

        assert set(old.backed_up) <= set(desk.run_json("backup", "newer.zip"))


def test_a_backup_carries_on_once_its_campaign_is_resumed(old, restored):
    assert restored.printed["lost_secrets"] == []
    paused = {f"paused_{each}" for each in ("campaigns", "accounts", "lookups")}
    assert {"made_at", "rows", "files", "unknown_messages", *paused} <= set(restored.printed)
    already = len(old.gateway.received)
    assert_whole(restored.desk, restored.tables, old, CHANGED_BY_A_RESTORE)
    with served(restored.desk) as desk:
        assert_carries_on(desk, old, already, is_paused=True)


def test_every_command_keeps_its_options_and_needs_no_more(old, restored):
    assert {"serve", "send_campaign"} <= set(old.surface["commands"])
    for name, before in old.surface["commands"].items():
        now = restored.surface["commands"][name]
        for option, was in before.items():
            assert now[option]["takes_a_value"] == was["takes_a_value"], (name, option)
        for option in (each for each in now if now[each]["required"]):
            assert before.get(option, {}).get("required"), (name, option)


def test_commands_print_every_key_and_column_that_they_did(old, restored):
    for line, before in old.surface["printed"].items():
        now = restored.surface["printed"][line]
        if isinstance(before, list):
            assert now[: len(before)] == before, line
        else:
            assert keys_of(before) - keys_of(now) == set(), line


def test_the_api_offers_all_that_it_did_and_demands_no_more(old, restored):
    offered, demanded = terms(old.surface["api"])
    now_offered, now_demanded = terms(restored.surface["api"])
    assert ("post", "/api/v1/campaigns", "body", "application/json", "name") in demanded
    assert offered - now_offered == set()
    # A new operation or a new optional object may demand what it likes.
    of_the_old = {
        term
        for term in now_demanded
        if (term[:2] if term[2] in ("query", "header") else term[:-1]) in offered
    }
    assert of_the_old - demanded == set()


def test_every_name_that_a_plug_in_could_import_is_still_there(old_code):
    page = (old_code / "docs/gateways/adding.md").read_text("utf-8")
    rows = re.findall(r"^\| `(providers\.[a-z_.]+)` \| (`.+)", page, re.MULTILINE)
    assert len(rows) == 15
    for module, names in rows:
        assert set(re.findall(r"\w+", names)) <= set(dir(import_module(module))), module
