"""The inbox's filters and its reply box."""

from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.db.models import BigIntegerField, Exists, OuterRef, Q, QuerySet
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from campaigns.admin.common.account_field import AccountField
from campaigns.admin.common.fields import TextField
from campaigns.inbox import listing, triage
from campaigns.models import Campaign, Hold, InboundMessage, Keyword
from campaigns.planning.audience import contacts_of
from providers.models import Account

SHOWN = {
    "": Q(),
    "unread": Q(read_at=None),
    "doubtful": Q(is_doubtful=True),
    "opted_out": Q(effect=InboundMessage.Effect.OPTED_OUT),
}
VIEWS = {
    "open": _("Open"),
    "mine": _("Mine"),
    "unassigned": _("Unassigned"),
    "closed": _("Closed"),
    "all": _("All"),
}


class IdField(forms.IntegerField):
    widget = forms.HiddenInput

    def __init__(self, *, required: bool = True) -> None:
        super().__init__(min_value=0, max_value=BigIntegerField.MAX_BIGINT, required=required)


class KeywordField(forms.ModelChoiceField):  # type: ignore[type-arg]
    def label_from_instance(self, obj: Keyword) -> str:
        return f"{obj} · {obj.account}"


class FilterForm(forms.Form):
    q = forms.CharField(
        label=_("Search"),
        required=False,
        widget=forms.SearchInput(
            attrs={"placeholder": _("A name, a number, or words in the text")}
        ),
    )
    show = forms.ChoiceField(
        label=_("Show"),
        required=False,
        choices=[
            ("", _("Everything")),
            ("unread", _("Unread")),
            ("doubtful", _("Needs a look")),
            ("opted_out", _("Opt-outs")),
        ],
    )
    account = AccountField(
        Account.objects.all(), label=_("Account"), required=False, empty_label=_("Any")
    )
    keyword = KeywordField(
        Keyword.objects.select_related("account"),
        label=_("Keyword"),
        required=False,
        empty_label=_("Any"),
    )
    campaign = forms.ModelChoiceField(
        Campaign.objects.only("name"), required=False, label=_("Campaign"), widget=forms.HiddenInput
    )
    held_from = forms.ModelChoiceField(
        Campaign.objects.all(), required=False, label=_("Campaign"), widget=forms.HiddenInput
    )
    view = forms.ChoiceField(choices=VIEWS.items(), required=False, widget=forms.HiddenInput)
    before = IdField(required=False)

    def __init__(self, data: QueryDict, user: User) -> None:
        super().__init__(data)
        self.user = user

    def chosen_view(self) -> str:
        """A search, or a link from a campaign, finds closed conversations too."""
        is_filtered = any(field.data for field in self if field.name != "before")
        return self["view"].data or ("all" if is_filtered else "open")

    def messages(self) -> QuerySet[InboundMessage]:
        """None at all if a filter is wrong, lest an export hold more than was asked for."""
        if not self.is_valid():
            return InboundMessage.objects.none()
        data = self.cleaned_data
        chosen = {name: data[name] for name in ("account", "keyword", "campaign") if data[name]}
        rows = InboundMessage.objects.filter(SHOWN[data["show"]], **chosen)
        rows = rows.filter(self._in_view())
        if data["held_from"]:
            people = contacts_of(data["held_from"]).filter(phone=OuterRef("address"))
            rows = rows.filter(pk__in=Hold.objects.filter(Exists(people)).values("inbound"))
        return listing.search(rows, data["q"]) if data["q"] else rows

    def _in_view(self) -> Q:
        is_closed = Q(triage.within(triage.closed()))
        return {
            "open": ~is_closed,
            "mine": ~is_closed & Q(triage.within(triage.assigned().filter(assignee=self.user))),
            "unassigned": ~is_closed & ~Q(triage.within(triage.assigned())),
            "closed": is_closed,
            "all": Q(),
        }[self.chosen_view()]


class AssignForm(forms.Form):
    assignee = forms.ModelChoiceField(
        User.objects.none(),
        required=False,
        empty_label=_("Nobody"),
        widget=forms.Select({"class": "sd-button sd-small"}),
        error_messages={"invalid_choice": _("Choose someone who is allowed to reply.")},
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        field: Any = self.fields["assignee"]
        field.queryset = triage.assignable()


class ReplyForm(forms.Form):
    text = TextField(
        label=_("Reply"),
        widget=forms.Textarea(attrs={"rows": 3}),
        error_messages={"required": _("Write a reply first.")},
    )
    after = IdField()
