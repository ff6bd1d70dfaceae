"""The one form in which the API says no."""

from typing import NamedTuple

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.http import JsonResponse

from providers.codes import Reason

# The codes of a `ValidationError` that callers may rely on. Django's own are not passed on.
PUBLIC_CODES = {
    "required",
    "wrong_status",
    "wrong_kind",
    "draft_changed",
    "date_order",
    "segment_in_use",
    "needs_approval",
    "ambiguous_dates",
    "needs_premium_total",
    *Reason.values,
}
MOST_PROBLEMS = 50


class Problem(NamedTuple):
    code: str
    message: str
    field: str | None = None


class Refusal(Exception):
    def __init__(self, status: int, *problems: Problem, headers: dict[str, str] | None = None):
        super().__init__(status)
        self.status, self.problems, self.headers = status, problems, headers

    @classmethod
    def of(cls, error: ValidationError) -> "Refusal":
        """A rule that names no field is about the state of things, and not about the request."""
        if not hasattr(error, "error_dict"):
            return cls(409, *(_problem(each, "conflict", None) for each in error.error_list))
        problems = (
            _problem(each, "invalid", None if field == NON_FIELD_ERRORS else field)
            for field, errors in error.error_dict.items()
            for each in errors
        )
        return cls(422, *problems)

    def response(self) -> JsonResponse:
        errors = [problem._asdict() for problem in self.problems[:MOST_PROBLEMS]]
        return JsonResponse({"errors": errors}, status=self.status, headers=self.headers)


def _problem(error: ValidationError, otherwise: str, field: str | None) -> Problem:
    code = error.code if error.code and error.code in PUBLIC_CODES else otherwise
    return Problem(code, " ".join(error.messages), field)
