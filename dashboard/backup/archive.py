"""The format: a ZIP file of a manifest, each table in COPY's text format, and the stored files.

The names in it are only ever looked up. None becomes a path.
"""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any
from zipfile import ZipFile

from django.apps.registry import Apps
from django.db.models import FileField, Model

from dashboard.backup import BackupError

FORMAT = 1
MANIFEST = "manifest.json"
# Files travel apart from the tables, the key is the new installation's own, and a session that
# was ended must not come back.
LEFT_OUT = {"dashboard_filechunk", "dashboard_keycheck", "django_session"}


@dataclass(frozen=True)
class Table:
    columns: list[str]
    rows: int
    # The last id handed out, which may be that of a deleted row.
    last_id: int | None


@dataclass(frozen=True)
class Manifest:
    release: str
    made_at: datetime
    migrations: list[tuple[str, str]]
    tables: dict[str, Table]

    def write(self, archive: ZipFile) -> None:
        values = {"format": FORMAT, **asdict(self), "made_at": self.made_at.isoformat()}
        archive.writestr(MANIFEST, json.dumps(values, indent=1) + "\n")

    @classmethod
    def read(cls, archive: ZipFile) -> "Manifest":
        try:
            values = json.loads(archive.read(MANIFEST))
            if values["format"] > FORMAT:
                raise too_new(values["release"])
            return cls(
                release=values["release"],
                made_at=datetime.fromisoformat(values["made_at"]),
                migrations=[(str(app), str(name)) for app, name in values["migrations"]],
                tables={name: Table(**table) for name, table in values["tables"].items()},
            )
        except (AttributeError, KeyError, TypeError, ValueError):
            raise BackupError("This is not a backup made by smsdesk.") from None


def too_new(release: str) -> BackupError:
    return BackupError(f"The backup is from a newer smsdesk ({release}). Install that or later.")


def table_member(table: str) -> str:
    return f"tables/{table}.tsv"


def file_member(name: str) -> str:
    return f"files/{name}"


def tables_of(apps: Apps) -> dict[str, type[Model]]:
    return {
        model._meta.db_table: model
        for model in apps.get_models(include_auto_created=True)
        if model._meta.managed and not model._meta.proxy and model._meta.db_table not in LEFT_OUT
    }


def columns_of(model: type[Model]) -> list[str]:
    stored = (each for each in model._meta.local_fields if each.concrete and not each.generated)
    return [str(each.column) for each in stored]


def files_of(apps: Apps) -> Iterator[tuple[FileField, Any, str]]:
    """Each stored file that a row refers to: the field, the row's key and the file's name."""
    for model in tables_of(apps).values():
        for field in model._meta.local_fields:
            if isinstance(field, FileField):
                rows = model._base_manager.filter(**{f"{field.name}__gt": ""}).order_by("pk")
                for pk, name in rows.values_list("pk", field.name):
                    yield field, pk, name
