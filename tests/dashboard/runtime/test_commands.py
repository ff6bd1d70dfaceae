"""Commands when no `serve` is running."""

import re
import stat
from urllib.parse import quote

import pytest

from dashboard.runtime import embedded
from dashboard.runtime.postgres import Postgres
from dashboard.runtime.valkey import Valkey
from tests.support.installation import PASSWORD, Installation, free_port

COUNT_USERS = ("shell", "-v0", "-c", "print(User.objects.count())")


@pytest.fixture
def site():
    with Installation() as installation:
        yield installation


def refusal(result):
    assert result.returncode == 1
    assert result.stderr.count("\n") == 1, result.stderr
    return result.stderr


def test_simultaneous_first_commands_share_servers_in_a_deep_private_folder_and_stop_them():
    with Installation(data="a long name, with ø" * 8) as site:
        commands = [site.spawn(*COUNT_USERS) for _ in range(3)]
        for command in commands:
            printed, said = command.communicate()
            assert printed == "0\n"
            # On a slow machine they also show their progress.
            assert [line for line in said.splitlines() if not line.endswith("so far.")] == []
        assert site.processes() == []
        assert not site.folder.short_path.is_symlink()
        assert stat.filemode(site.home.stat().st_mode) == "drwx------"


def test_serve_uses_the_database_and_redis_it_is_given_and_stops_on_sigterm(site):
    site.folder.create()
    postgres, valkey = servers = [Postgres(site.folder), Valkey(site.folder)]
    database_url = f"postgres://smsdesk@{quote(postgres.database['HOST'], safe='')}/postgres"
    with (
        embedded.using(site.folder, servers),
        Installation(DATABASE_URL=database_url, REDIS_URL=valkey.url) as guest,
    ):
        embedded.start(site.folder, servers)
        guest.start("--workers", 1)
        assert guest.find("postgres") == guest.find("valkey") == []
        assert site.query("SELECT username FROM auth_user") == [("admin",)]
        assert "password" not in guest.log
        with guest.client() as client:
            token = client.get("/admin/login/").cookies["csrftoken"]
            form = {"username": "admin", "password": PASSWORD, "csrfmiddlewaretoken": token}
            assert client.post("/admin/login/", data=form).status_code == 302

        valkey.stop()
        assert guest.get("/healthz").json()["missing"] == ["redis"]

        assert guest.stop() == 0
        assert guest.processes() == []
        assert postgres.is_ready()


@pytest.mark.parametrize("command", ["help", "serve --help", "makemigrations --check --dry-run"])
def test_commands_that_need_no_database_leave_no_trace(site, command):
    result = site.attempt(*command.split())
    assert (result.returncode, result.stderr) == (0, "")
    assert not site.folder.path.exists()


def test_a_data_folder_that_is_a_file_gets_one_line(site):
    site.folder.path.write_text("something else")
    assert "cannot be used: it is not a folder" in refusal(site.attempt("serve"))


def test_data_of_another_postgresql_version_is_refused_untouched(site):
    cluster = site.folder.path / "postgres"
    cluster.mkdir(parents=True)
    (cluster / "PG_VERSION").write_text("12\n")
    assert "made by PostgreSQL 12" in refusal(site.attempt(*COUNT_USERS))
    assert [path.name for path in cluster.iterdir()] == ["PG_VERSION"]
    assert site.processes() == []


def test_a_database_that_is_down_gets_one_line_without_its_password():
    url = f"postgres://user:hush-hush@127.0.0.1:{free_port()}/smsdesk"
    with Installation(DATABASE_URL=url) as site:
        line = refusal(site.attempt(*COUNT_USERS))
    assert re.match("The database is not available: .*refused", line)
    assert "hush-hush" not in line


def test_a_mistake_in_dotenv_gets_one_line(site):
    (site.home / ".env").write_text("PUBLIC_URL=sms.example.com\n")
    assert "PUBLIC_URL must be" in refusal(site.attempt("serve", "--port", site.port))
