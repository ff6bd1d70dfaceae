"""What an installation may change, read from the environment or `.env` and checked."""

import ipaddress
import json
import os
import re
import zoneinfo
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parseaddr
from io import StringIO
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

import environ
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.http.request import split_domain_port

from dashboard.runtime import StartupError, connecting
from dashboard.runtime.folder import DataFolder, default_path
from dashboard.runtime.postgres import Postgres
from dashboard.runtime.server import Server
from dashboard.runtime.valkey import Valkey

DOTENV_LINE = re.compile(r"(?:export )?([A-Za-z_0-9]+)=")
SYSTEM_ZONES = Path("/usr/share/zoneinfo")
LOOPBACK_NAMES = ["localhost", "127.0.0.1", "[::1]"]
EVERY_INTERFACE = {"0.0.0.0": "127.0.0.1", "::": "::1"}
SMTP_PORTS = {"smtp": 25, "smtp+tls": 587, "smtp+ssl": 465}
REDIS_TIMEOUTS = {"socket_connect_timeout": "1", "socket_timeout": "2"}


@dataclass(frozen=True)
class Address:
    """Where the web server listens."""

    host: str = "127.0.0.1"
    port: int = 8000

    @property
    def url(self) -> str:
        return f"http://{_bracketed(EVERY_INTERFACE.get(self.host, self.host))}:{self.port}"

    def remember(self, folder: DataFolder) -> None:
        folder.write("address", f"{self.host} {self.port}")

    @classmethod
    def last_served(cls, folder: DataFolder) -> "Address":
        host, _, port = folder.read("address").partition(" ")
        return cls(host, int(port)) if port.isdecimal() else cls()


def read_dotenv() -> None:
    lines = _dotenv_lines()
    # django-environ would log a line that it cannot read, which may hold a secret.
    environ.Env.read_env(StringIO("\n".join(filter(DOTENV_LINE.match, lines))))


def dotenv_names() -> list[str]:
    return [found[1] for line in _dotenv_lines() if (found := DOTENV_LINE.match(line))]


def dotenv_problems() -> list[str]:
    return [
        f"Line {number} of .env is ignored, as it is not written as NAME=value."
        for number, line in enumerate(_dotenv_lines(), 1)
        if line.strip() and not (line.lstrip().startswith("#") or DOTENV_LINE.match(line))
    ]


def _dotenv_lines() -> list[str]:
    file = Path(".env")
    return file.read_text("utf-8-sig").splitlines() if file.is_file() else []


def value(name: str) -> str:
    """An empty variable counts as unset."""
    return os.environ.get(name, "").strip()


def data_folder() -> DataFolder:
    path = Path(value("DATA_DIR") or default_path()).expanduser()
    return DataFolder(Path(os.path.realpath(path)))


def embedded_servers(folder: DataFolder) -> list[Server]:
    replaced_by = {"REDIS_URL": Valkey(folder), "DATABASE_URL": Postgres(folder)}
    return [server for name, server in replaced_by.items() if not value(name)]


def database(folder: DataFolder) -> dict[str, Any]:
    chosen = Postgres(folder).database
    if url := value("DATABASE_URL"):
        chosen = {}
        if url.startswith(("postgres://", "postgresql://")):
            with suppress(ValueError):
                chosen = environ.Env.db_url_config(url)
        if not chosen.get("NAME"):
            raise StartupError("DATABASE_URL must look like postgres://user:password@host/name.")
        # A socket's folder is written percent-encoded, which django-environ does not undo.
        chosen["HOST"] = unquote(chosen.get("HOST", ""))
    return connecting.with_defaults(chosen)


def redis_url(folder: DataFolder) -> str:
    url = value("REDIS_URL") or Valkey(folder).url
    if not url.startswith(("redis://", "rediss://", "unix://")) or not _is_well_formed(url):
        raise StartupError("REDIS_URL must look like redis://host:6379/0 or unix:///path.")
    server, _, query = url.partition("?")
    return f"{server}?{urlencode(REDIS_TIMEOUTS | dict(parse_qsl(query)))}"


def storage() -> dict[str, Any]:
    """With an external database, the processes may have no disk in common."""
    on_disk = "django.core.files.storage.FileSystemStorage"
    default = "dashboard.storage.DatabaseStorage" if value("DATABASE_URL") else on_disk
    with suppress(ValueError):
        if isinstance(options := json.loads(value("STORAGE_OPTIONS") or "{}"), dict):
            return {"BACKEND": value("STORAGE_BACKEND") or default, "OPTIONS": options}
    raise StartupError('STORAGE_OPTIONS must be a JSON object, like {"location": "/srv/files"}.')


def session_seconds() -> int:
    with suppress(ValueError):
        if 0.1 <= (hours := float(value("SESSION_HOURS") or 14 * 24)) <= 365 * 24:
            return round(hours * 3600)
    raise StartupError("SESSION_HOURS must be a number from 0.1 to 8760, like 12.")


def email() -> dict[str, Any]:
    """Django's settings for the mail server, or none."""
    url = value("EMAIL_URL")
    if not url:
        return {}
    scheme = url.partition("://")[0]
    if scheme not in SMTP_PORTS or not _is_well_formed(url) or not urlsplit(url).hostname:
        raise StartupError(
            "EMAIL_URL must look like smtp+tls://user:password@host:587, or begin with "
            "smtp+ssl:// or smtp://."
        )
    check_email_from()
    chosen: dict[str, Any] = environ.Env.email_url_config(url)
    return chosen | {"EMAIL_PORT": chosen["EMAIL_PORT"] or SMTP_PORTS[scheme]}


def check_email_from() -> None:
    if not value("EMAIL_URL"):
        return
    try:
        validate_email(parseaddr(value("EMAIL_FROM"))[1])
    except ValidationError:
        raise StartupError(
            "EMAIL_FROM must be an address like smsdesk@example.com when EMAIL_URL is set."
        ) from None


def public_url(served: Address) -> str:
    if url := _origin(value("PUBLIC_URL").rstrip("/") or served.url):
        return url
    raise StartupError("PUBLIC_URL must be a scheme and a host, like https://sms.example.com.")


def link_url(served: Address) -> str:
    if not value("LINK_URL"):
        return public_url(served)
    url = _origin(value("LINK_URL").rstrip("/"))
    if url and _host(url):
        return url
    raise StartupError(
        "LINK_URL must be a scheme and a host, like https://go.example.com. Write a name with "
        "letters beyond a-z in its xn-- form."
    )


def link_host(served: Address) -> str:
    """The host that serves only links. Not one by which people or `serve` itself reach the rest."""
    host = _host(link_url(served))
    return "" if host in (_host(public_url(served)), _host(served.url)) else host


def allowed_hosts(served: Address) -> list[str]:
    if served.host in EVERY_INTERFACE and not value("PUBLIC_URL"):
        # Nothing says by which of the machine's names people will come.
        return ["*"]
    names = [urlsplit(url).hostname or "" for url in (public_url(served), served.url)]
    hosts = [*map(_bracketed, names), link_host(served), *LOOPBACK_NAMES]
    return list(dict.fromkeys(filter(None, hosts)))


def time_zone() -> str:
    if chosen := value("TIME_ZONE"):
        if not _is_zone(chosen):
            raise StartupError(f"TIME_ZONE “{chosen}” is unknown. Use a name like Europe/Oslo.")
        return chosen
    linked = os.path.realpath("/etc/localtime").rpartition("zoneinfo/")[2]
    return next(filter(_is_zone, [value("TZ").lstrip(":"), linked]), "UTC")


def default_region() -> str:
    region = value("DEFAULT_REGION").upper()
    if region:
        from phonenumbers import SUPPORTED_REGIONS

        if region not in SUPPORTED_REGIONS:
            raise StartupError(
                f"DEFAULT_REGION “{region}” is unknown. Use a two-letter country code like NO."
            )
    return region


def networks(name: str) -> list[str]:
    listed = value(name).replace(",", " ").split()
    for network in listed:
        try:
            ipaddress.ip_network(network)
        except ValueError:
            raise StartupError(
                f"{name} has “{network}”, which is not an IP address or a network. "
                "Write them like 10.0.0.5, 192.168.1.0/24."
            ) from None
    return listed


def _is_zone(name: str) -> bool:
    try:
        zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        return False
    # Where the system has a list of zones, Django accepts only those.
    return not SYSTEM_ZONES.exists() or (SYSTEM_ZONES / name).exists()


def _origin(url: str) -> str:
    """Empty unless it is a scheme and a host, and no more."""
    if _is_well_formed(url):
        parts = urlsplit(url)
        rest = parts.path or parts.query or parts.fragment or parts.username
        if parts.scheme in ("http", "https") and parts.hostname and not rest:
            return f"{parts.scheme}://{parts.netloc.lower()}"
    return ""


def _host(url: str) -> str:
    """As Django reads it from a request. Empty if no request could name it."""
    return split_domain_port(urlsplit(url).netloc)[0]


def _is_well_formed(url: str) -> bool:
    try:
        return urlsplit(url).port != 0 and " " not in url
    except ValueError:
        return False


def _bracketed(host: str) -> str:
    return f"[{host}]" if ":" in host else host
