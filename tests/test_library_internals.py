"""What we assume of libraries where they have no public way. pyproject.toml caps their versions."""

import signal
from contextlib import closing
from io import BytesIO

from django import forms
from django.db import connection
from django.http import HttpResponse
from django.utils.log import log_response, request_logger
from rq import SimpleWorker


def test_django_skips_a_health_check_that_is_marked_as_done(db):
    checks = []
    with closing(connection.copy()) as own:
        own.settings_dict["CONN_HEALTH_CHECKS"] = True
        own.connect()
        own.is_usable = lambda: checks.append(own.health_check_done) or True
        for is_done in (True, False):
            own.health_check_done = is_done
            own.cursor().close()
    assert checks == [False]


def test_django_does_not_log_a_response_that_is_marked_as_logged(monkeypatch):
    logged = []
    monkeypatch.setattr(request_logger, "handle", lambda record: logged.append(record.msg))
    marked = HttpResponse(status=503)
    marked._has_been_logged = True
    log_response("marked", response=marked)
    log_response("plain", response=HttpResponse(status=503))
    assert logged == ["plain"]


def test_django_reads_a_body_again_from_a_stream_that_is_put_in(rf):
    request = rf.post("/", b"old", content_type="text/plain")
    request.read()
    request._stream, request._read_started = BytesIO(b"new"), False
    assert request.body == b"new"


def test_django_keeps_an_error_that_a_form_adds_after_cleaning():
    class Form(forms.Form):
        def _post_clean(self):
            super()._post_clean()
            self.add_error(None, "Late.")

    assert Form({}).non_field_errors() == ["Late."]


def test_rq_takes_over_signals_in_one_method_only(redis):
    def handlers():
        return [signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)]

    class Worker(SimpleWorker):
        def subscribe(self):
            """Its listener can take a minute to end."""

        def _install_signal_handlers(self):
            pass

    before = handlers()
    Worker(["empty"], connection=redis).work(burst=True, logging_level=None)
    assert handlers() == before
