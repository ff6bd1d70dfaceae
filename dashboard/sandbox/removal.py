"""Removing the sandbox's accounts with all that they did, and the sample list."""

from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, ForeignObjectRel, OuterRef, QuerySet
from django.utils.translation import gettext as _

from campaigns.accounts.editing import UNFINISHED
from campaigns.clicks import forgetting
from campaigns.contacts import lists, samples
from campaigns.content import media
from campaigns.models import (
    Campaign,
    Click,
    ContactList,
    DeliveryTally,
    Exchange,
    InboundMessage,
    Keyword,
    LinkCode,
    Media,
    Membership,
    Message,
    OptOutLink,
    Route,
    SandboxSuppression,
    Submission,
    TrackedLink,
)
from campaigns.monitoring import audit
from dashboard.models import SampleRemoval
from dashboard.sandbox import leftovers
from providers.models import Account

STEP = 10_000


def counts() -> dict[str, int]:
    """What `remove` would take."""
    accounts = list(Account.objects.filter(is_sandbox=True))
    return {
        "accounts": len(accounts),
        "campaigns": _campaigns().count(),
        "messages": Message.objects.filter(account__in=accounts).count(),
        "inbound_messages": InboundMessage.objects.filter(account__in=accounts).count(),
        "keywords": Keyword.objects.filter(account__in=accounts).count(),
        "contacts": samples.contacts().count(),
        "lists": _sample_lists().count(),
    }


@transaction.atomic
def remove(user: User | None = None) -> dict[str, int]:
    accounts = list(Account.objects.filter(is_sandbox=True).order_by("pk").select_for_update())
    _check(accounts)
    removed, campaigns = counts(), list(_campaigns().values_list("pk", flat=True))
    _remove_links(accounts, campaigns)
    _remove_history(accounts)
    Campaign.objects.filter(pk__in=campaigns).delete()
    DeliveryTally.objects.filter(campaign__in=campaigns).delete()
    Account.objects.filter(is_sandbox=True).delete()
    SandboxSuppression.objects.all().delete()
    OptOutLink.objects.filter(is_sandbox=True).delete()
    for each in _sample_lists():
        lists.delete(each)
    samples.contacts().delete()
    SampleRemoval.objects.get_or_create(pk=1)
    detail = _(
        "Removed, with %(campaigns)d campaigns, %(messages)d messages and %(contacts)d sample "
        "contacts."
    )
    audit.record(audit.Action.ACCOUNT, user, _("The sandbox's accounts"), detail % removed)
    return removed


def is_removed() -> bool:
    return SampleRemoval.objects.exists()


def ask_back() -> None:
    """The sample data is added when the sandbox next starts."""
    SampleRemoval.objects.all().delete()


def _check(accounts: list[Account]) -> None:
    if any(leftovers.find()):
        raise ValidationError(
            _(
                "First allow texts again to the numbers that the sandbox put on “Do not text”. "
                "Without the sandbox's messages, they could not be told from real ones."
            )
        )
    unfinished = Campaign.objects.filter(routes__account__in=accounts, status__in=UNFINISHED)
    # One that also has a real account would lose the recipients who wait on the sandbox.
    if busy := (
        unfinished.filter(status=Campaign.Status.RUNNING).first()
        or unfinished.exclude(pk__in=_campaigns()).first()
    ):
        raise ValidationError(_("Let the campaign “%s” finish, or cancel it, first.") % busy)


def _campaigns() -> QuerySet[Campaign]:
    """Those that have only sandbox accounts."""
    routes = Route.objects.filter(campaign=OuterRef("pk"))
    return Campaign.objects.filter(
        Exists(routes.filter(account__is_sandbox=True)),
        ~Exists(routes.filter(account__is_sandbox=False)),
    )


def _sample_lists() -> QuerySet[ContactList]:
    """The sample list stays if real people are on it, or a real keyword adds to it."""
    found = ContactList.objects.filter(name=samples.LIST_NAME)
    real = Keyword.objects.filter(account__is_sandbox=False, join_list=OuterRef("pk"))
    people = Membership.objects.filter(contact_list=OuterRef("pk")).exclude(
        contact__phone__startswith=samples.PREFIX
    )
    return found.filter(~Exists(real), ~Exists(people))


def _remove_links(accounts: list[Account], campaigns: list[int]) -> None:
    """A link stays while a real message has it too."""
    messages = Message.objects.filter(account__in=accounts)
    codes = LinkCode.objects.filter(message__in=messages)
    in_singles = set(codes.filter(link__campaign=None).values_list("link", flat=True))
    Click.objects.filter(message__in=messages).delete()
    codes.delete()
    Click.objects.filter(link__campaign__in=campaigns).delete()
    LinkCode.objects.filter(link__campaign__in=campaigns).delete()
    TrackedLink.objects.filter(campaign__in=campaigns).delete()
    TrackedLink.objects.filter(pk__in=in_singles, codes=None).delete()


def _remove_history(accounts: list[Account]) -> None:
    messages = Message.objects.filter(account__in=accounts)
    submissions = Submission.objects.filter(account__in=accounts)
    Exchange.objects.filter(pk__in=submissions.values("exchange")).delete()
    media.delete(Media.objects.filter(inbound__account__in=accounts))
    InboundMessage.objects.filter(answers__in=messages).update(answers=None)
    forgetting.forget(LinkCode.objects.filter(message__in=messages))
    # First, as deleting them adds to the accounts' totals.
    _delete(messages)
    for each in Account._meta.get_fields(include_hidden=True):
        if isinstance(each, ForeignObjectRel):
            _delete(each.field.model._base_manager.filter(**{f"{each.field.name}__in": accounts}))


def _delete(rows: QuerySet[Any]) -> None:
    """In steps, as Django loads the rows that others hang on."""
    while ids := list(rows.order_by().values_list("pk", flat=True)[:STEP]):
        rows.model._base_manager.filter(pk__in=ids).only("pk").delete()
