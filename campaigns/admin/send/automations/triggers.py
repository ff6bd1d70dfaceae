"""The parts of the automation's form that say when it starts, and how long each step waits."""

from datetime import datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from django import forms
from django.utils.dates import WEEKDAYS_ABBR
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.fields import TextField
from campaigns.admin.send.timing import WallClockField
from campaigns.automations import steps, triggers
from campaigns.automations.triggers import Every, OnDate, Schedule, Trigger

CLOCK = {"type": "time"}
FIELDS_OF = {
    "schedule": ("every", "start", "repeat_days", "end"),
    "date": ("date_field", "direction", "days", "at", "yearly"),
    "join": (),
}
# By their length in seconds, with how ISO 8601 writes so many of them.
UNITS = {
    86400: (_("days"), "P%dD"),
    3600: (_("hours"), "PT%dH"),
    60: (_("minutes"), "PT%dM"),
    1: (_("seconds"), "PT%dS"),
}


def weekdays_field(**options: Any) -> forms.Field:
    return forms.TypedMultipleChoiceField(
        choices=[(day + 1, name) for day, name in WEEKDAYS_ABBR.items()],
        coerce=int,
        required=False,
        widget=forms.CheckboxSelectMultiple,
        **options,
    )


class TriggerForm(forms.Form):
    kind = forms.ChoiceField(
        label=_("It starts"),
        widget=forms.RadioSelect,
        choices=[
            ("schedule", _("Again and again, on a schedule")),
            ("date", _("By a date in each person's details")),
            ("join", _("When someone joins a list")),
        ],
    )
    every = forms.ChoiceField(label=_("Every"), choices=Every.choices, required=False)
    start = WallClockField(
        label=_("First time"),
        required=False,
        help_text=_("Monthly from the 31st means the last day of each month."),
    )
    repeat_days = weekdays_field(
        label=_("On these days"), help_text=_("With none, on the weekday of the first time.")
    )
    end = forms.DateField(
        label=_("Last day"),
        required=False,
        widget=forms.TextInput({"type": "date"}),
        help_text=_("Leave empty to go on until you stop it."),
    )
    date_field = forms.CharField(
        label=_("Field with the date"),
        required=False,
        widget=forms.TextInput({"list": "fields"}),
        help_text=_("A column of the spreadsheet that you uploaded."),
    )
    direction = forms.ChoiceField(
        label=_("Send"),
        required=False,
        choices=[("on", _("On that day")), ("before", _("Before it")), ("after", _("After it"))],
    )
    days = forms.IntegerField(
        label=_("By this many days"),
        required=False,
        min_value=0,
        max_value=triggers.MOST_OFFSET_DAYS,
    )
    at = forms.TimeField(label=_("At"), required=False, widget=forms.TextInput(CLOCK))
    yearly = forms.BooleanField(label=_("Every year, as for a birthday"), required=False)

    def read_trigger(self) -> dict[str, Any] | None:
        """In the API's form, or None after adding errors. Other kinds' fields do not count."""
        data = self.cleaned_data
        kind = data.get("kind")
        for other, names in FIELDS_OF.items():
            for name in names if other != kind else ():
                self.errors.pop(name, None)
        needed = {"schedule": ["every", "start"], "date": ["date_field", "at"]}.get(kind or "", [])
        if kind == "date" and data.get("direction") in ("before", "after"):
            needed.append("days")
        for name in needed:
            if data.get(name) in (None, "") and name not in self.errors:
                self.add_error(name, self.fields[name].error_messages["required"])
        if not kind or any(name in self.errors for name in FIELDS_OF[kind]):
            return None
        if kind == "join":
            return {"kind": kind}
        if kind == "date":
            sign = {"before": -1, "after": 1}.get(data["direction"], 0)
            when = {"at": _written(data["at"]), "offset_days": sign * (data["days"] or 0)}
            return {"kind": kind, "field": data["date_field"], "yearly": data["yearly"], **when}
        schedule = {"kind": kind, "every": data["every"], "start": _written(data["start"])}
        if data["every"] == Every.WEEK and data["repeat_days"]:
            schedule["weekdays"] = data["repeat_days"]
        return schedule | ({"end": data["end"].isoformat()} if data["end"] else {})


def trigger_initial(trigger: Trigger, zone: ZoneInfo) -> dict[str, Any]:
    if isinstance(trigger, Schedule):
        start = trigger.start.astimezone(zone) if trigger.start.tzinfo else trigger.start
        last = trigger.last_moment(zone)
        return {
            "kind": "schedule",
            "every": trigger.every,
            "start": start.replace(tzinfo=None, second=0, microsecond=0),
            "repeat_days": list(trigger.weekdays),
            "end": last and last.astimezone(zone).date(),
        }
    if isinstance(trigger, OnDate):
        offset = trigger.offset_days
        return {
            "kind": "date",
            "date_field": trigger.field,
            "direction": "before" if offset < 0 else "after" if offset else "on",
            "days": abs(offset) or 1,
            "at": _written(trigger.at),
            "yearly": trigger.yearly,
        }
    return {"kind": "join"}


class StepForm(forms.Form):
    id = forms.IntegerField(required=False, widget=forms.HiddenInput)
    wait = forms.IntegerField(label=_("Wait"), min_value=0, max_value=10**8)
    unit = forms.TypedChoiceField(
        label=_("Unit"), coerce=int, choices=[(size, name) for size, (name, _iso) in UNITS.items()]
    )
    text = TextField(
        label=_("Then send"),
        max_length=steps.LONGEST_TEXT,
        help_text=_("{{name}} inserts a contact's field. {{name|friend}} has a fallback."),
        error_messages={"required": _("Write a text.")},
    )

    def stored(self) -> dict[str, Any]:
        data = self.cleaned_data
        after = UNITS[data["unit"]][1] % data["wait"] if data["wait"] else "PT0S"
        return {"id": data["id"], "after": after, "text": data["text"]}


def step_initial(step: steps.Step) -> dict[str, Any]:
    seconds = step.after // timedelta(seconds=1)
    unit = next(size for size in UNITS if not seconds % size)
    return {"wait": seconds // unit, "unit": unit, "text": step.text}


def _written(moment: datetime | time) -> str:
    return moment.isoformat(timespec="seconds" if moment.second else "minutes")
