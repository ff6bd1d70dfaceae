import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.files.base import ContentFile
from django.db import connection
from django.utils import timezone

from dashboard.runtime import StartupError, session
from dashboard.storage import CHUNK_BYTES, DatabaseStorage

storage = DatabaseStorage()


@pytest.mark.parametrize("size", [0, 1, CHUNK_BYTES, 2 * CHUNK_BYTES + 1])
def test_a_file_comes_back_as_it_was_stored(db, size):
    data = random.Random(size).randbytes(size)
    name = storage.save("media/file", ContentFile(data))
    with storage.open(name) as file:
        assert file.read() == data
        file.seek(size // 2)
        assert file.read() == data[size // 2 :]
    assert storage.size(name) == size


def test_files_are_listed_dated_and_deleted_as_on_a_disk(db):
    began = timezone.now()
    for name in ("media/a", "media/deep/b", "mediation"):
        storage.save(name, ContentFile(b"first"))
    assert storage.listdir("") == (["media"], ["mediation"])
    assert storage.listdir("media") == (["deep"], ["a"])
    assert storage.exists("media")
    assert storage.get_modified_time("media/a") >= began
    assert storage.save("media/a", ContentFile(b"second")) != "media/a"

    storage.delete("media/a")
    assert not storage.exists("media/a")
    for action in (storage.open, storage.size, storage.get_modified_time):
        with pytest.raises(FileNotFoundError):
            action("media/a")


def test_a_sending_thread_keeps_no_connection_after_reading(transactional_db):
    def read():
        with storage.open(name) as file:
            return file.read(), connection.connection

    name = storage.save("media/a", ContentFile(b"picture"))
    with ThreadPoolExecutor() as threads:
        assert threads.submit(read).result() == (b"picture", None)


@pytest.mark.parametrize(
    "chosen",
    [
        {"BACKEND": "no.such.Storage"},
        {"BACKEND": "dashboard.storage.DatabaseStorage", "OPTIONS": {"bucket": "files"}},
    ],
)
def test_a_storage_that_cannot_be_made_stops_every_command(settings, chosen):
    settings.STORAGES = settings.STORAGES | {"default": chosen}
    with pytest.raises(StartupError, match="STORAGE_BACKEND or STORAGE_OPTIONS is wrong"):
        session.check_storage()
