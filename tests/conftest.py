"""Each test process gets its own PostgreSQL and Valkey, started when a test first needs them."""

import gc
import os
import shutil

import hypothesis
import pytest
from django.conf import settings
from django.test import TransactionTestCase
from redis import Redis

from campaigns.models import Preferences
from dashboard.runtime import embedded
from dashboard.runtime.folder import DataFolder
from dashboard.runtime.postgres import Postgres
from dashboard.runtime.valkey import Valkey
from tests.support import database, short_waits

hypothesis.settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("repeatable")

pytest_plugins = ["tests.support.browser", "tests.support.fixtures", "tests.support.ordering"]

DATABASE_FIXTURES = {"db", "transactional_db", "live_server"}


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Modules and tests last for the whole run, so the garbage collector need not look at them."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.set_threshold(20_000)
        gc.enable()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_if_skipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_if_skipped((yield))


def _fail_if_skipped(report):
    if report.skipped and os.environ.get("FAIL_ON_SKIP") and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"FAIL_ON_SKIP is set. {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session", autouse=True)
def _data_folder():
    folder = DataFolder(settings.DATA_DIR)
    folder.create()
    yield folder
    shutil.rmtree(folder.path)


@pytest.fixture(scope="session")
def _start_server(_data_folder):
    servers = {kind: kind(_data_folder) for kind in (Valkey, Postgres)}
    with embedded.using(_data_folder, list(servers.values())):
        yield lambda kind: embedded.start(_data_folder, [servers[kind]])


@pytest.fixture(scope="session")
def django_db_modify_db_settings(_start_server):
    """pytest-django's hook for whatever must happen before it creates the test database."""
    _start_server(Postgres)


@pytest.fixture(scope="session")
def django_db_keepdb():
    """The whole data folder is thrown away, so dropping the database would only cost time."""
    return True


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock():
        restore = database.remember()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(TransactionTestCase, "_fixture_teardown", lambda case: restore())
        yield


@pytest.fixture
def redis(_start_server):
    """A client of an empty Valkey, the one that the code under test uses."""
    _start_server(Valkey)
    with Redis.from_url(settings.REDIS_URL) as client:
        client.flushall()
        yield client


@pytest.fixture(autouse=True)
def _no_preferences_of_the_last_test():
    Preferences.forget_recent()


@pytest.fixture(autouse=True)
def _long_waits(monkeypatch):
    short_waits.lengthen(monkeypatch)


@pytest.fixture(autouse=True)
def _redis_with_the_database(request):
    marked = request.node.get_closest_marker("django_db")
    if marked or DATABASE_FIXTURES.intersection(request.fixturenames):
        request.getfixturevalue("redis")
