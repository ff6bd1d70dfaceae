from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.files.base import ContentFile
from django.db import connection, transaction
from rq import Queue, SimpleWorker
from rq.serializers import JSONSerializer

from campaigns.imports import importing
from campaigns.imports.options import Options
from campaigns.models import Contact, ContactImport, ContactList

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def tasks(redis):
    return Queue("tasks", connection=redis, serializer=JSONSerializer)


@pytest.fixture
def record(redis):
    file = ContentFile(b"98765432\n45678901\n23456789\n", "members.csv")
    return importing.start_import(file, "Members", Options("NO"))


class Worker(SimpleWorker):
    def subscribe(self):
        """RQ's listener for remote commands can take a minute to end."""


def work(tasks):
    Worker([tasks], connection=tasks.connection, serializer=JSONSerializer).work(burst=True)


def test_a_worker_imports_an_upload_once_and_deletes_the_file(tasks, record):
    work(tasks)
    importing.run_import(record.pk)
    assert ContactImport.objects.values_list("status", "created").get() == ("finished", 2)
    assert importing.percent_done(record) > 0
    assert not record.file.storage.exists(record.file.name)


def test_an_interrupted_import_leaves_nothing_and_is_then_completed(tasks, record, redis):
    def crash_at_the_end(execute, sql, *rest):
        if "DROP TABLE staged" in sql:
            raise SystemExit
        return execute(sql, *rest)

    with connection.execute_wrapper(crash_at_the_end), pytest.raises(SystemExit):
        importing.run_import(record.pk)
    assert (Contact.objects.count(), ContactList.objects.count()) == (0, 0)

    redis.flushall()
    importing.wake_stalled_imports()
    work(tasks)
    assert (ContactList.objects.get().contacts.count(), record.rejected_rows.count()) == (2, 1)


def test_an_import_that_has_its_worker_is_not_woken(tasks, record, redis):
    redis.flushall()
    with transaction.atomic(), ThreadPoolExecutor(1) as scheduler:
        ContactImport.objects.select_for_update().get()
        scheduler.submit(importing.wake_stalled_imports).result()
        scheduler.submit(lambda: connection.close()).result()
    assert tasks.count == 0


def test_a_file_that_keeps_killing_its_worker_is_given_up(record):
    ContactImport.objects.update(status="running", attempts=importing.MAX_ATTEMPTS)
    importing.run_import(record.pk)
    assert "interrupted 3 times" in ContactImport.objects.get(status="failed").error


def test_an_upload_whose_file_is_gone_says_so(record):
    record.file.storage.delete(record.file.name)
    importing.run_import(record.pk)
    assert "Upload it again" in ContactImport.objects.get(status="failed").error
