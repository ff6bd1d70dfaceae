"""Asking a gateway about one number, or about a whole list."""

from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.humanize.templatetags.humanize import intcomma
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.base import FORM, POST, ReadOnlyAdmin, badge, page, url_of
from campaigns.admin.common.downloads import exported
from campaigns.admin.common.polling import polled, version
from campaigns.admin.common.widgets import styled
from campaigns.base.requests import posted, require, user_of
from campaigns.contacts.number_field import PhoneField
from campaigns.contacts.numbers import search_form
from campaigns.lookups import control, results
from campaigns.models import Contact, ContactList, Lookup, Segment
from campaigns.reporting import exports

ADD, VIEW = "campaigns.add_lookup", "campaigns.view_lookup"


class ServiceForm(forms.Form):
    service = forms.ChoiceField(label=_("Service"))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.services = {f"{each.account.pk}:{each.key}": each for each in results.services()}
        field = self.fields["service"]
        assert isinstance(field, forms.ChoiceField)
        field.choices = [(key, str(each)) for key, each in self.services.items()]

    def clean_service(self) -> results.Service:
        return self.services[self.cleaned_data["service"]]


class NumberForm(ServiceForm):
    number = forms.CharField(label=_("Number"))

    def clean_number(self) -> str:
        """A contact's number will do even if it only has a possible length."""
        text = self.cleaned_data["number"]
        contact = Contact.objects.filter(phone=search_form(text) or "").first()
        return contact.phone if contact else str(PhoneField().clean(text))


class ListForm(ServiceForm):
    list = forms.ModelChoiceField(ContactList.objects.all(), label=_("List"), required=False)
    segment = forms.ModelChoiceField(
        Segment.objects.all(),
        label=_("Or a segment"),
        required=False,
        help_text=_("Those who are in it now are put on a new list, which is looked up."),
    )
    asks_again = forms.BooleanField(
        label=_("Also ask about numbers that this service answered for in the last 30 days"),
        required=False,
    )

    def planned(self) -> Lookup:
        data = self.cleaned_data
        if bool(data["list"]) == bool(data["segment"]):
            raise ValidationError(_("Choose either a list or a segment."))
        return control.plan(
            data["service"], data["list"] or data["segment"], asks_again=data["asks_again"]
        )


@admin.register(Lookup)
class LookupAdmin(ReadOnlyAdmin):
    list_display = ["list_name", "source", "state", "progress", "created_at"]
    list_select_related = ["account"]
    list_before_template = "smsdesk/lookups/above_list.html"

    @admin.display(description=_("service"))
    def source(self, lookup: Lookup) -> str:
        return str(results.Service(lookup.account, lookup.service))

    @admin.display(description=_("status"))
    def state(self, lookup: Lookup) -> str:
        return badge(lookup.status, lookup.get_status_display())

    @admin.display(description=_("asked"))
    def progress(self, lookup: Lookup) -> str:
        counts = {"done": intcomma(lookup.done), "total": intcomma(lookup.total)}
        return _("%(done)s of %(total)s") % counts

    @page("number/", ADD, FORM)
    def number(self, request: HttpRequest) -> HttpResponse:
        form, result = NumberForm(posted(request), initial=request.GET.dict()), None
        if form.is_valid():
            try:
                result = results.look_up_number(**form.cleaned_data, user=user_of(request))
            except ValidationError as error:
                form.add_error(None, error)
        if result and result.pk:
            return redirect(url_of(result.contact))
        return self._ask(request, form, _("Look up a number"), result=result, button=_("Look up"))

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """Asks twice: the second time with the count, which the answer has to repeat."""
        require(request, ADD)
        form, title = ListForm(posted(request), initial=request.GET.dict()), _("Look up a list")
        if form.is_valid():
            try:
                lookup = form.planned()
                if request.POST.get("agreed") == str(lookup.total):
                    control.start(lookup, user_of(request), segment=form.cleaned_data["segment"])
                    return redirect(url_of(lookup))
            except ValidationError as error:
                form.add_error(None, error)
            else:
                template = "smsdesk/lookups/confirm.html"
                return self.render(request, template, title=title, form=form, lookup=lookup)
        return self._ask(request, form, title, button=_("Count the numbers"))

    def change_view(self, request: HttpRequest, object_id: str, **kwargs: Any) -> HttpResponse:
        require(request, VIEW)
        lookup = self.find(object_id)
        context = self._live(lookup) | {"title": str(lookup), "original": lookup}
        return self.render(request, "smsdesk/lookups/lookup.html", **context)

    @page("<int:pk>/live/", VIEW)
    def live(self, request: HttpRequest, lookup: Lookup) -> HttpResponse:
        return polled(request, "smsdesk/lookups/live.html", self._live(lookup))

    @page("<int:pk>/export.<str:file_format>", VIEW)
    def export(self, request: HttpRequest, lookup: Lookup, file_format: str) -> HttpResponseBase:
        require(request, "campaigns.view_contact")
        if not lookup.contact_list_id:
            raise ValidationError(_("The list is deleted. Each answer is on its contact's page."))
        rows = exports.lookup_rows(lookup)
        return exported(request, lookup, file_format, exports.LOOKUP_HEADER, rows)

    @page("<int:pk>/cancel/", ADD, POST)
    def cancel(self, request: HttpRequest, lookup: Lookup) -> HttpResponse:
        control.cancel(lookup, user_of(request))
        return redirect(url_of(lookup))

    @page("<int:pk>/resume/", ADD, POST)
    def resume(self, request: HttpRequest, lookup: Lookup) -> HttpResponse:
        control.resume(lookup, user_of(request))
        return redirect(url_of(lookup))

    def _ask(
        self, request: HttpRequest, form: ServiceForm, title: object, **context: Any
    ) -> HttpResponse:
        template = "smsdesk/lookups/ask.html"
        return self.render(request, template, form=styled(form), title=title, **context)

    def _live(self, lookup: Lookup) -> dict[str, Any]:
        return {
            "lookup": lookup,
            "badge": self.state(lookup),
            "source": self.source(lookup),
            "version": version(lookup.status, lookup.done, lookup.problem),
        }
