"""Plain words in place of Django's and Unfold's own, on the pages that they build for a model."""

from typing import Any

from django.apps import apps
from django.contrib import admin, messages
from django.contrib.admin import actions
from django.contrib.admin.options import IS_POPUP_VAR
from django.contrib.auth import get_permission_codename
from django.core.exceptions import PermissionDenied
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise
from unfold.admin import ModelAdmin


class CannotBeDone(PermissionDenied):
    """Refused whatever the user's role. The page shows its text."""


class PlainlyWorded(ModelAdmin):  # type: ignore[misc]
    # Shown when `has_delete_permission` refuses someone whose role would allow it.
    why_not_deleted: StrOrPromise = _("This cannot be deleted, as smsdesk needs it.")

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        title = capfirst(self.opts.verbose_name_plural)
        return super().changelist_view(request, {"title": title} | (extra_context or {}))

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> Any:
        context |= {"show_save_and_continue": False, "show_save_and_add_another": False}
        if context.get("subtitle"):
            context |= {"title": context["subtitle"], "subtitle": None}
        return super().render_change_form(request, context, *args, **kwargs)

    def delete_view(self, request: HttpRequest, object_id: str, **kwargs: Any) -> Any:
        try:
            return super().delete_view(request, object_id, **kwargs)
        except PermissionDenied:
            codename = get_permission_codename("delete", self.opts)
            if request.user.has_perm(f"{self.opts.app_label}.{codename}"):
                raise CannotBeDone(self.why_not_deleted) from None
            raise

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Name what was chosen, and count what goes with it, without our own bookkeeping."""
        _names, counts, *rest = super().get_deleted_objects(objs, request)
        known = {
            model._meta.verbose_name_plural
            for model in apps.get_models()
            if "verbose_name_plural" in model._meta.original_attrs and model is not self.model
        }
        also = [f"{capfirst(kind)}: {count}" for kind, count in counts.items() if kind in known]
        return [*map(str, objs), *also], counts, *rest

    def formfield_for_choice_field(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        blank = [("", _("None"))]
        kwargs.setdefault("choices", db_field.get_choices(db_field.blank, blank))
        return super().formfield_for_choice_field(db_field, request, **kwargs)

    def formfield_for_foreignkey(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        label = kwargs.get("empty_label", _("None") if db_field.blank else _("Choose one"))
        field = super().formfield_for_foreignkey(db_field, request, **kwargs)
        if field and field.empty_label is not None:
            field.empty_label = label
        return field

    def get_action_choices(self, request: HttpRequest, *args: Any) -> list[tuple[str, Any]]:
        _blank, *choices = super().get_action_choices(request, *args)
        return [("", _("Choose what to do")), *choices]

    def response_add(self, request: HttpRequest, obj: Model, *args: Any, **kwargs: Any) -> Any:
        if IS_POPUP_VAR in request.POST:
            return super().response_add(request, obj, *args, **kwargs)
        messages.success(request, _("“%s” is added.") % obj)
        return self.response_post_save_add(request, obj)

    def response_change(self, request: HttpRequest, obj: Model) -> Any:
        if IS_POPUP_VAR in request.POST:
            return super().response_change(request, obj)
        messages.success(request, _("Your changes are saved."))
        return self.response_post_save_change(request, obj)

    def response_delete(self, request: HttpRequest, obj_display: str, obj_id: Any) -> Any:
        if IS_POPUP_VAR in request.POST:
            return super().response_delete(request, obj_display, obj_id)
        messages.success(request, _("“%s” is deleted.") % obj_display)
        return self._to_list()

    def _get_obj_does_not_exist_redirect(self, request: HttpRequest, *args: Any) -> HttpResponse:
        messages.warning(request, _("That is no longer here. Someone may have deleted it."))
        return self._to_list()

    def _to_list(self) -> HttpResponse:
        return redirect(f"admin:{self.opts.app_label}_{self.opts.model_name}_changelist")


@admin.action(permissions=["delete"], description=_("Delete"))
def delete_selected(pages: Any, request: HttpRequest, chosen: QuerySet[Any]) -> Any:
    """Django's action asks, and refuses. Only the last step is ours, for the sake of its words."""
    if request.POST.get("post"):
        _names, _counts, not_allowed, in_use = pages.get_deleted_objects(chosen, request)
        if not (not_allowed or in_use):
            count = len(chosen)
            pages.log_deletions(request, chosen)
            pages.delete_queryset(request, chosen)
            what = pages.opts.verbose_name if count == 1 else pages.opts.verbose_name_plural
            messages.success(
                request, _("Deleted %(count)d %(what)s.") % {"count": count, "what": what}
            )
            return None
    question: Any = actions.delete_selected(pages, request, chosen)
    question.context_data["title"] = _("Delete")
    return question
