"""Whether the settings load. Each is tried alone first, so that one run names every fault."""

import os
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from functools import partial

import django
from django.apps import apps
from django.core import checks

from dashboard.doctor.findings import Finding, State, quoted
from dashboard.runtime import StartupError, config, session
from dashboard.sso import config as sso_config

Reader = Callable[[], object]

REMEDY = "Correct it in the environment or in .env, and restart smsdesk."
# By a setting's name, or by how the names begin of those that only work together.
READERS: dict[str, list[Reader]] = {
    "DATABASE_URL": [lambda: config.database(config.data_folder())],
    "REDIS_URL": [lambda: config.redis_url(config.data_folder())],
    "PUBLIC_URL": [partial(config.public_url, config.Address())],
    "LINK_URL": [partial(config.link_url, config.Address())],
    "TRUSTED_PROXIES": [partial(config.networks, "TRUSTED_PROXIES")],
    "ALLOWED_NETWORKS": [partial(config.networks, "ALLOWED_NETWORKS")],
    "STORAGE_OPTIONS": [config.storage],
    "EMAIL_": [config.email, config.check_email_from],
    "TIME_ZONE": [config.time_zone],
    "DEFAULT_REGION": [config.default_region],
    "SESSION_HOURS": [config.session_seconds],
    "OIDC_": [
        sso_config.check_complete,
        sso_config.issuer,
        *(partial(sso_config.listed, name) for name in sso_config.ROLE_SETTINGS.values()),
    ],
}

NAMES = {
    *("DATA_DIR", "DATABASE_URL", "REDIS_URL", "STORAGE_BACKEND", "STORAGE_OPTIONS"),
    *("PUBLIC_URL", "LINK_URL", "TRUSTED_PROXIES", "ALLOWED_NETWORKS", "EMAIL_URL", "EMAIL_FROM"),
    *("SECRET_KEY", "SECRET_KEY_FALLBACKS", "ADMIN_PASSWORD", "BACKUP_PASSPHRASE", "METRICS_TOKEN"),
    *("DEFAULT_REGION", "TIME_ZONE", "SESSION_HOURS"),
    *(*sso_config.REQUIRED, *sso_config.OPTIONAL, *sso_config.ROLE_SETTINGS.values()),
}
# Other programs may read the same file, so only a name that is nearly ours is a mistake.
LIKENESS = 0.85


def mistypings() -> list[Finding]:
    """Lines of `.env` that smsdesk passes over, though they were probably meant for it."""
    try:
        problems, names = config.dotenv_problems(), config.dotenv_names()
    except (OSError, ValueError):  # `faults` says so
        return []
    for name in sorted(set(names) - NAMES):
        for meant in get_close_matches(name.upper(), NAMES, 1, LIKENESS):
            problems.append(f"{name} in .env is no setting. Did you mean {meant}?")
    return [Finding("settings", State.FAULT, problem, REMEDY) for problem in problems]


def faults() -> list[Finding]:
    """If there are none, Django is set up."""
    if causes := _causes([config.read_dotenv]):
        return [Finding("settings", State.FAULT, f".env cannot be read. {causes[0]}", REMEDY)]
    bad = {name: found for name, readers in READERS.items() if (found := _causes(readers))}
    causes = [cause for found in bad.values() for cause in found]
    causes += _causes([partial(_set_up_without, tuple(bad))])
    if apps.ready:
        causes += _causes([session.check_storage, _check_providers])
    return [Finding("settings", State.FAULT, cause, REMEDY) for cause in dict.fromkeys(causes)]


def _set_up_without(names: tuple[str, ...]) -> None:
    """Some faults show only once Django is set up, which any bad setting would prevent."""
    hidden = {name: value for name, value in os.environ.items() if name.startswith(names)}
    # Emptied and not removed, or `.env` would bring them back.
    os.environ.update(dict.fromkeys(hidden, ""))
    try:
        django.setup()
    finally:
        os.environ.update(hidden)


def _check_providers() -> None:
    messages = checks.run_checks(tags=["providers"])
    if serious := [str(each).partition("\n")[0] for each in messages if each.is_serious()]:
        raise StartupError(" ".join(serious))


def _causes(readers: Iterable[Reader]) -> list[str]:
    causes = []
    for read in readers:
        try:
            read()
        except StartupError as error:
            causes.append(str(error))
        except Exception as error:
            causes.append(f"{type(error).__name__}: {quoted(error)}.")
    return causes
