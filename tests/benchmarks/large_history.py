"""Fills the database of `bench_pages`. It runs inside the installation, by `smsdesk shell`."""

from contextlib import contextmanager

from django.conf import settings
from django.contrib.auth.models import User
from django.test import Client

from campaigns import tokens
from campaigns.base import sql
from tests.support.history import write_history

CONSTRAINTS = """
    SELECT format('ALTER TABLE %%s DROP CONSTRAINT %%I', conrelid::regclass, conname),
           format('ALTER TABLE %%s ADD CONSTRAINT %%I %%s',
                  conrelid::regclass, conname, pg_get_constraintdef(oid))
    FROM pg_constraint WHERE conrelid = ANY(%s::regclass[]) AND contype IN ('f', 'u')
"""
INDEXES = """
    SELECT format('DROP INDEX %%s', indexrelid::regclass), pg_get_indexdef(indexrelid)
    FROM pg_index WHERE indrelid = ANY(%s::regclass[]) AND NOT indisunique
"""


def fill(messages, contacts, campaigns):
    """Prints an administrator's API token, and the cookie of their session."""
    sql.query("SET synchronous_commit = off; SET maintenance_work_mem = '512MB'")
    sql.query("SET work_mem = '128MB'")
    with indexed_afterwards("campaigns_message", "campaigns_membership"):
        write_history(messages, contacts, campaigns)
    # As autovacuum would have, over the months.
    sql.query("VACUUM (ANALYZE)")
    sql.query("CHECKPOINT")
    client = Client()
    client.force_login(user := User.objects.create_superuser("measurer"))
    print(tokens.create(user, "Benchmark"))
    print(client.cookies[settings.SESSION_COOKIE_NAME].output([], header="").strip())


@contextmanager
def indexed_afterwards(*tables):
    pairs = sql.query(CONSTRAINTS, [list(tables)]) + sql.query(INDEXES, [list(tables)])
    for drop, _ in pairs:
        sql.query(drop)
    yield
    for _, create in pairs:
        sql.query(create)
