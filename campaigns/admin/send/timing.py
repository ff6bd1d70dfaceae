"""The part of the campaign form that says when to send."""

from datetime import UTC, datetime
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from django import forms
from django.utils.dates import WEEKDAYS_ABBR
from django.utils.translation import gettext_lazy as _

from campaigns.models import Campaign

MOMENTS = ("start_at", "deadline")


@cache
def zone_choices() -> list[tuple[str, str]]:
    names = available_timezones() - {"localtime", "Factory"}
    return [(name, name.replace("_", " ")) for name in sorted(names)]


class WallClockField(forms.DateTimeField):
    """A date and time with no zone yet, since the zone is another field of the form."""

    widget = forms.TextInput(attrs={"type": "datetime-local"})

    def prepare_value(self, value: Any) -> Any:
        return value.strftime("%Y-%m-%dT%H:%M") if isinstance(value, datetime) else value

    def to_python(self, value: Any) -> datetime | None:
        try:
            moment = datetime.fromisoformat(value.strip()) if value else None
        except ValueError:
            moment = datetime.min  # noqa: DTZ901
        if moment and not 2000 <= moment.year < 3000:
            raise forms.ValidationError(self.error_messages["invalid"])
        return moment


def in_zone(moment: datetime, zone: ZoneInfo) -> datetime:
    """Refuse a time that the change of the clocks skips or repeats."""
    if moment.tzinfo:
        return moment
    first, second = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.utcoffset() == second.utcoffset():
        return first
    if first.astimezone(UTC).astimezone(zone).replace(tzinfo=None) != moment:
        problem = _("There is no %(time)s in %(zone)s on that day: the clocks go forward past it.")
    else:
        problem = _("%(time)s comes twice in %(zone)s on that day, as the clocks go back.")
    details = {"time": f"{moment:%H:%M}", "zone": zone.key}
    raise forms.ValidationError(f"{problem % details} {_('Choose a time an hour later.')}")


class TimingForm(forms.ModelForm[Campaign]):
    time_zone = forms.ChoiceField(label=_("Time zone of these two"), choices=zone_choices)
    weekdays = forms.TypedMultipleChoiceField(
        label=_("Only on these days"),
        choices=[(day + 1, name) for day, name in WEEKDAYS_ABBR.items()],
        coerce=int,
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )

    class Meta:
        model = Campaign
        fields = ["start_at", "deadline", "time_zone", "opens", "closes", "weekdays", "pace"]
        field_classes: dict[str, type[forms.Field]] = dict.fromkeys(MOMENTS, WallClockField)
        widgets = {name: forms.TextInput(attrs={"type": "time"}) for name in ("opens", "closes")}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["time_zone"].required = False
        for name in MOMENTS:
            if moment := getattr(self.instance, name):
                self.initial[name] = moment.astimezone(ZoneInfo(self.instance.time_zone))

    def clean(self) -> None:
        super().clean()
        data = self.cleaned_data
        data["time_zone"] = data.get("time_zone") or self.instance.time_zone
        for name in MOMENTS:
            try:
                data[name] = data.get(name) and in_zone(data[name], ZoneInfo(data["time_zone"]))
            except forms.ValidationError as error:
                self.add_error(name, error)
