import runpy
from pathlib import Path
from urllib.parse import quote

import environ
import pytest

from dashboard.doctor import configuration
from dashboard.runtime import StartupError, config
from dashboard.runtime.config import Address
from dashboard.runtime.folder import DataFolder, default_path


@pytest.fixture
def load(monkeypatch, tmp_path):
    """The real settings, given the address last served and some variables."""
    folder = DataFolder(tmp_path)
    folder.create()
    monkeypatch.chdir(tmp_path)

    def load(served=None, **variables):
        if served:
            served.remember(folder)
        for name, value in {"DATA_DIR": str(tmp_path), **variables}.items():
            monkeypatch.setenv(name, value)
        return runpy.run_module("dashboard.settings", alter_sys=False)

    return load


pytestmark = pytest.mark.filterwarnings("ignore:'dashboard.settings' found in sys.modules")


def test_mistyped_lines_of_the_env_file_are_named_but_not_shown(load, monkeypatch, caplog):
    monkeypatch.setattr(environ.Env, "ENVIRON", read := {})
    lines = ["export A='a b'", "# Secrets", "BACKUP_PASSPHRASE = hunter2", "", "TIMEZONE=Oslo"]
    Path(".env").write_text("\r\n".join(lines), "utf-8-sig")
    config.read_dotenv()

    assert (read, caplog.messages) == ({"A": "a b", "TIMEZONE": "Oslo"}, [])
    assert [each.text for each in configuration.mistypings()] == [
        "Line 3 of .env is ignored, as it is not written as NAME=value.",
        "TIMEZONE in .env is no setting. Did you mean TIME_ZONE?",
    ]


@pytest.mark.parametrize(
    ("served", "url", "host"),
    [
        (None, "http://127.0.0.1:8000", "localhost"),
        (Address("192.0.2.7", 8123), "http://192.0.2.7:8123", "192.0.2.7"),
        (Address("::1", 8123), "http://[::1]:8123", "[::1]"),
        (Address("0.0.0.0", 8123), "http://127.0.0.1:8123", "*"),
    ],
)
def test_the_public_url_defaults_to_the_address_last_served(load, served, url, host):
    settings = load(served)
    assert settings["PUBLIC_URL"] == url
    assert host in settings["ALLOWED_HOSTS"]
    assert not settings["SESSION_COOKIE_SECURE"]


def test_an_https_public_url_sets_the_hosts_the_origin_and_secure_cookies(load):
    settings = load(Address("0.0.0.0", 8000), PUBLIC_URL="https://SMS.example.com/")
    assert set(settings["ALLOWED_HOSTS"]) == {"sms.example.com", *config.LOOPBACK_NAMES}
    assert settings["CSRF_TRUSTED_ORIGINS"] == ["https://sms.example.com"]
    assert settings["SESSION_COOKIE_SECURE"]
    assert settings["CSRF_COOKIE_SECURE"]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("TIME_ZONE", "Europe/Olso"),
        ("TIME_ZONE", "Europe"),
        ("DEFAULT_REGION", "Norway"),
        ("PUBLIC_URL", "sms.example.com"),
        ("PUBLIC_URL", "https://example.com/sms"),
        ("PUBLIC_URL", "https://example.com:port"),
        ("DATABASE_URL", "sqlite:///db.sqlite3"),
        ("DATABASE_URL", "postgres://example.com"),
        ("REDIS_URL", "localhost:6379"),
    ],
)
def test_a_bad_value_is_refused_by_name(load, name, value):
    with pytest.raises(StartupError, match=f"^{name} "):
        load(**{name: value})


@pytest.mark.parametrize(("given", "region"), [("", ""), ("se", "SE")])
def test_the_region_may_be_empty_or_in_lower_case(load, given, region):
    assert load(DEFAULT_REGION=given)["DEFAULT_REGION"] == region


def test_the_time_zone_defaults_to_the_machines(monkeypatch):
    monkeypatch.setenv("TIME_ZONE", "")
    monkeypatch.setenv("TZ", "Europe/Oslo")
    assert config.time_zone() == "Europe/Oslo"


def test_earlier_secret_keys_can_be_listed(load):
    assert load(SECRET_KEY_FALLBACKS="old, older")["SECRET_KEY_FALLBACKS"] == ["old", "older"]


def test_options_in_the_urls_are_kept(load):
    settings = load(
        DATABASE_URL="postgres://u@db.example/sms?sslmode=require&connect_timeout=9",
        REDIS_URL="redis://cache.example/1?socket_timeout=9",
    )
    options = settings["DATABASES"]["default"]["OPTIONS"]
    assert (options["sslmode"], options["connect_timeout"]) == ("require", 9)
    assert settings["REDIS_URL"].endswith("/1?socket_connect_timeout=1&socket_timeout=9")


def test_a_silent_database_server_is_given_up_on_unless_the_url_says_otherwise(load):
    database = load(DATABASE_URL="postgres://u@db.example/sms?keepalives_idle=99")["DATABASES"]
    options = database["default"]["OPTIONS"]
    assert (options["keepalives_idle"], options["tcp_user_timeout"]) == (99, 60_000)


@pytest.mark.parametrize(
    ("options", "at_the_start", "afterwards"),
    [
        ("", "", {"jit": "off"}),
        ("-cJIT=on --work-mem=9MB", "", {"jit": "on", "work_mem": "9MB"}),
        (r"-c search_path=a,\ b -c role=", "", {"search_path": "a, b", "role": ""}),
        ("endpoint=one -c jit=on -c TimeZone=CET", "endpoint=one -c TimeZone=CET", {"jit": "on"}),
    ],
)
def test_only_what_cannot_be_set_later_is_sent_at_the_start(
    load, options, at_the_start, afterwards
):
    url = f"postgres://u@db.example/sms?options={quote(options)}"
    database = load(DATABASE_URL=url)["DATABASES"]["default"]
    assert database["OPTIONS"]["options"] == at_the_start
    assert database["SESSION_PARAMETERS"].items() >= afterwards.items()


def test_the_default_data_folder_is_the_users_own_or_for_root_the_systems(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("XDG_STATE_HOME", raising=False)
    monkeypatch.setattr("os.geteuid", lambda: 1000)
    assert default_path().is_relative_to(tmp_path)
    monkeypatch.setattr("os.geteuid", lambda: 0)
    assert str(default_path()) == "/var/lib/smsdesk"


@pytest.mark.parametrize(
    ("given", "url", "host"),
    [
        ("", "https://sms.example.com", ""),
        ("https://Go.example.com/", "https://go.example.com", "go.example.com"),
        ("http://sms.example.com:8080", "http://sms.example.com:8080", ""),
    ],
)
def test_a_link_url_has_a_host_of_its_own_unless_it_is_the_public_one(load, given, url, host):
    found = load(PUBLIC_URL="https://sms.example.com", LINK_URL=given)

    assert (found["LINK_URL"], found["LINK_HOST"]) == (url, host)
    assert {host or "sms.example.com", "sms.example.com"} <= set(found["ALLOWED_HOSTS"])


@pytest.mark.parametrize(
    "url", ["go.example.com", "https://example.com/go", "https://blå.no", "https://:key@x.no"]
)
def test_a_link_url_that_could_not_work_stops_the_start(load, url):
    with pytest.raises(StartupError, match="LINK_URL must be"):
        load(LINK_URL=url)
