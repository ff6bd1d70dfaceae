"""The contact list with its one search, and a contact's own page."""

from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from campaigns.admin.common.base import FORM, POST, list_url, page, url_of
from campaigns.admin.common.downloads import exported
from campaigns.admin.common.widgets import styled
from campaigns.admin.people.bulk_actions import ACTIONS, SelectionForm
from campaigns.admin.people.contact_table import ColumnsForm, SearchForm, columns_of, rows_of
from campaigns.admin.people.date_orders import DatePages
from campaigns.admin.people.person import PersonPages
from campaigns.admin.people.person_forms import RemoveForm
from campaigns.base.requests import posted, require, user_of
from campaigns.contacts import consent
from campaigns.contacts.forms import ContactForm
from campaigns.contacts.numbers import country_of, looks_like_number
from campaigns.imports.exporting import contact_table
from campaigns.models import Contact, Suppression
from campaigns.models.consent import Source
from campaigns.privacy.person import Person

VIEW, CHANGE = "campaigns.view_contact", "campaigns.change_contact"
NAMED_WHEN_ASKING = 5


@admin.register(Contact)
class ContactAdmin(PersonPages, DatePages):
    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        require(request, VIEW)
        filters, columns = SearchForm(request.GET), columns_of(user_of(request))
        contacts = filters.contacts().prefetch_related("lists")
        shown = Paginator(contacts, self.list_per_page).get_page(request.GET.get("p"))
        return self.render(
            request,
            "smsdesk/people/list.html",
            title=_("People"),
            filters=filters,
            page=shown,
            columns=columns,
            rows=rows_of(list(shown), columns),
            stranger=_stranger(filters.cleaned_data.get("q", ""), shown.paginator.count),
            has_contacts=Contact.objects.exists(),
            actions={
                key: each
                for key, each in ACTIONS.items()
                if request.user.has_perms([CHANGE, each.permission])
            },
        )

    @page("export.<str:file_format>", VIEW)
    def export(self, request: HttpRequest, file_format: str) -> HttpResponseBase:
        filters = SearchForm(request.GET)
        if not filters.is_valid():
            return _to_the_list(request)
        # The search is left out of the audit trail, as it may be somebody's name.
        groups = filter(None, map(filters.cleaned_data.get, ("list", "segment")))
        table = contact_table(filters.contacts())
        return exported(request, _("People"), file_format, *table, ", ".join(map(str, groups)))

    @page("columns/", VIEW, FORM)
    def columns(self, request: HttpRequest) -> HttpResponse:
        form = ColumnsForm(posted(request), user_of(request))
        if not form.is_valid():
            intro = _(
                "Name, number and status are always shown. Your choice is kept for you alone."
            )
            return self.render_form(
                request, form, title=_("Choose columns"), intro=intro, button=_("Save")
            )
        form.save()
        return _to_the_list(request)

    @page("selected/", CHANGE, POST)
    def selected(self, request: HttpRequest) -> HttpResponse:
        selection, filters = SelectionForm(request.POST), SearchForm(request.GET)
        contacts = selection.contacts(filters.contacts())
        if not (count := contacts.count()):
            messages.warning(request, _("No contacts are selected. Tick some first."))
            return _to_the_list(request)
        action = ACTIONS[selection.cleaned_data["action"]]
        require(request, action.permission)
        agreed = request.POST.get("count")
        form = action.form(request.POST if agreed else None)
        if form.is_valid() and agreed == str(count):
            messages.success(request, action.run(contacts, user_of(request), **form.cleaned_data))
            return _to_the_list(request)
        if agreed and agreed != str(count):
            form.add_error(None, _("The number of contacts has changed. Check it, and try again."))
        return self.render(
            request,
            "smsdesk/people/selected.html",
            title=action.label,
            action=action,
            selection=selection,
            form=styled(form),
            count=count,
            examples=rows_of(list(contacts[:NAMED_WHEN_ASKING]), []),
        )

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        require(request, "campaigns.add_contact")
        form = ContactForm(posted(request), initial={"phone": request.GET.get("phone", "")})
        if not form.is_valid():
            return self.render_form(request, form, title=_("Add a contact"), button=_("Save"))
        return self._save(request, form)

    def change_view(self, request: HttpRequest, object_id: str, **kwargs: Any) -> HttpResponse:
        require(request, CHANGE if request.method == "POST" else VIEW)
        contact = self.find(object_id)
        # The form has its own copy, which after a mistake holds what was typed.
        form = ContactForm(posted(request), instance=self.find(object_id))
        if form.is_valid():
            return self._save(request, form)
        return self.render_person(
            request,
            Person(contact.phone),
            original=contact,
            field_values=sorted(contact.fields.items()),
            form=styled(form),
        )

    @transaction.atomic
    def delete_view(self, request: HttpRequest, object_id: str, **kwargs: Any) -> HttpResponse:
        require(request, "campaigns.delete_contact")
        contact, form = self.find(object_id), RemoveForm(posted(request))
        if not form.is_valid():
            return self.render_form(
                request,
                form,
                original=contact,
                title=_("Remove %s") % Person(contact.phone).name,
                intro=ACTIONS["remove"].effect,
                button=_("Remove"),
                danger=True,
            )
        if form.cleaned_data["also_opt_out"]:
            kind = Suppression.Kind.OPTED_OUT
            consent.suppress(contact.phone, kind, Source.OPERATOR, user=user_of(request))
        self.log_deletions(request, [contact])
        contact.delete()
        messages.success(request, _("The contact is removed."))
        return redirect(list_url(Contact))

    @transaction.atomic
    def _save(self, request: HttpRequest, form: ContactForm) -> HttpResponse:
        is_new = form.instance.pk is None
        contact = form.save()
        form.save_lists(user_of(request))
        log = self.log_addition if is_new else self.log_change
        log(request, contact, self.construct_change_message(request, form, None, is_new))
        messages.success(request, _("The contact is saved."))
        return redirect(url_of(contact))


def _to_the_list(request: HttpRequest) -> HttpResponse:
    return redirect(f"{list_url(Contact)}?{request.GET.urlencode()}")


def _stranger(query: str, found: int) -> Person | None:
    """The person whose whole number was searched for, if they are no contact."""
    try:
        person = Person.written(query) if not found or looks_like_number(query) else None
    except ValidationError:
        return None
    if person is None or person.contacts.exists():
        return None
    return person if not found or country_of(person.address) else None
