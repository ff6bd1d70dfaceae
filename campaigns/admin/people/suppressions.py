from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.base import FORM, ReadOnlyAdmin, list_url, page, url_of
from campaigns.admin.common.downloads import exported
from campaigns.admin.common.search import by_number_or_text, whole_address
from campaigns.admin.people.person import person_url
from campaigns.admin.people.person_forms import NoteForm
from campaigns.base.requests import posted, require, user_of
from campaigns.contacts import consent
from campaigns.contacts.finding import matching
from campaigns.contacts.number_field import AddressField
from campaigns.imports.exporting import suppression_table
from campaigns.models import Contact, Suppression
from campaigns.models.consent import Source


class OptOutForm(NoteForm):
    phone = AddressField(label=_("Number"), help_text=_("Or an e-mail address."))
    field_order = ["phone", "note"]


class LiftForm(forms.Form):
    note = forms.CharField(label=_("Why may this number be texted again?"))


@admin.register(Suppression)
class SuppressionAdmin(ReadOnlyAdmin):
    list_display = ["address", "kind", "source", "note", "created_at", "history"]
    list_filter = ["kind", "source"]
    search_fields = ["address"]
    list_before_template = "smsdesk/people/above_suppressions.html"

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("campaigns.add_suppression")

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        response: HttpResponse = super().changelist_view(request, {"title": _("Do not text")})
        return response

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Suppression], search_term: str
    ) -> tuple[QuerySet[Suppression], bool]:
        found = by_number_or_text(queryset, search_term, "note")
        if search_term.strip() and not whole_address(queryset, search_term.strip()):
            named = Contact.objects.filter(matching(search_term))
            found |= queryset.filter(address__in=named.values("phone"))
        return found, False

    @admin.display(description=_("person"))
    def history(self, suppression: Suppression) -> str:
        url = person_url(suppression.address)
        return format_html('<a class="sd-link" href="{}">{}</a>', url, _("Open their page"))

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        require(request, "campaigns.add_suppression")
        form = OptOutForm(posted(request))
        if not form.is_valid():
            return self.render_form(request, form, title=_("Opt a number out"), button=_("Opt out"))
        phone, note = form.cleaned_data["phone"], form.cleaned_data["note"]
        consent.suppress(phone, Suppression.Kind.OPTED_OUT, Source.OPERATOR, note, user_of(request))
        messages.success(request, _("%(number)s gets no more messages.") % {"number": phone})
        return redirect(list_url(Suppression))

    def change_view(self, request: HttpRequest, object_id: str, **kwargs: Any) -> HttpResponse:
        if request.user.has_perm("campaigns.delete_suppression"):
            return redirect(url_of(self.find(object_id), "lift"))
        response: HttpResponse = super().change_view(request, object_id, **kwargs)
        return response

    @page("export.<str:file_format>", "campaigns.view_suppression")
    def export(self, request: HttpRequest, file_format: str) -> HttpResponseBase:
        return exported(
            request, _("Do not text"), file_format, *suppression_table(self.listed(request))
        )

    @page("<int:pk>/lift/", "campaigns.delete_suppression", FORM)
    def lift(self, request: HttpRequest, suppression: Suppression) -> HttpResponse:
        form = LiftForm(posted(request))
        if not form.is_valid():
            return self.render_form(
                request,
                form,
                title=f"{suppression.address}: {suppression.get_kind_display()}",
                intro=f"{suppression.get_source_display()}. {suppression.note}",
                button=_("Allow texts again"),
                danger=suppression.kind == Suppression.Kind.OPTED_OUT,
            )
        kind, note = Suppression.Kind(suppression.kind), form.cleaned_data["note"]
        consent.lift(suppression.address, kind, Source.OPERATOR, note, user_of(request))
        if Suppression.objects.filter(address=suppression.address).exists():
            messages.warning(
                request,
                _("That is done, but the number is still on “Do not text” for another reason."),
            )
        else:
            messages.success(request, _("Texts are allowed again."))
        if "from_person" in request.GET:
            return redirect(person_url(suppression.address))
        return redirect(list_url(Suppression))
