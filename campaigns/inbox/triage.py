"""Assigning conversations, and closing those that are done."""

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Now
from django.utils.translation import gettext as _

from campaigns.models import Conversation, InboundMessage


def assignable() -> QuerySet[User]:
    """Those who can answer. A conversation of anyone else counts as unassigned."""
    return User.objects.with_perm(
        "campaigns.change_inboundmessage", backend="django.contrib.auth.backends.ModelBackend"
    ).order_by("username")


def assigned() -> QuerySet[Conversation]:
    return Conversation.objects.filter(assignee__in=assignable())


def closed() -> QuerySet[Conversation]:
    """Never one with a possible opt-out, whether that came to light before closing or after."""
    needs_someone = Q(id__gt=OuterRef("closed_up_to")) | Q(is_doubtful=True) | Q(read_at=None)
    waiting = InboundMessage.objects.filter(needs_someone, address=OuterRef("address"))
    return Conversation.objects.filter(~Exists(waiting), closed_up_to__isnull=False)


def within(conversations: QuerySet[Conversation]) -> Exists:
    """A filter for the inbound messages of these conversations."""
    return Exists(conversations.filter(address=OuterRef("address")))


def assignees_of(addresses: list[str]) -> dict[str, User | None]:
    found = assigned().filter(address__in=addresses).select_related("assignee")
    return {each.address: each.assignee for each in found}


def closed_among(addresses: list[str]) -> set[str]:
    return set(closed().filter(address__in=addresses).values_list("address", flat=True))


def assign(address: str, user: User | None) -> None:
    Conversation.objects.update_or_create(address=address, defaults={"assignee": user})


@transaction.atomic
def close(seen: InboundMessage) -> None:
    """`seen` is the newest text that the operator was shown."""
    theirs = InboundMessage.objects.filter(address=seen.address)
    if theirs.filter(is_doubtful=True).exists():
        raise ValidationError(_("This stays open until you decide whether it is an opt-out."))
    if theirs.filter(id__gt=seen.pk).exists():
        raise ValidationError(_("A new text has come, so the conversation stays open."))
    theirs.filter(id__lte=seen.pk, read_at=None).update(read_at=Now())
    Conversation.objects.update_or_create(address=seen.address, defaults={"closed_up_to": seen.pk})


def reopen(address: str) -> None:
    Conversation.objects.filter(address=address).update(closed_up_to=None)
