"""What the commands share: look-ups by name, JSON results and one-line errors."""

import json
import signal
from threading import Event
from typing import Any, TypeVar

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.core.management import BaseCommand, CommandError
from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import Model

M = TypeVar("M", bound=Model)


class Command(BaseCommand):
    requires_system_checks: list[str] = []

    def execute(self, *args: Any, **options: Any) -> str | None:
        try:
            return super().execute(*args, **options)
        except ValidationError as error:
            raise CommandError(one_line(error)) from None

    def progress(self, line: str) -> None:
        self.stderr.write(line, style_func=str)

    def print_json(self, result: object) -> None:
        self.stdout.write(json.dumps(result, cls=DjangoJSONEncoder, ensure_ascii=False, indent=2))


def one_line(error: ValidationError) -> str:
    if not hasattr(error, "error_dict"):
        return " ".join(error.messages)
    return " ".join(
        message if field == NON_FIELD_ERRORS else f"{field}: {message}"
        for field, messages in error.message_dict.items()
        for message in messages
    )


def named(model: type[M], name: str) -> M:
    found = model._default_manager.filter(name__iexact=name).first()
    if found is None:
        raise CommandError(f"There is no {model._meta.verbose_name} named “{name}”.")
    return found


def stop_signal() -> Event:
    """An event that is set on Ctrl-C or SIGTERM."""
    stop = Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    return stop
