"""What can be done to the contacts that are ticked, or to all that match a search."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from campaigns.admin.people.person_forms import NoteForm, RemoveForm
from campaigns.base.text import whole_numbers
from campaigns.contacts import bulk, lists
from campaigns.models import Campaign, Contact, ContactList


class ListForm(forms.Form):
    contact_list = forms.ModelChoiceField(
        ContactList.objects.all(),
        label=_("List"),
        empty_label=_("Choose a list"),
        error_messages={"required": _("Choose a list. A new one is made under Lists.")},
    )


class JoinForm(ListForm):
    """Joining can send texts, so each list says which."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.automations = defaultdict(list)
        starting = Campaign.objects.filter(lists.STARTS_ON_JOINING).order_by("name")
        for list_id, name in starting.values_list("lists", "name"):
            self.automations[list_id].append(name)
        self.fields["contact_list"].label_from_instance = self._label  # type: ignore[attr-defined]

    def _label(self, contact_list: ContactList) -> str:
        if names := ", ".join(self.automations[contact_list.pk]):
            label = _("%(list)s (newcomers get the texts of: %(automations)s)")
            return label % {"list": contact_list, "automations": names}
        return contact_list.name


@dataclass(frozen=True)
class BulkAction:
    label: StrOrPromise
    effect: StrOrPromise
    permission: str
    form: type[forms.Form]
    # Takes the contacts, the user and the form's fields.
    run: Callable[..., str]
    is_dangerous: bool = False


ACTIONS = {
    "add": BulkAction(
        _("Add to a list"),
        _("Anyone who has opted out stays opted out."),
        "campaigns.change_contactlist",
        JoinForm,
        bulk.add_to_list,
    ),
    "take_off": BulkAction(
        _("Take off a list"),
        _("They stay contacts, and stay on their other lists."),
        "campaigns.change_contactlist",
        ListForm,
        bulk.take_off_list,
    ),
    "opt_out": BulkAction(
        _("Opt out"),
        _("They get no more messages. Texts can only be allowed again for one person at a time."),
        "campaigns.add_suppression",
        NoteForm,
        bulk.opt_out,
        is_dangerous=True,
    ),
    "remove": BulkAction(
        _("Remove"),
        _(
            "Their fields and their places on lists go for good. An opt-out still holds. Texts and "
            "consent history stay, until an administrator erases the person."
        ),
        "campaigns.delete_contact",
        RemoveForm,
        bulk.remove,
        is_dangerous=True,
    ),
}


class SelectionForm(forms.Form):
    """Posted by the list, and again by the page that asks, with the `count` that it showed."""

    action = forms.ChoiceField(choices=[(key, key) for key in ACTIONS], widget=forms.HiddenInput)
    # Not a choice of contacts, which would refuse them all if a colleague has removed one.
    ticked = forms.Field(required=False, widget=forms.MultipleHiddenInput)
    everyone = forms.BooleanField(required=False, widget=forms.HiddenInput)

    def contacts(self, matching: QuerySet[Contact]) -> QuerySet[Contact]:
        if not self.is_valid():
            return Contact.objects.none()
        if self.cleaned_data["everyone"]:
            return matching
        return Contact.objects.filter(pk__in=whole_numbers(self.cleaned_data["ticked"]))
