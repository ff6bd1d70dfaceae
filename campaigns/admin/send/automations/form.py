"""The form in which an automation is written, and the starters that fill it in."""

from datetime import datetime, time, timedelta
from typing import Any, NamedTuple
from uuid import uuid4
from zoneinfo import ZoneInfo

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.http import QueryDict
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from campaigns.admin.common.account_field import AccountField
from campaigns.admin.common.widgets import styled
from campaigns.admin.send.automations import triggers as parts
from campaigns.admin.send.timing import zone_choices
from campaigns.automations import control, identity, steps
from campaigns.automations.steps import Step, read_steps
from campaigns.automations.triggers import read_trigger
from campaigns.contacts import organisation
from campaigns.contacts.sender_field import SenderField
from campaigns.models import Automation, Campaign, Contact, ContactList, Segment
from campaigns.planning.audience import Audience
from campaigns.preflight.reviewing import fingerprint
from providers.models import Account

ACCOUNTS = ("account", "fallback", "second_fallback")
OF_CAMPAIGN = (
    "name",
    "sender",
    "time_zone",
    "opens",
    "closes",
    "weekdays",
    "is_service",
    "track_links",
    "cost_cap",
)
OF_AUTOMATION = ("ends_on_reply", "daily_limit")
# Where the form shows what `control` says of the API's fields.
SHOWN_AT = {
    "list_ids": "lists",
    "segment_ids": "segments",
    "account_ids": "account",
    "trigger": "kind",
}
SECTIONS = [
    (_("Leave some people out"), ("excluded_lists", "excluded_segments")),
    (_("Keep to certain hours"), ("opens", "closes", "weekdays")),
    (_("Fallback accounts"), ACCOUNTS[1:]),
    (_("Limit the messages and the cost"), ("daily_limit", "cost_cap")),
]


class Starter(NamedTuple):
    title: StrOrPromise
    about: StrOrPromise
    text: StrOrPromise
    initial: dict[str, Any]


STARTERS = {
    "birthday": Starter(
        _("Birthday greeting"),
        _("Each person gets a text on their birthday, every year."),
        _("Happy birthday, {{name|friend}}!"),
        {"kind": "date", "date_field": "birthday", "yearly": True},
    ),
    "welcome": Starter(
        _("Welcome"),
        _("Whoever joins a list gets a text, and more later if you like."),
        _("Welcome, and thank you for joining!"),
        {"kind": "join"},
    ),
    "reminder": Starter(
        _("Reminder"),
        _("Each person gets a text before a date in their details, such as a renewal."),
        _("Hello {{name|there}}, this is a reminder about tomorrow."),
        {"kind": "date", "direction": "before", "is_service": True},
    ),
    "repeating": Starter(
        _("Repeating text"),
        _("Everyone on a list gets a text every day, week, month or year."),
        "",
        {"kind": "schedule"},
    ),
}


def _several(rows: Any, label: StrOrPromise) -> forms.Field:
    return forms.ModelMultipleChoiceField(
        rows.order_by("name"), label=label, required=False, widget=forms.CheckboxSelectMultiple
    )


def _like(model: type[Campaign | Automation], name: str, **options: Any) -> Any:
    return model._meta.get_field(name).formfield(**options)  # type: ignore[union-attr]


class AutomationForm(parts.TriggerForm):
    shown = forms.CharField(required=False, widget=forms.HiddenInput)
    name = _like(Campaign, "name")
    lists = _several(ContactList.objects, _("Lists"))
    segments = _several(Segment.objects, _("Segments"))
    excluded_lists = _several(ContactList.objects, _("Leave out anyone on"))
    excluded_segments = _several(Segment.objects, _("Leave out anyone in"))
    account = AccountField(Account.objects.all(), label=_("Account"), empty_label=None)
    fallback = AccountField(Account.objects.all(), label=_("Fallback"), required=False)
    second_fallback = AccountField(
        Account.objects.all(), label=_("Second fallback"), required=False
    )
    sender = _like(Campaign, "sender", form_class=SenderField)
    time_zone = forms.ChoiceField(label=_("Time zone"), choices=zone_choices)
    opens = _like(Campaign, "opens", widget=forms.TextInput(parts.CLOCK))
    closes = _like(Campaign, "closes", widget=forms.TextInput(parts.CLOCK))
    weekdays = parts.weekdays_field(label=_("Only on these days"))
    is_service = _like(Campaign, "is_service")
    track_links = _like(Campaign, "track_links")
    ends_on_reply = _like(Automation, "ends_on_reply")
    cost_cap = _like(
        Campaign, "cost_cap", help_text=_("It pauses rather than cost more than this in all.")
    )
    daily_limit = _like(
        Automation,
        "daily_limit",
        required=False,
        help_text=_(
            "At this many, it pauses itself and tells you. Leave empty to have one chosen."
        ),
    )

    def __init__(
        self, data: QueryDict | None, automation: Automation | None, starter: Starter | None = None
    ) -> None:
        self.automation = automation
        initial = _defaults() | (_stored(automation) if automation else {})
        if starter:
            initial |= {"name": starter.title, **starter.initial}
        super().__init__(data, initial=initial)
        # An account that was retired meanwhile stays a choice, so that none is swapped unseen.
        own = Q(pk__in=[each.pk for each in automation.campaign.accounts()] if automation else [])
        offered = Account.objects.filter(own | Q(pk__in=[a.pk for a in Account.objects.usable()]))
        for name in ACCOUNTS:
            self.fields[name].queryset = offered  # type: ignore[attr-defined]
        styled(self)
        if data is None:
            first = [Step(timedelta(), str(starter.text if starter else ""))]
            written = read_steps(automation.steps) if automation else first
            ids = identity.ids_of(automation) if automation else [None]
            self.steps = [_step_form(step, f"step{n}", ids[n]) for n, step in enumerate(written)]
        else:
            keys = list(dict.fromkeys(data.getlist("step")))[: steps.MOST]
            self.steps = [styled(parts.StepForm(data, prefix=key)) for key in keys]
        self.step_errors: list[str] = []

    @property
    def has_room(self) -> bool:
        return len(self.steps) < steps.MOST

    def rearrange(self) -> bool:
        """Add or remove a step, if that is the button that was pressed. Nothing is judged yet."""
        if not self.data.keys() & {"add_step", "remove_step"}:
            return False
        self.steps = [each for each in self.steps if each.prefix != self.data.get("remove_step")]
        for form in (self, *self.steps):
            form.errors.clear()
        if "add_step" in self.data and self.has_room:
            self.steps.append(_step_form(Step(steps.DAY, ""), f"step{uuid4().hex[:8]}"))
            self.steps[-1].fields["text"].widget.attrs["autofocus"] = True
        return True

    def clean(self) -> None:
        self.cleaned_data["trigger"] = self.read_trigger()

    def is_valid(self) -> bool:
        return all([super().is_valid(), *(each.is_valid() for each in self.steps)])

    def accounts(self) -> list[Account]:
        return [account for name in ACCOUNTS if (account := self.cleaned_data.get(name))]

    def people(self) -> QuerySet[Contact]:
        """Those of the lists and segments that are ticked so far."""
        groups: dict[str, Any] = {
            name: list(self.cleaned_data.get(name, ())) for name in control.GROUPS
        }
        return Audience(**groups).contacts()

    def choices(self) -> dict[str, Any]:
        """For `control.create` and `control.edit`."""
        data = self.cleaned_data
        choices = {name: data[name] for name in (*OF_CAMPAIGN, *OF_AUTOMATION, *control.GROUPS)}
        choices["accounts"] = self.accounts()
        # The form cannot say all that the API can, so what was not touched stays as it is.
        touched = set(self.changed_data)
        if not self.automation or touched & {"kind", *parts.FIELDS_OF[data["kind"]]}:
            choices["trigger"] = data["trigger"]
        return choices | {"steps": [each.stored() for each in self.steps]}

    def show(self, error: ValidationError) -> None:
        if getattr(error, "code", None) == "ambiguous_dates":
            advice = _("Pause the automation and save again. Its page then asks you.")
            error = ValidationError(f"{error.messages[0]} {advice}")
        for name, problems in error.update_error_dict({}).items():
            if name == "steps":
                self.step_errors += ValidationError(problems).messages
            else:
                field = SHOWN_AT.get(name, name)
                self.add_error(field if field in self.fields else None, problems)

    def sections(self) -> list[tuple[StrOrPromise, list[forms.BoundField], bool]]:
        """Each with whether it starts open, as one does that is in use."""
        found = [(title, [self[name] for name in names]) for title, names in SECTIONS]
        return [
            (title, fields, any(each.errors or each.value() for each in fields))
            for title, fields in found
        ]

    def field_keys(self) -> list[str]:
        known = ContactList.objects.values_list("field_keys", flat=True)
        return sorted({key for keys in known for key in keys})


def _step_form(step: Step, key: str, step_id: int | None = None) -> parts.StepForm:
    return styled(parts.StepForm(initial=parts.step_initial(step) | {"id": step_id}, prefix=key))


def _defaults() -> dict[str, Any]:
    account = Account.objects.usable().order_by("is_sandbox", "pk").first()
    tomorrow = timezone.localdate() + steps.DAY
    return {
        "account": account,
        "sender": account.sender if account else "",
        "time_zone": organisation.time_zone(),
        "every": "week",
        "start": datetime.combine(tomorrow, time(9)),
        "direction": "on",
        "days": 1,
        "at": "09:00",
    }


def _stored(automation: Automation) -> dict[str, Any]:
    campaign = automation.campaign
    return {
        **{name: getattr(campaign, name) for name in OF_CAMPAIGN},
        **{name: getattr(automation, name) for name in OF_AUTOMATION},
        **{name: list(getattr(campaign, name).all()) for name in control.GROUPS},
        **dict(zip(ACCOUNTS, campaign.accounts(), strict=False)),
        **parts.trigger_initial(read_trigger(automation.trigger), ZoneInfo(campaign.time_zone)),
        "shown": fingerprint(campaign),
    }
