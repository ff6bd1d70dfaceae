"""A Django storage in PostgreSQL, so that machines which share a database need share no disk."""

import errno
import posixpath
from datetime import datetime
from tempfile import SpooledTemporaryFile
from typing import Any

from django.core.files import File
from django.core.files.storage import Storage
from django.db import connection, transaction

from dashboard.models import FileChunk

CHUNK_BYTES = 1 << 20


class DatabaseStorage(Storage):
    def _save(self, name: str, content: "File[bytes]") -> str:
        with transaction.atomic():
            chunks = iter(content.chunks(CHUNK_BYTES))
            # An empty file has a row too.
            FileChunk.objects.create(name=name, position=0, data=next(chunks, b""))
            for position, data in enumerate(chunks, 1):
                FileChunk.objects.create(name=name, position=position, data=data)
        return name

    def _open(self, name: str, mode: str = "rb") -> "File[Any]":
        """A local copy, which its reader can seek in and keep beyond the transaction."""
        # Attachments are read by sending threads, whose connections nobody else would close.
        was_connected = connection.connection is not None
        try:
            chunks = FileChunk.objects.filter(name=name).values_list("data", flat=True)
            copy = SpooledTemporaryFile(CHUNK_BYTES)  # noqa: SIM115
            for position in range(chunks.count() or 1):
                if (data := chunks.filter(position=position).first()) is None:
                    copy.close()
                    raise _missing(name)
                copy.write(data)
        finally:
            if not was_connected:
                connection.close()
        file = File(copy, name)
        file.size = copy.tell()
        copy.seek(0)
        return file

    def delete(self, name: str) -> None:
        FileChunk.objects.filter(name=name).delete()

    def exists(self, name: str) -> bool:
        """Of a folder too, as on a disk."""
        chunks = FileChunk.objects
        return (chunks.filter(name=name) | chunks.filter(name__startswith=f"{name}/")).exists()

    def listdir(self, path: str) -> tuple[list[str], list[str]]:
        prefix = posixpath.join(path, "")
        firsts = FileChunk.objects.filter(name__startswith=prefix, position=0).order_by("name")
        names = [name.removeprefix(prefix) for name in firsts.values_list("name", flat=True)]
        folders = {name.partition("/")[0] for name in names if "/" in name}
        return sorted(folders), [name for name in names if "/" not in name]

    def size(self, name: str) -> int:
        with self.open(name) as file:
            return file.size

    def get_modified_time(self, name: str) -> datetime:
        times = FileChunk.objects.filter(name=name).values_list("created_at", flat=True)
        if (time := times.first()) is None:
            raise _missing(name)
        return time


def _missing(name: str) -> FileNotFoundError:
    return FileNotFoundError(errno.ENOENT, "No such stored file", name)
