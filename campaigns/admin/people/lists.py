from typing import Any

from django.contrib import admin
from django.contrib.auth.context_processors import PermWrapper
from django.contrib.humanize.templatetags.humanize import intcomma
from django.db.models import Count, QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.template.loader import render_to_string
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.base import page
from campaigns.admin.common.downloads import exported
from campaigns.admin.people.growing import GrowingPages
from campaigns.contacts.lists import campaigns_awaiting, save
from campaigns.imports.exporting import list_table
from campaigns.models import ContactList


@admin.register(ContactList)
class ContactListAdmin(GrowingPages):
    fields = ["name"]
    list_display = ["name", "size", "field_names", "created_at"]
    search_fields = ["name"]
    ordering = ["name"]
    list_before_template = "smsdesk/contacts/upload_button.html"
    # Outside the list's own form, as it has a form too, and forms cannot nest.
    change_form_outer_before_template = "smsdesk/contacts/list_overview.html"

    def get_queryset(self, request: HttpRequest) -> QuerySet[ContactList]:
        return ContactList.objects.annotate(size=Count("membership"))

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        @admin.display(description=_("actions"))
        def buttons(contact_list: ContactList) -> str:
            context = {"original": contact_list, "small": True, "perms": PermWrapper(request.user)}
            return render_to_string("smsdesk/contacts/list_buttons.html", context)

        return [*self.list_display, buttons]

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        save(obj)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> tuple[Any, ...]:
        """The contacts stay, so their memberships are not shown. An unsent campaign objects."""
        lists = list(objs)
        protected = [_("The campaign “%s”") % each.name for each in campaigns_awaiting(lists)]
        names = [_("%s (its contacts are kept)") % each.name for each in lists]
        return names, {_("lists"): len(lists)}, set(), protected

    @page("<int:pk>/export/", "campaigns.view_contact")
    def export(self, request: HttpRequest, contact_list: ContactList) -> HttpResponseBase:
        file_format = request.GET.get("format", "csv")
        return exported(
            request, contact_list, file_format, *list_table(contact_list), _("Contacts")
        )

    @admin.display(description=_("contacts"), ordering="size")
    def size(self, contact_list: Any) -> str:
        return intcomma(contact_list.size)

    @admin.display(description=_("fields"))
    def field_names(self, contact_list: ContactList) -> str:
        return Truncator(", ".join(contact_list.field_keys)).chars(60)
