"""Declaring an operation: its route, its permission and its answer."""

from collections.abc import Callable
from functools import wraps
from inspect import get_annotations
from typing import Any, get_args

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from ninja import NinjaAPI, Status
from ninja.errors import HttpError, ValidationError
from ninja.security import HttpBearer

from campaigns.api import calls, scopes, validation
from campaigns.api.errors import Problem, Refusal
from campaigns.api.schemas import Errors

View = Callable[..., Any]

api = NinjaAPI(
    title="smsdesk",
    version="1",
    description="Make a token under **Settings → API tokens**, and give it under **Authorize**. "
    "What you try on this page is done for real.",
    openapi_url=None,
)


class Token(HttpBearer):
    """Checks, before the body is parsed, what the user whom `entry` has found may do."""

    def __init__(self, permission: str, view: View) -> None:
        super().__init__()
        self.permission = permission
        self.parameters, self.form_fields = _names(view, "query"), _names(view, "form")

    def authenticate(self, request: HttpRequest, token: str) -> object:
        if not request.user.has_perm(self.permission):
            raise PermissionDenied
        scopes.check(request)
        # django-ninja would pass over a misspelt filter, and so answer with everything.
        unknown = request.GET.keys() - self.parameters
        if self.form_fields:
            unknown |= request.POST.keys() - self.form_fields
            unknown |= request.FILES.keys() - {"file"}
        if unknown:
            message = _("There is no such parameter.")
            raise Refusal(422, *(Problem("unknown_field", message, n) for n in sorted(unknown)))
        if repeated := [name for name, values in request.GET.lists() if len(values) > 1]:
            raise Refusal(422, Problem("invalid", _("Give this only once."), repeated[0]))
        return request.user


def operation(route: str, permission: str, answers: dict[int, Any]) -> Callable[[View], View]:
    """Serve a function at a route like `GET /contacts`. One that writes is a transaction.

    What it returns goes out with the first status of `answers`, unless it names another.
    """
    method, path = route.split()

    def register(view: View) -> View:
        @wraps(view)
        def answering(*args: Any, **kwargs: Any) -> Any:
            result = view(*args, **kwargs)
            has_status = isinstance(result, Status | HttpResponse)
            return result if has_status else Status(next(iter(answers)), result)

        calls.NAMES[method, path.replace("{", "<").replace("}", ">")] = view.__name__
        api.default_router.add_api_operation(
            path,
            [method],
            answering if method == "GET" else transaction.atomic(answering),
            auth=Token(permission, view),
            response={**answers, ("4XX",): Errors},
            openapi_extra={"responses": {"4XX": {"description": "Refused. Nothing was done."}}},
            operation_id=view.__name__,
            summary=view.__name__.replace("_", " ").capitalize(),
            tags=[path.split("/")[1]],
            by_alias=True,
        )
        return view

    return register


@api.exception_handler(ValidationError)
def _invalid(request: HttpRequest, error: ValidationError) -> HttpResponse:
    raise Refusal(422, *map(validation.problem_in_request, error.errors))


@api.exception_handler(HttpError)
def _unparsed(request: HttpRequest, error: HttpError) -> HttpResponse:
    raise Refusal(400, Problem("malformed", _("The body is not JSON in UTF-8.")))


@api.exception_handler(Http404)
@api.exception_handler(Exception)
def _leave_to_entry(request: HttpRequest, error: Exception) -> HttpResponse:
    raise error


def _names(view: View, argument: str) -> set[str]:
    """The fields of the schema that a view takes under this name, if it takes one."""
    annotation = get_annotations(view).get(argument)
    fields = get_args(annotation)[0].model_fields if annotation else {}
    return {field.alias or name for name, field in fields.items()}
