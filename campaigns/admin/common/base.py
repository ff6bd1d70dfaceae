"""What the admin classes share: extra pages, read-only models and status badges."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

from django.contrib import messages
from django.contrib.admin import ShowFacets
from django.contrib.admin.options import IncorrectLookupParameters
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.db.models import Model, QuerySet
from django.forms import BaseForm, Form
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.template.loader import render_to_string
from django.template.response import TemplateResponse
from django.urls import URLPattern, path, reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.widgets import styled
from campaigns.admin.common.wording import PlainlyWorded
from campaigns.base.requests import posted, require
from campaigns.base.stale_forms import RefusesStale

View = TypeVar("View", bound=Callable[..., HttpResponseBase])
M = TypeVar("M", bound=Model)

GET, POST, FORM = ("GET", "HEAD"), ("POST",), ("GET", "HEAD", "POST")

BADGE_COLOURS = {
    "delivered": "success",
    "finished": "success",
    "sent": "info",
    "sending": "info",
    "running": "info",
    "scheduled": "primary",
    "paused": "warning",
    "unknown": "warning",
    "failed": "danger",
}


@dataclass(frozen=True)
class Page:
    route: str
    permission: str
    methods: tuple[str, ...]


def page(route: str, permission: str, methods: tuple[str, ...] = GET) -> Callable[[View], View]:
    """Serve a method of an `Admin` as `admin:<app>_<model>_<method>`.

    If the route has `<int:pk>`, the method is given that object. A `ValidationError` that it
    lets through is shown as a message on the object's page, or else on the model's list.
    """

    def mark(view: View) -> View:
        view.page = Page(route, permission, methods)  # type: ignore[attr-defined]
        return view

    return mark


class Admin(PlainlyWorded):
    list_per_page = 50

    def get_form(self, request: HttpRequest, obj: Model | None = None, **kwargs: Any) -> Any:
        form = super().get_form(request, obj, **kwargs)
        return type(form.__name__, (RefusesStale, form), {})

    def get_urls(self) -> list[URLPattern]:
        members = inspect.getmembers(type(self), inspect.isfunction)
        marked = [name for name, function in members if hasattr(function, "page")]
        return [*map(self._pattern, marked), *super().get_urls()]

    def _pattern(self, name: str) -> URLPattern:
        method = getattr(self, name)

        def view(request: HttpRequest, pk: int | None = None, **kwargs: Any) -> HttpResponse:
            if request.method not in method.page.methods:
                return self._not_allowed(request, method.page.methods)
            require(request, method.page.permission)
            found = [] if pk is None else [get_object_or_404(self.model, pk=pk)]
            try:
                response: HttpResponse = method(request, *found, **kwargs)
            except ValidationError as error:
                messages.error(request, " ".join(error.messages))
                return redirect(url_of(*found) if found else list_url(self.model))
            return response

        name = f"{self.opts.app_label}_{self.opts.model_name}_{name}"
        pattern: URLPattern = path(method.page.route, self.admin_site.admin_view(view), name=name)
        return pattern

    def _not_allowed(self, request: HttpRequest, allowed: tuple[str, ...]) -> HttpResponse:
        """Logging in leads here by GET, if a button was pressed after the session had ended."""
        title = _("Nothing was done")
        advice = _("You may have had to log in again. Open the page and press its button again.")
        response = self.render(
            request, "smsdesk/errors/page.html", title=title, content_title=title, advice=advice
        )
        response.status_code, response["Allow"] = 405, ", ".join(allowed)
        return response

    def find(self, object_id: str) -> Any:
        """The object of one of Django's own admin URLs, which take any text as an id."""
        if not (object_id.isascii() and object_id.isdigit()):
            raise Http404
        return get_object_or_404(self.model, pk=object_id)

    def listed(self, request: HttpRequest) -> QuerySet[Any]:
        """The rows that the model's list would show for this request's filters and search."""
        try:
            rows: QuerySet[Any] = self.get_changelist_instance(request).queryset
        except IncorrectLookupParameters:
            raise ValidationError(_("The filters in this address are not valid.")) from None
        return rows

    def render(self, request: HttpRequest, template: str, **context: Any) -> TemplateResponse:
        """A page within the admin. `original` names the object in the breadcrumbs."""
        request.current_app = self.admin_site.name
        shared = {**self.admin_site.each_context(request), "opts": self.opts}
        return TemplateResponse(request, template, shared | context)

    def render_form(self, request: HttpRequest, form: BaseForm, **context: Any) -> TemplateResponse:
        """A page of one form. Takes `title`, `button`, and optionally `intro` and `danger`."""
        return self.render(request, "smsdesk/form.html", form=styled(form), **context)

    def confirm(
        self,
        request: HttpRequest,
        instance: M,
        act: Callable[[M], object],
        form: Form | None = None,
        **context: Any,
    ) -> HttpResponse:
        """Ask with `render_form`, then act on the object and go back to its page."""
        form = form or Form(posted(request))
        if not form.is_valid():
            return self.render_form(request, form, original=instance, **context)
        act(instance)
        return redirect(url_of(instance))


class CappedPaginator(Paginator[Any]):
    """Stops counting at a number of rows that nobody pages through."""

    CAP = 10_000

    @cached_property
    def count(self) -> int:
        rows: QuerySet[Any] = self.object_list  # type: ignore[assignment]
        return rows.order_by().values("pk")[: self.CAP].count()


class ReadOnlyAdmin(Admin):
    """For the logs, which are large and are never edited."""

    paginator = CappedPaginator
    show_full_result_count = False
    show_facets = ShowFacets.NEVER
    sortable_by = ()
    ordering = ["-id"]
    why_not_deleted = _("This is a record of what happened, so it cannot be deleted by hand.")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False


def url_of(instance: Model, view: str = "change") -> str:
    return reverse(_url_name(type(instance), view), args=[instance.pk])


def list_url(model: type[Model], view: str = "changelist") -> str:
    return reverse(_url_name(model, view))


def _url_name(model: type[Model], view: str) -> str:
    return f"admin:{model._meta.app_label}_{model._meta.model_name}_{view}"


def badge(status: str, label: object) -> str:
    return _badge(BADGE_COLOURS.get(status), str(label))


@lru_cache(maxsize=256)  # A list has the same few in every row.
def _badge(variant: str | None, text: str) -> str:
    return render_to_string("unfold/helpers/label.html", {"text": text, "variant": variant})
