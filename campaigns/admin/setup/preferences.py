from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.base import FORM, Admin, page
from campaigns.admin.setup.organisation import FIELDS, FirstRunForm, OrganisationForm
from campaigns.base.requests import posted, user_of
from campaigns.keywords.forms import PreferencesForm
from campaigns.models import Preferences
from campaigns.monitoring import audit


class WholeForm(OrganisationForm, PreferencesForm):
    pass


@admin.register(Preferences)
class PreferencesAdmin(Admin):
    form = WholeForm
    fieldsets = [
        (_("Your organisation"), {"fields": FIELDS}),
        (
            _("Answers to STOP, START and HELP"),
            {
                "fields": [*PreferencesForm.replies, "reply_cap"],
                "description": _(
                    "An empty box sends the standard answer: in the language that the person "
                    "wrote in or that of their country, and otherwise in English."
                ),
            },
        ),
        (
            _("Words"),
            {
                "fields": PreferencesForm.word_lists,
                "description": _(
                    "With commas between. Capitals do not matter. Besides these, smsdesk knows "
                    "words like UNSUB, BAJA and LOPETA, and wishes like “remove me”, in English, "
                    "Norwegian, Swedish, Danish, Finnish, German, French and Spanish."
                ),
            },
        ),
        (
            _("How long things are kept"),
            {"fields": ["log_days", "text_days", "message_days", "rejected_row_days"]},
        ),
        (
            _("How often one person is texted"),
            {
                "fields": ["frequency_cap", "frequency_days"],
                "description": _(
                    "Counts campaigns, spreadsheets and automations together. Service messages, "
                    "single messages, tests and replies are neither counted nor held back."
                ),
            },
        ),
        (_("Approval"), {"fields": ["approval_size", "approval_cost"]}),
        (_("Logging in"), {"fields": ["requires_second_factor"]}),
    ]

    def changelist_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        response: HttpResponse = self.change_view(request, "1")
        return response

    @page("organisation/", "campaigns.change_preferences", FORM)
    def organisation(self, request: HttpRequest) -> HttpResponse:
        """Takes the home page's form."""
        form = FirstRunForm(posted(request), instance=Preferences.load())
        if not form.is_valid():
            template = "smsdesk/home/first_run.html"
            return self.render(request, template, title=_("Welcome"), organisation_form=form)
        self.save_model(request, form.instance, form, change=True)
        messages.success(request, _("Saved. You can change this in Preferences."))
        return redirect("admin:index")

    def get_object(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Preferences:
        return Preferences.load()

    def save_model(
        self, request: HttpRequest, obj: Preferences, form: OrganisationForm, change: bool
    ) -> None:
        obj.save()
        if detail := audit.changes(form, withheld=PreferencesForm.replies):
            audit.record(audit.Action.SETTINGS, user_of(request), obj, detail)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Preferences | None = None) -> bool:
        return False
