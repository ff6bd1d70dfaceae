import io
import logging
import sys
import threading
import traceback

import pytest
from django.db import connection, transaction
from django.test import Client
from django.utils.http import urlsafe_base64_encode
from rq import Queue
from rq.serializers import JSONSerializer

from campaigns.models import Suppression
from dashboard.access import password_links
from dashboard.runtime import logs
from dashboard.runtime.worker import Shift, Worker
from providers.models import Account
from tests.support.users import user_with

NUMBER, TEXT, SECRET = "4740612345", "Meet me at noon", "s3cret-token"
PRIVATE = f"{NUMBER} {TEXT}\n  {SECRET}\n{TEXT}"


@pytest.fixture
def log(monkeypatch):
    """What goes to standard error."""
    [handler] = (each for each in logging.getLogger().handlers if each.name == "stderr")
    monkeypatch.setattr(handler, "stream", io.StringIO())
    return handler.stream


@transaction.atomic
def break_a_constraint(*args):
    try:
        Suppression.objects.bulk_create(Suppression(address=NUMBER, note=TEXT) for _ in range(2))
    except Exception as error:
        raise ValueError(PRIVATE) from error


@transaction.atomic
def break_a_statement():
    connection.cursor().execute("SELECT %s FROM nowhere", [TEXT])


def test_failures_leave_no_secret_number_or_text_in_the_log_or_in_redis(
    db, redis, log, monkeypatch
):
    account = Account.objects.create(name="Main", provider_key="sendega", callback_secret=SECRET)
    client = Client(raise_request_exception=False)
    monkeypatch.setattr("campaigns.receiving.intake.take", lambda *args: int(PRIVATE))
    monkeypatch.setattr("dashboard.health.missing", break_a_constraint)
    query = {"msisdn": NUMBER, "msg": TEXT}
    statuses = [
        client.get(path, query).status_code
        for path in (
            f"/callbacks/{account.pk}/{SECRET}/inbound",
            f"/callbacks/unsubscribe/a {SECRET}",
            f"/{account.pk}/{SECRET}/ø/{NUMBER}",
            "/healthz",
        )
    ]
    assert statuses == [500, 404, 404, 500]
    client.post("/admin/login/", {"username": NUMBER, "password": SECRET})
    Client(enforce_csrf_checks=True).post(f"/admin/campaigns/contact/{NUMBER}/change/")

    monkeypatch.setattr("dashboard.runtime.worker.close_old_connections", lambda: None)
    queue = Queue("tasks", connection=redis, serializer=JSONSerializer)
    jobs = [queue.enqueue(each) for each in (break_a_constraint, break_a_statement)]
    Worker(Shift(["tasks"]), redis).work(burst=True)
    kept = "\n".join(job.latest_result().exc_string for job in jobs)

    try:
        break_a_constraint()
    except ValueError as error:
        logging.getLogger("_granian").error("Raised:\n%s", traceback.format_exc())
        logging.getLogger("campaigns").warning("Waiting: %s", error)

    monkeypatch.setattr(threading, "excepthook", threading.__excepthook__)
    monkeypatch.setattr(sys, "excepthook", sys.__excepthook__)
    monkeypatch.setattr(sys, "stderr", log)
    logs.configure({"version": 1, "incremental": True})
    thread = threading.Thread(target=int, args=[PRIVATE])
    thread.start()
    thread.join()
    sys.excepthook(KeyError, KeyError(PRIVATE), None)

    for text in (log.getvalue(), kept):
        assert [each for each in (NUMBER, TEXT, SECRET) if each in text] == []
        assert "in break_a_constraint" in text
        assert "UniqueViolation: suppressed_once" in text
        assert 'relation "nowhere" does not exist' in text
    assert log.getvalue().count("was not handled") == 2
    for line in ("Error: /healthz", "<path:object_id>/change/", "login failure"):
        assert line in log.getvalue()


def test_a_password_link_stays_out_of_the_log(db, log, monkeypatch):
    user = urlsafe_base64_encode(str(user_with("viewer").pk).encode())
    path = f"/admin/password-link/{user}/{SECRET}/"
    client = Client(raise_request_exception=False, enforce_csrf_checks=True)
    monkeypatch.setattr(password_links.tokens, "check_token", break_a_statement)
    answers = [
        client.get(path),
        client.post(path),
        client.post(path, {"new_password1": "x" * 3_000_000}),
        client.get(path.replace("/admin/", "/")),
    ]
    logging.getLogger("gunicorn.error").error("Error handling request %s", path)

    assert [each.status_code for each in answers] == [500, 403, 413, 404]
    assert "/admin/password-link/[hidden]" in log.getvalue()
    assert SECRET not in log.getvalue()
