import json
import socketserver
import threading

import pytest
from django.core.management import CommandError, call_command, get_commands

from dashboard import __version__, cli, command_list
from dashboard.doctor import addresses, examining, findings, mail, servers
from tests.support.installation import Installation, free_port


def test_every_command_of_ours_has_a_group():
    ours = {name for name, app in get_commands().items() if app in ("campaigns", "dashboard")}
    assert ours <= {name for group in command_list.GROUPS.values() for name in group}


@pytest.mark.parametrize(
    "words", ["", "help", "--help", "version", "--version", "backup x --version"]
)
def test_help_and_version_are_ours(words, capsys):
    cli._run(["smsdesk", *words.split()])
    expected = __version__ if "version" in words else command_list.overview()
    assert capsys.readouterr().out == f"{expected}\n"


def test_a_misspelt_command_gets_a_suggestion_and_no_data_folder():
    with Installation() as site:
        assert "Did you mean “backup”?" in site.attempt("bakup").stderr
        assert not site.folder.path.exists()


@pytest.mark.parametrize(
    ("zone", "faults"),
    [("Mars/Olympus", ["settings"]), ("UTC", ["database", "redis", "public_address"])],
)
def test_doctor_names_faults_without_secrets_and_makes_nothing(zone, faults):
    nobody = f"127.0.0.1:{free_port()}"
    url = f"postgres://desk:hunter2@{nobody}/desk"
    with Installation(TIME_ZONE=zone, DATABASE_URL=url, PUBLIC_URL=f"http://{nobody}") as site:
        result = site.attempt("doctor", "--json")
        assert not site.folder.path.exists()
    found = [each for each in json.loads(result.stdout)["checks"] if each["state"] == "fault"]
    assert [each["check"] for each in found] == faults
    assert (result.returncode, result.stderr) == (1, "")
    assert "hunter2" not in result.stdout
    assert "The check failed" not in result.stdout


def test_doctor_names_every_bad_setting_at_once():
    names = [
        "DATABASE_URL",
        "REDIS_URL",
        "PUBLIC_URL",
        "LINK_URL",
        "TRUSTED_PROXIES",
        "ALLOWED_NETWORKS",
        "STORAGE_OPTIONS",
        "EMAIL_URL",
        "EMAIL_FROM",
        "TIME_ZONE",
        "DEFAULT_REGION",
        "SESSION_HOURS",
        "OIDC_ISSUER",
        "OIDC_VIEWERS",
        "OIDC_OPERATORS",
        "STORAGE_BACKEND",
    ]
    with Installation(**dict.fromkeys(names, "[wrong")) as site:
        checks = json.loads(site.attempt("doctor", "--json").stdout)["checks"]
    said = [each["text"] for each in checks if each["check"] == "settings"]
    assert sorted(text.split()[0] for text in said) == sorted([*names, "Single"])


def test_doctor_tells_running_servers_from_missing_processes(live_server, settings):
    settings.PUBLIC_URL = live_server.url
    checks = [servers.database, servers.redis, servers.workers, addresses.public_address]
    assert [check().state for check in checks] == ["ok", "ok", "fault", "advice"]


def test_a_check_that_hangs_is_a_fault():
    end = threading.Event()
    [found] = examining.run({"mail": end.wait}, seconds=0)
    end.set()
    assert found.state == "fault"


def test_a_password_that_a_server_repeats_is_masked(monkeypatch):
    monkeypatch.setenv("REDIS_URL", "redis://:top@secret@localhost")
    assert findings.quoted("No host secret@localhost") == "No host ***@localhost"


class Refusing(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"554 Not today\r\n")


def test_mail_that_is_not_set_or_is_refused_is_explained(settings):
    with pytest.raises(CommandError, match="Set EMAIL_URL"):
        call_command("sendtestemail", "kari@example.com")
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.DEFAULT_FROM_EMAIL = "desk@example.com"
    with socketserver.TCPServer(("127.0.0.1", 0), Refusing) as server:
        settings.EMAIL_HOST, settings.EMAIL_PORT = server.server_address
        threading.Thread(target=server.handle_request).start()
        with pytest.raises(CommandError, match="refused: 554 Not today"):
            call_command("sendtestemail", "kari@example.com")
    assert "cannot be reached" in mail.check().text


@pytest.mark.parametrize("wrong", ["not an address", "kari", "kari@", ""])
def test_no_test_mail_goes_if_an_address_is_not_one(settings, mailoutbox, wrong):
    settings.EMAIL_HOST = "127.0.0.1"
    with pytest.raises(CommandError, match="is not an e-mail address"):
        call_command("sendtestemail", "kari@example.com", wrong)
    assert not mailoutbox
