"""Plain words for what pydantic finds wrong with a request."""

import re
from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

# The errors whose message is already ours.
OURS = {"value_error", "unknown_kind"}

# By the type of the error, or else by its first word. The names are those of its context.
BY_TYPE: dict[str, StrOrPromise] = {
    "missing": gettext_lazy("This is required."),
    "extra_forbidden": gettext_lazy("There is no such field."),
    "string": gettext_lazy("Give text, in quotes."),
    "string_unicode": gettext_lazy("Text cannot have NUL or half a surrogate pair."),
    "string_too_short": gettext_lazy("Give at least %(min_length)s characters."),
    "string_too_long": gettext_lazy("Give at most %(max_length)s characters."),
    "too_short": gettext_lazy("Give at least %(min_length)s of these."),
    "too_long": gettext_lazy("Give at most %(max_length)s of these."),
    "int": gettext_lazy("Give a whole number, like 12."),
    "float": gettext_lazy("Give a number, like 12.5."),
    "decimal": gettext_lazy("Give a number, like 12.5."),
    "bool": gettext_lazy("Give true or false."),
    "greater_than": gettext_lazy("Give a number above %(gt)s."),
    "greater_than_equal": gettext_lazy("Give %(ge)s or more."),
    "less_than": gettext_lazy("Give a number below %(lt)s."),
    "less_than_equal": gettext_lazy("Give %(le)s or less."),
    "list": gettext_lazy("Give a list, in square brackets."),
    "dict": gettext_lazy("Give an object, in curly brackets."),
    "model": gettext_lazy("Give an object, in curly brackets."),
    "literal": gettext_lazy("Give one of: %(expected)s."),
    "enum": gettext_lazy("Give one of: %(expected)s."),
    "date": gettext_lazy("Write a date like 2030-12-31."),
    "datetime": gettext_lazy("Write a time like 2030-12-31T09:00:00+01:00."),
    "timezone": gettext_lazy("Give the time with its offset, like 2030-12-31T09:00:00+01:00."),
}

BY_PATTERN: dict[str, StrOrPromise] = {
    r"\S": gettext_lazy("This cannot be empty or only spaces."),
    "^[0-9]{0,18}$": gettext_lazy("Give the next_cursor of the page before, as it was."),
    "^[ -~]{1,255}$": gettext_lazy("Give 1 to 255 ASCII characters, such as a UUID."),
    r"^[0-9]{1,15}(\.[0-9]{1,2})?$": gettext_lazy(
        "Write an amount like 12.50, with a point and at most two decimals."
    ),
    "^([01][0-9]|2[0-3]):[0-5][0-9]$": gettext_lazy("Write a time of day like 09:00."),
    "^utm_[a-z_]{1,30}$": gettext_lazy("Name a tag like utm_medium, in small letters."),
    r"^[^\x00-\x1f]+$": gettext_lazy("Give one line of text, without tabs."),
}
CHOICES = re.compile(r"\^(?P<named>\.[+*]=)?\((?P<values>[\w|.-]+)\)\$")


def plain(error: Mapping[str, Any]) -> str:
    kind, context = error["type"], error.get("ctx", {})
    message: StrOrPromise | None
    if kind in OURS:
        message = error["msg"].removeprefix("Value error, ").removesuffix(".") + "."
    elif kind == "string_pattern_mismatch":
        message = for_pattern(context["pattern"])
    elif context.get("min_length") == 1:
        message = _("This cannot be empty.")
    elif message := BY_TYPE.get(kind) or BY_TYPE.get(kind.partition("_")[0]):
        message = str(message) % context
    return str(message or _("This value cannot be used. /api/v1/docs says what the field takes."))


def for_pattern(pattern: str) -> StrOrPromise | None:
    if not (choices := CHOICES.fullmatch(pattern)):
        return BY_PATTERN.get(pattern)
    values = ", ".join(filter(None, choices["values"].split("|")))
    if choices["named"]:
        return _("Write what it is about, then =, then one of: %s.") % values
    return _("Give one of: %s.") % values
