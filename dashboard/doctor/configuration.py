"""Whether the settings load. Each is tried alone first, so that one run names several faults."""

from collections.abc import Callable

import django
from django.core import checks

from dashboard.doctor.findings import Finding, State, quoted
from dashboard.runtime import StartupError, config, session
from dashboard.sso import config as sso_config

REMEDY = "Correct it in the environment or in .env, and restart smsdesk."
READERS: list[Callable[[], object]] = [
    lambda: config.database(config.data_folder()),
    lambda: config.redis_url(config.data_folder()),
    lambda: config.public_url(config.Address()),
    lambda: config.link_url(config.Address()),
    lambda: config.networks("TRUSTED_PROXIES"),
    lambda: config.networks("ALLOWED_NETWORKS"),
    config.storage,
    config.email,
    config.time_zone,
    config.default_region,
    sso_config.read,
]


def faults() -> list[Finding]:
    """If there are none, Django is set up."""
    if causes := _causes([config.read_dotenv]):
        return [Finding("settings", State.FAULT, f".env cannot be read. {causes[0]}", REMEDY)]
    causes = _causes(READERS) or _causes([_load])
    return [Finding("settings", State.FAULT, cause, REMEDY) for cause in causes]


def _load() -> None:
    django.setup()
    session.check_storage()
    for message in checks.run_checks(tags=["providers"]):
        if message.is_serious():
            raise StartupError(str(message).partition("\n")[0])


def _causes(readers: list[Callable[[], object]]) -> list[str]:
    causes = []
    for read in readers:
        try:
            read()
        except StartupError as error:
            causes.append(str(error))
        except Exception as error:
            causes.append(f"{type(error).__name__}: {quoted(error)}.")
    return list(dict.fromkeys(causes))
