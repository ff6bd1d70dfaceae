"""The contact list's search, its columns and its rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain

from django import forms
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import QueryDict
from django.utils import formats, timezone
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from campaigns.contacts.finding import is_opted_out, search
from campaigns.contacts.names import name_of
from campaigns.contacts.numbers import country_name
from campaigns.models import Contact, ContactList, Hold, SandboxSuppression, Segment, Suppression
from campaigns.models.contacts import ColumnChoice
from campaigns.planning import segments

# Before a field's key, as a field may be named like a built-in column.
FIELD = "field:"
USUAL = ["lists", "country"]
# A contact that is on no list has its keys nowhere else.
NEWEST_ASKED_FOR_KEYS = 1000


@dataclass(frozen=True)
class Column:
    label: StrOrPromise
    value: Callable[[Contact], str]


BUILT_IN = {
    "lists": Column(_("Lists"), lambda contact: ", ".join(map(str, contact.lists.all()))),
    "country": Column(_("Country"), lambda contact: country_name(contact.country)),
    "email": Column(_("E-mail"), lambda contact: contact.email),
    "operator": Column(_("Mobile operator"), lambda contact: contact.operator),
    "time_zone": Column(_("Time zone"), lambda contact: contact.time_zone),
    "added": Column(
        _("Added"),
        lambda contact: formats.date_format(timezone.localtime(contact.created_at), "j M Y"),
    ),
}


@dataclass(frozen=True)
class Row:
    contact: Contact
    name: str
    obstacles: list[str]
    cells: list[str]


class SearchForm(forms.Form):
    q = forms.CharField(
        label=_("Search"),
        required=False,
        max_length=254,
        widget=forms.SearchInput(attrs={"placeholder": _("A name, a number or any other field")}),
    )
    list = forms.ModelChoiceField(
        ContactList.objects.all(),
        label=_("List"),
        required=False,
        empty_label=_("Any"),
        error_messages={"invalid_choice": _("That list no longer exists.")},
    )
    segment = forms.ModelChoiceField(
        Segment.objects.all(),
        label=_("Segment"),
        required=False,
        empty_label=_("Any"),
        error_messages={"invalid_choice": _("That segment no longer exists.")},
    )
    opted_out = forms.ChoiceField(
        label=_("Status"),
        required=False,
        choices=[("", _("Any")), ("yes", _("Opted out")), ("no", _("Not opted out"))],
    )
    order = forms.ChoiceField(
        label=_("Order"),
        required=False,
        choices=[("", _("Newest first")), ("phone", _("By number")), ("country", _("By country"))],
    )

    def clean_segment(self) -> Segment | None:
        segment: Segment | None = self.cleaned_data["segment"]
        if segment:
            segments.require_usable(segment)
        return segment

    def contacts(self) -> QuerySet[Contact]:
        """None at all if a filter is wrong, lest an action reach more than was asked for."""
        if not self.is_valid():
            return Contact.objects.none()
        data = self.cleaned_data
        found = segments.contacts_of(data["segment"]) if data["segment"] else Contact.objects.all()
        found = found.order_by(*filter(None, [data["order"], "-pk"]))
        if data["list"]:
            found = found.filter(lists=data["list"])
        if data["opted_out"]:
            found = found.filter(is_opted_out() if data["opted_out"] == "yes" else ~is_opted_out())
        return search(found, data["q"])


class ColumnsForm(forms.Form):
    keys = forms.MultipleChoiceField(
        label=_("Columns"), required=False, widget=forms.CheckboxSelectMultiple
    )

    def __init__(self, data: QueryDict | None, user: User) -> None:
        chosen = _chosen(user)
        super().__init__(data, initial={"keys": chosen})
        newest = Contact.objects.order_by("-pk").values_list("fields", flat=True)
        in_use = chain(
            *ContactList.objects.values_list("field_keys", flat=True),
            *newest[:NEWEST_ASKED_FOR_KEYS],
        )
        keys = dict.fromkeys([*(FIELD + key for key in sorted(set(in_use))), *BUILT_IN, *chosen])
        self.fields["keys"].choices = [(key, _column(key).label) for key in keys]  # type: ignore[attr-defined]
        self.user = user

    def save(self) -> None:
        ColumnChoice.objects.update_or_create(user=self.user, defaults=self.cleaned_data)


def columns_of(user: User) -> list[Column]:
    return [_column(key) for key in _chosen(user)]


def rows_of(contacts: Sequence[Contact], columns: Sequence[Column]) -> list[Row]:
    obstacles: dict[str, list[str]] = {contact.phone: [] for contact in contacts}
    for each in Suppression.objects.filter(address__in=obstacles).order_by("kind"):
        obstacles[each.address].append(each.get_kind_display())
    for simulated in SandboxSuppression.objects.filter(address__in=obstacles).order_by("kind"):
        said = _("%(kind)s in the sandbox") % {"kind": simulated.get_kind_display()}
        obstacles[simulated.address].append(said)
    held = Hold.objects.filter(address__in=obstacles, is_sandbox=False)
    for address in set(held.values_list("address", flat=True)):
        obstacles[address].append(str(_("May have opted out")))
    return [
        Row(
            each,
            name_of(each.fields),
            obstacles[each.phone],
            [column.value(each) for column in columns],
        )
        for each in contacts
    ]


def _chosen(user: User) -> list[str]:
    choice = ColumnChoice.objects.filter(user=user).first()
    return choice.keys if choice else USUAL


def _column(key: str) -> Column:
    name = key.removeprefix(FIELD)
    label = capfirst(name.replace("_", " "))
    return BUILT_IN.get(key) or Column(label, lambda contact: contact.fields.get(name, ""))
