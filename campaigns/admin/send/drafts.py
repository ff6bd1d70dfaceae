"""The pages on which a campaign is written."""

from dataclasses import asdict, replace
from typing import Any
from uuid import UUID, uuid4

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse, JsonResponse, QueryDict
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.base import FORM, POST, list_url, page, url_of
from campaigns.admin.common.permissions import CHANGE, VIEW
from campaigns.admin.common.widgets import styled
from campaigns.admin.send import follow_ups, text_templates
from campaigns.admin.send.audience import AudienceForm
from campaigns.admin.send.composer import CampaignForm
from campaigns.admin.send.previews import PreviewPages, TestForm
from campaigns.admin.send.stamps import StampForm, as_posted, stamp_in, typed_in
from campaigns.base.requests import require, user_of
from campaigns.base.text import whole_numbers
from campaigns.lifecycle import autosaving, control
from campaigns.lifecycle.autosaving import Conflict, Stamp
from campaigns.models import Campaign, WorkingCopy


class DraftPages(PreviewPages):
    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        require(request, "campaigns.add_campaign")
        if request.method == "POST":
            return self._review(request, stamp_in(request.POST))
        key = _key(request.GET.get("draft"))
        copy = WorkingCopy.objects.filter(pk=key).first() or WorkingCopy(pk=key, has_changes=False)
        if copy.campaign:
            return redirect(url_of(copy.campaign, "edit"))
        if copy.value(autosaving.SHEET_SEND):
            return self._show_sheet_version(request, copy)
        return self._open(request, copy)

    @page("<int:pk>/edit/", CHANGE, FORM)
    def edit(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        if campaign.kind == Campaign.Kind.SHEET:
            return redirect(url_of(campaign, "write_sheet"))
        if campaign.kind == Campaign.Kind.AUTOMATION:
            return redirect(url_of(campaign.automation))
        if request.method == "POST" and campaign.status != Campaign.Status.DRAFT:
            stamp = replace(stamp_in(request.POST), campaign=campaign.pk)
            autosaving.save(stamp, typed_in(request.POST), user_of(request))
            messages.info(request, _("What you wrote is kept, under New campaign."))
        control.require_status(campaign, Campaign.Status.DRAFT)
        if request.method == "POST":
            return self._review(request, replace(stamp_in(request.POST), campaign=campaign.pk))
        copy = WorkingCopy.objects.filter(campaign=campaign).first()
        return self._open(request, copy or WorkingCopy(campaign=campaign, has_changes=False))

    @page("autosave/", CHANGE, POST)
    def autosave(self, request: HttpRequest) -> HttpResponse:
        data = request.POST
        outcome = autosaving.save(
            stamp_in(data), typed_in(data), user_of(request), overwrite="overwrite" in data
        )
        if isinstance(outcome, Conflict):
            shown = render_to_string("smsdesk/campaigns/conflict.html", {"conflict": outcome})
            return JsonResponse({"conflict": shown})
        return JsonResponse({"stamp": asdict(outcome.stamp), "is_repeat": outcome.is_repeat})

    @page("discard/", CHANGE, POST)
    def discard(self, request: HttpRequest) -> HttpResponse:
        stamp = stamp_in(request.POST)
        autosaving.discard(stamp.draft)
        campaign = Campaign.objects.filter(pk=stamp.campaign or 0).first()
        return redirect(url_of(campaign, "edit") if campaign else list_url(Campaign, "add"))

    @page("count/", VIEW, POST)
    def count(self, request: HttpRequest) -> HttpResponse:
        form = AudienceForm(request.POST)
        context: dict[str, Any] = {
            "count": form.audience().count() if form.is_valid() else None,
            "problem": " ".join(str(each) for errors in form.errors.values() for each in errors),
            "date_fields": form.date_fields(),
            "number_fields": form.number_fields(),
            "keys": form.audience().field_keys(),
        }
        return TemplateResponse(request, "smsdesk/campaigns/count.html", context)

    @page("<int:pk>/duplicate/", "campaigns.add_campaign", POST)
    def duplicate(self, request: HttpRequest, campaign: Campaign) -> HttpResponse:
        return redirect(url_of(control.duplicate(campaign, user_of(request)), "edit"))

    def _open(self, request: HttpRequest, copy: WorkingCopy) -> HttpResponse:
        campaign = copy.campaign or Campaign()
        if copy.has_changes:
            form = CampaignForm(as_posted(copy.typed), instance=campaign, user=request.user)
            form.hide_errors()
        else:
            initial = None if campaign.pk else _start_from(request.GET)
            form = CampaignForm(instance=campaign, initial=initial, user=request.user)
        return self._show(request, form, autosaving.stamp_for(copy), is_saved=copy.has_changes)

    def _show_sheet_version(self, request: HttpRequest, copy: WorkingCopy) -> HttpResponse:
        """Only to be read, as the file stays with the send and the composer would offer lists."""
        ids = whole_numbers(copy.typed[autosaving.SHEET_SEND])
        return self.render(
            request,
            "smsdesk/sheets/version.html",
            title=_("Another version of a spreadsheet's text"),
            copy=copy,
            campaign=Campaign.objects.filter(pk__in=ids).first(),
        )

    @transaction.atomic
    def _review(self, request: HttpRequest, stamp: Stamp) -> HttpResponse:
        user = user_of(request)
        outcome = autosaving.save(stamp, typed_in(request.POST), user)
        if isinstance(outcome, Conflict):
            form = CampaignForm(request.POST, user=user)
            form.hide_errors()
            return self._show(request, form, stamp, conflict=outcome)
        campaign = outcome.copy.campaign or Campaign(created_by=user)
        if campaign.pk:
            require(request, CHANGE)
        campaign.edited_by = user
        form = CampaignForm(request.POST, instance=campaign, user=user)
        if not form.is_valid():
            return self._show(request, form, outcome.stamp, is_saved=True)
        autosaving.mark_reviewed(outcome.copy, form.save())
        return redirect(url_of(campaign, "review"))

    def _show(
        self, request: HttpRequest, form: CampaignForm, stamp: Stamp, **context: Any
    ) -> HttpResponse:
        remembered = {name: request.session.get(name) for name in TestForm.base_fields}
        return self.render(
            request,
            "smsdesk/campaigns/compose.html",
            title=_("Edit the campaign") if stamp.campaign else _("New campaign"),
            form=styled(form),
            test_form=styled(TestForm(initial=remembered)),
            stamp=stamp,
            stamp_form=StampForm(initial=asdict(stamp)),
            unfinished=autosaving.unfinished(user_of(request)).exclude(pk=stamp.draft),
            **text_templates.offered(),
            **context,
        )


def _start_from(query: QueryDict) -> dict[str, Any]:
    """What the address of a new campaign has chosen already."""
    chosen = {f"{name}s": whole_numbers(query.getlist(name)) for name in ("list", "segment")}
    earlier = Campaign.objects.filter(pk__in=whole_numbers(query.getlist("follows"))).first()
    return chosen | (follow_ups.initial(earlier, query.get("group", "")) if earlier else {})


def _key(text: str | None) -> UUID:
    """A new one, unless the text is a key."""
    try:
        return UUID(text or "")
    except ValueError:
        return uuid4()
