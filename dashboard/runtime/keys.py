"""Keeping every machine on one secret key, and moving what is sealed to a new one."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, field

from django.apps import apps
from django.conf import settings
from django.db import transaction
from django.db.models import Model

from dashboard.access import plain_keys
from dashboard.models import KeyCheck
from dashboard.runtime import StartupError, config
from providers.internal.sealing import SealedWithAnotherKey, seal, unseal

logger = logging.getLogger(__name__)


@dataclass
class Resealed:
    count: int = 0
    lost: list[str] = field(default_factory=list)


def require_shared_key() -> None:
    """The first process on a database leaves a mark that only its key opens."""
    mark, is_new = KeyCheck.objects.get_or_create(pk=1, defaults={"sealed": seal({})})
    if not _opens(mark.sealed):
        cause = "SECRET_KEY is not" if config.value("SECRET_KEY") else "Set SECRET_KEY to"
        raise StartupError(
            f"{cause} the key that this database is used with. Every machine needs the same one. "
            "If it is new or lost, see “Changing the secret key” in docs/backups.md."
        )
    if is_new and not config.value("SECRET_KEY"):
        logger.warning(
            "SECRET_KEY is not set, so the key is the one in %s. Any other machine needs it too.",
            settings.DATA_DIR / "secret_key",
        )


@transaction.atomic
def reseal() -> Resealed:
    """Seal under SECRET_KEY all that it or a fallback opens. The rest is left as it is."""
    done = Resealed()
    for row, column in _sealed(lock=True):
        if _opens(sealed := getattr(row, column)):
            type(row)._base_manager.filter(pk=row.pk).update(**{column: seal(unseal(sealed))})
            done.count += 1
        else:
            done.lost.append(_label(row))
    KeyCheck.objects.update_or_create(pk=1, defaults={"sealed": seal({})})
    plain_keys.seal_those(apps)
    return done


def lost() -> list[str]:
    """The accounts, webhooks and second factors whose secrets no key at hand opens."""
    return [_label(row) for row, column in _sealed() if not _opens(getattr(row, column))]


def _sealed(*, lock: bool = False) -> Iterator[tuple[Model, str]]:
    for model in apps.get_models():
        for each in model._meta.fields:
            if each.name.startswith("sealed_"):
                rows = model._base_manager.exclude(**{each.name: ""}).order_by("pk")
                if lock:
                    rows = rows.select_for_update(no_key=True)
                yield from ((row, each.name) for row in rows)


def _opens(sealed: str) -> bool:
    try:
        unseal(sealed)
    except SealedWithAnotherKey:
        return False
    return True


def _label(row: Model) -> str:
    return f"{row._meta.verbose_name} “{row}”"
