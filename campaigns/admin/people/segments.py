from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.base import POST, Admin, page, url_of
from campaigns.admin.common.downloads import exported
from campaigns.admin.common.widgets import styled
from campaigns.admin.people.contact_table import rows_of
from campaigns.admin.people.segment_form import RulesField, SegmentForm
from campaigns.base.requests import posted, require, user_of
from campaigns.base.text import whole_numbers
from campaigns.contacts import date_orders
from campaigns.contacts.conditions import number_doubts
from campaigns.imports.exporting import contact_table
from campaigns.models import Segment
from campaigns.planning import segment_counts, segments
from campaigns.planning.segment_rules import FieldRule, read_rules

VIEW, CHANGE = "campaigns.view_segment", "campaigns.change_segment"


@admin.register(Segment)
class SegmentAdmin(Admin):
    list_display = ["name", "who", "created_at"]
    search_fields = ["name"]
    actions = None

    @admin.display(description=_("everyone who"))
    def who(self, segment: Segment) -> str:
        return segments.in_words(segment)

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        require(request, "campaigns.add_segment")
        original = Segment.objects.filter(pk__in=whole_numbers(request.GET.getlist("like"))).first()
        segment = Segment(rules=original.rules if original else [])
        return self._edit(request, segment, title=_("New segment"), may_save=True)

    def change_view(self, request: HttpRequest, object_id: str, **kwargs: Any) -> HttpResponse:
        require(request, CHANGE if request.method == "POST" else VIEW)
        segment = self.find(object_id)
        return self._edit(
            request,
            # The form has its own copy, which after a mistake holds what was typed.
            self.find(object_id),
            title=segment.name,
            original=segment,
            may_save=request.user.has_perm(CHANGE),
            used_by=segments.campaigns_using(segment),
        )

    @page("count/", VIEW, POST)
    def count(self, request: HttpRequest) -> HttpResponse:
        context: dict[str, Any] = {}
        rules, counted = [], None
        try:
            rules = read_rules(RulesField().clean(request.POST.get("rules")))
            context["counted"] = counted = segment_counts.count(rules)
        except ValidationError as error:
            is_asking = getattr(error, "code", "") == "date_order"
            context["problem"] = (
                _("Answer this to see the count.") if is_asking else error.messages[0]
            )
        # This reads every contact, so it must not hold up the progress of a job.
        if counted is None or counted.is_done:
            conditions = [each.condition for each in rules if isinstance(each, FieldRule)]
            context["date_fields"] = date_orders.findings_for(conditions)
            context["number_fields"] = number_doubts(conditions)
        if counted and request.user.has_perm("campaigns.view_contact"):
            context["sample"] = rows_of(list(counted.sample()), [])
        return TemplateResponse(request, "smsdesk/segments/count.html", context)

    @page("<int:pk>/export.<str:file_format>", "campaigns.view_contact")
    def export(self, request: HttpRequest, segment: Segment, file_format: str) -> HttpResponseBase:
        table = contact_table(segments.contacts_of(segment))
        return exported(request, segment, file_format, *table, _("Contacts"))

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> tuple[Any, ...]:
        using = [campaign for each in objs for campaign in segments.campaigns_using(each)]
        protected = [_("The campaign “%s”") % each.name for each in using]
        names = [_("%s (its contacts are kept)") % each.name for each in objs]
        return names, {_("segments"): len(names)}, set(), protected

    def delete_model(self, request: HttpRequest, obj: Segment) -> None:
        segments.delete(obj)

    @transaction.atomic
    def _edit(self, request: HttpRequest, segment: Segment, **context: Any) -> HttpResponse:
        form, is_new = SegmentForm(posted(request), instance=segment), segment.pk is None
        if form.is_valid():
            try:
                segments.save(segment, user_of(request))
            except ValidationError as error:
                form.add_error(None, error.messages)
            else:
                log = self.log_addition if is_new else self.log_change
                log(request, segment, self.construct_change_message(request, form, None, is_new))
                messages.success(request, _("The segment is saved."))
                return redirect(url_of(segment))
        return self.render(request, "smsdesk/segments/edit.html", form=styled(form), **context)
