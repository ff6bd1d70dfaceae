"""From an error of pydantic's to the problem that the caller is told of."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _

from campaigns.api import wording
from campaigns.api.errors import Problem

CODES = {"missing": "required", "extra_forbidden": "unknown_field"}


def problem_in_object(error: Mapping[str, Any]) -> Problem:
    """For an object that was validated by itself."""
    field = ".".join(map(str, error["loc"]))
    return Problem(CODES.get(error["type"], "invalid"), wording.plain(error), field or None)


def problem_in_request(error: Mapping[str, Any]) -> Problem:
    """django-ninja begins an error's location with the part of the request that it is in."""
    source, *path = error["loc"]
    if path and path[0] == source:  # the name of the view's argument
        del path[0]
    problem = problem_in_object({**error, "loc": ["file"] if source == "file" else path})
    if source == "body" and not path and error["type"] != "string_unicode":
        return problem._replace(message=_("The body must be a JSON object."))
    return problem
