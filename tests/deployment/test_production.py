"""The system's PostgreSQL, Redis and nginx, and machines that share nothing else."""

import json
import re
from collections import Counter
from contextlib import ExitStack
from types import SimpleNamespace
from urllib.parse import urlsplit

import httpx
import psycopg
import pytest
from django.apps import apps
from django.db import connection

from campaigns.lifecycle import restored
from dashboard.backup import archive
from dashboard.backup.making import back_up
from providers import registry
from tests.deployment import servers
from tests.deployment.freeze import fill
from tests.support.desk import numbers
from tests.support.installation import PASSWORD, Installation, eventually, free_port

KEY = "abcdefghij" * 5


@pytest.fixture(scope="module")
def external():
    """Gives the settings for a new database."""
    with servers.postgres() as new_database, servers.redis() as redis_url:
        yield lambda name: {"DATABASE_URL": new_database(name), "REDIS_URL": redis_url}


@pytest.fixture(scope="module")
def site(external):
    """`web` behind nginx on one machine, and a worker and a scheduler on each of two others."""
    port = free_port()
    url = f"https://127.0.0.1:{port}"
    shared = external("site") | {"SECRET_KEY": KEY, "PUBLIC_URL": url}
    with ExitStack() as stack:
        web = stack.enter_context(Installation(**shared, TRUSTED_PROXIES="127.0.0.1"))
        logs, trust = stack.enter_context(servers.nginx(port, web.port))
        others = [stack.enter_context(Installation(**shared)) for _ in range(2)]
        # All at once and on an empty database, as a container engine would start them.
        commands = [(each, [part]) for each in others for part in ("worker", "scheduler")]
        for machine, command in [(web, ["web", "--port", web.port]), *commands]:
            stack.callback(stack.enter_context(machine.spawn_beside(*command)).terminate)
        eventually(web.is_healthy, 300, lambda: [each.log for each in (web, *others)])

        def client(address):
            transport = httpx.HTTPTransport(verify=trust, local_address=address)
            return stack.enter_context(httpx.Client(base_url=url, transport=transport, timeout=60))

        gateway = stack.enter_context(registry.get("sendega").simulator())
        gateway.behaviour.hold_reports = True
        values = [f"--set={key}={value}" for key, value in gateway.account_settings().items()]
        account = web.run_json("add_account", "Main", "--provider=sendega", *values)
        yield SimpleNamespace(
            web=web,
            others=others,
            shared=shared,
            gateway=gateway,
            account=account,
            logs=logs,
            office=client("127.0.0.1"),
            outsider=client("127.0.0.2"),
        )


def query(machine, statement):
    with psycopg.connect(machine.environment["DATABASE_URL"]) as session:
        return session.execute(statement).fetchall()


def submit(client, path, fields, **options):
    client.get(path)
    fields = fields | {"csrfmiddlewaretoken": client.cookies["csrftoken"]}
    response = client.post(path, data=fields, headers={"Referer": str(client.base_url)}, **options)
    assert response.status_code == 302, response.text
    return response.headers["Location"]


def refusal(result):
    assert (result.returncode, result.stderr.count("\n")) == (1, 1), result.stderr
    return result.stderr


def test_an_upload_is_imported_on_another_machine_and_a_campaign_arrives_once(site):
    people = numbers(60)
    submit(site.office, "/admin/login/", {"username": "admin", "password": PASSWORD})
    # More than nginx takes by default, and several chunks in the storage.
    rows = "phone,note\n" + "".join(f"{phone},{'x' * 40_000}\n" for phone in people)
    draft = submit(
        site.office,
        "/admin/campaigns/contactimport/add/",
        {"list_name": "People", "region": "NO"},
        files={"file": ("people.csv", rows)},
    )
    # A worker goes through a large file before it can be imported.
    eventually(lambda: 'name="start"' in site.office.get(draft).text)
    form = site.office.get(draft).text
    chosen = re.findall(r'<select name="(\w+)"(?:(?!</select>).)*?"([^"]*)" selected', form, re.S)
    typed = re.findall(r'<input type="(?:number|text)" name="(\w+)" value="([^"]*)"', form)
    submit(site.office, draft, dict(chosen + typed) | {"start": ""})
    imports = "SELECT status, created FROM campaigns_contactimport"
    eventually(lambda: query(site.web, imports) == [("finished", 60)])

    site.web.run(
        *("send_campaign", "Hello", "--list=People", "--account=Main"),
        *("--sender=Acme", "--text=Hello", "--wait"),
    )

    assert Counter(each.to for each in site.gateway.received) == Counter(people)
    for machine in (site.web, *site.others):
        assert {path.name for path in machine.folder.path.iterdir()} <= {"address", "run"}


def test_nginx_shows_outsiders_only_what_is_public_and_logs_no_secret(site):
    outsider, inbound = site.outsider, urlsplit(site.account["inbound_url"]).path
    text = {"msgid": "1", "msisdn": "4791234567", "msg": "Confidential", "shortcode": "2440"}
    assert outsider.get(inbound, params=text).status_code == 200
    eventually(lambda: query(site.web, "SELECT text FROM campaigns_inboundmessage"))
    assert outsider.post(inbound, content=bytes(2 * 1024 * 1024 + 1)).status_code == 413
    # Only smsdesk sends this header, so these two got through.
    for path in ("/callbacks/media/1/2/token/a.png", "/callbacks/unsubscribe/token"):
        assert "Cross-Origin-Opener-Policy" in outsider.get(path).headers
    link = "INSERT INTO campaigns_optoutlink (code, address, sender, is_sandbox) VALUES "
    query(site.web, link + "('Abcdefgh23', '+4747123456', 'Acme', false) RETURNING 1")
    assert "Acme" in outsider.get("/u/Abcdefgh23").text
    assert "Du er meldt av" in outsider.post("/u/Abcdefgh23").text
    assert outsider.get("/u/%2e%2e/admin/login/").status_code == 403
    assert "noindex" in outsider.get("/l/Abcdefgh23").headers["X-Robots-Tag"]
    for path in ("/", "/admin/login/", "/api/v1/", "/metrics", "/callbacks/%2e%2e/admin/login/"):
        assert outsider.get(path).status_code == 403

    query(site.web, "UPDATE providers_account SET callback_networks = '{192.0.2.1/32}' RETURNING 1")
    disguised = outsider.get(inbound, params=text, headers={"X-Forwarded-For": "192.0.2.1"})
    assert disguised.status_code == 403
    assert "127.0.0.2" in disguised.text

    page = site.office.get("/admin/login/?q=4791234567", follow_redirects=True)
    assert "Strict-Transport-Security" in page.headers
    assert site.web.attempt("check", "--deploy", "--fail-level=WARNING").returncode == 0

    logged = "".join(path.read_text() for path in site.logs.glob("*.log"))
    assert '"/callbacks/[hidden]" 413' in logged
    assert {line.split()[0] for line in logged.splitlines() if '"/l/' in line} == {"-"}
    for secret in (inbound.split("/")[3], "token", "Abcdefgh23", "Confidential", "4791234567"):
        assert secret not in logged


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"SECRET_KEY": ""}, "Set SECRET_KEY, to the same value on every machine"),
        ({"SECRET_KEY": "another"}, "SECRET_KEY is not the key that this database is used with"),
    ],
)
def test_a_machine_without_the_shared_key_does_not_start(site, change, cause):
    with Installation(**site.shared | change) as machine:
        assert cause in refusal(machine.attempt("worker"))
        assert not machine.folder.read("secret_key")


def test_a_running_installation_can_be_backed_up_but_not_restored(site):
    result = site.web.attempt("backup", "backup.zip")
    assert json.loads(result.stdout)["rows"] > 0
    assert "The secret key is not in the backup" in result.stderr
    assert "Stop smsdesk" in refusal(site.web.attempt("restore", "backup.zip", "--replace"))


def contents(session):
    """Every row as JSON. A restore gives files new names, and is itself in the audit trail."""
    session.execute("SET timezone = UTC")
    renamed = "to_jsonb(t) - 'file'"
    return {
        name: session.execute(f"SELECT ({renamed})::text FROM {name} t").fetchall()
        for name in archive.tables_of(apps)
        if name != "campaigns_auditevent"
    }


def test_everything_moves_from_the_embedded_database_to_an_older_external_one(desk, external):
    fill(desk)
    # So that the restore has nothing more to hold back, and every row can be compared.
    restored.hold_back()
    files = sorted(field.storage.open(name).read() for field, _pk, name in archive.files_of(apps))
    with Installation(**external("moved"), SECRET_KEY="not the same") as new:
        made = back_up(new.home / "backup.zip")
        result = new.attempt("restore", "backup.zip")

        assert result.returncode == 0, result.stderr
        printed = json.loads(result.stdout)
        assert (printed["rows"], printed["files"]) == (made.rows, 3)
        assert len(printed["lost_secrets"]) == 4
        assert "the secret key does not open the stored passwords" in result.stderr
        assert "opt-outs and erasures too" in result.stderr
        with psycopg.connect(new.environment["DATABASE_URL"]) as session:
            moved, original = contents(session), contents(connection.connection)
        for table, rows in original.items():
            assert sorted(moved[table]) == sorted(rows), table
        stored = """
            SELECT data FROM dashboard_filechunk WHERE name IN (
                SELECT file FROM campaigns_media UNION SELECT file FROM campaigns_contactimport
            ) ORDER BY data
        """
        assert [data for (data,) in query(new, stored)] == files
        # The right key is still welcome.
        assert query(new, "SELECT id FROM dashboard_keycheck") == []
