"""The organisation's name, country and time zone, on the home page and in the preferences."""

from typing import Any

from django import forms
from django.conf import settings
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminSelectWidget

from campaigns.admin.common.widgets import styled
from campaigns.contacts import zones
from campaigns.contacts.fields import is_time_zone
from campaigns.contacts.numbers import country_choices
from campaigns.models import Preferences

FIELDS = ["organisation_name", "country", "time_zone"]
FIXED = _("Set by %s on the server, which wins. Ask whoever runs smsdesk to change it there.")


class OrganisationForm(forms.ModelForm[Preferences]):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["organisation_name"].widget.attrs["autocomplete"] = "organization"
        self._offer("country", [("", _("Not chosen")), *country_choices()])
        # A script may give a zone by a name that the list leaves out, such as Asia/Calcutta.
        given = self.data.get("time_zone", "")
        others = self.instance.time_zone, given if is_time_zone(given) else ""
        unchosen = _("Not chosen: the server's (%s)") % settings.TIME_ZONE
        self._offer("time_zone", [("", unchosen), *zones.zone_choices(*others)])
        if settings.DEFAULT_REGION:
            self._fix("country", "DEFAULT_REGION", settings.DEFAULT_REGION)
        if settings.TIME_ZONE_IS_SET:
            self._offer("time_zone", zones.zone_choices(settings.TIME_ZONE))
            self._fix("time_zone", "TIME_ZONE", settings.TIME_ZONE)

    def clean(self) -> None:
        super().clean()
        # What was chosen here comes back if the variable is removed.
        for name in FIELDS:
            if self.fields[name].disabled:
                self.cleaned_data[name] = getattr(self.instance, name)

    def _offer(self, name: str, choices: list[Any]) -> None:
        plain = self.fields[name]
        self.fields[name] = forms.ChoiceField(
            label=plain.label,
            help_text=plain.help_text,
            choices=choices,
            required=False,
            widget=UnfoldAdminSelectWidget,
            error_messages={"invalid_choice": _("Choose one from the list.")},
        )

    def _fix(self, name: str, variable: str, value: str) -> None:
        self.initial[name] = value
        self.fields[name].disabled = True
        self.fields[name].help_text = FIXED % variable


class FirstRunForm(OrganisationForm):
    class Meta:
        model = Preferences
        fields = FIELDS

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            field.required = not field.disabled
        styled(self)

    def places(self) -> dict[str, dict[str, str]]:
        """For the script that suggests a zone and a country."""
        return {"countries": zones.countries_by_zone(), "renamed": zones.present_names()}
