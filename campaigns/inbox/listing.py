"""Inbound messages as conversations by number, and what has been read of them."""

from typing import NamedTuple

from django.contrib.auth.models import User
from django.db.models import Count, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Now

from campaigns.contacts.finding import matching
from campaigns.contacts.names import name_of
from campaigns.contacts.numbers import search_form
from campaigns.inbox import triage
from campaigns.models import Contact, InboundMessage

Messages = QuerySet[InboundMessage]

PAGE_SIZE = 50
MOST_COUNTED = 100


class Entry(NamedTuple):
    message: InboundMessage  # the number's latest among those asked for
    name: str
    unread: int
    doubt: InboundMessage | None
    assignee: User | None
    is_closed: bool


class Page(NamedTuple):
    entries: list[Entry]
    older_than: int | None  # where the next page starts, if there is one


def page(messages: Messages, before: int | None = None) -> Page:
    """One entry for each number, newest first. Nothing is grouped or counted beyond the page."""
    latest = messages.filter(address=OuterRef("address")).order_by("-id").values("id")[:1]
    newest = messages.filter(id=Subquery(latest)).order_by("-id")
    if before:
        newest = newest.filter(id__lt=before)
    found = list(newest.prefetch_related("account", "campaign", "keyword")[: PAGE_SIZE + 1])
    shown = found[:PAGE_SIZE]

    addresses = [each.address for each in shown]
    theirs = InboundMessage.objects.filter(address__in=addresses)
    names = names_of(addresses)
    unread = dict(theirs.filter(read_at=None).values_list("address").annotate(Count("id")))
    doubtful = theirs.filter(is_doubtful=True).order_by("address", "-id").distinct("address")
    doubts = {each.address: each for each in doubtful}
    assignees, closed = triage.assignees_of(addresses), triage.closed_among(addresses)
    entries = [
        Entry(
            message=each,
            name=names.get(address, ""),
            unread=unread.get(address, 0),
            doubt=doubts.get(address),
            assignee=assignees.get(address),
            is_closed=address in closed,
        )
        for each, address in zip(shown, addresses, strict=True)
    ]
    return Page(entries, shown[-1].pk if len(found) > PAGE_SIZE else None)


def search(messages: Messages, term: str) -> Messages:
    """A sender's whole number finds only their texts. Else it is a name, or in a text or number."""
    senders = InboundMessage.objects.filter(address__in=[term, search_form(term) or term])
    if sender := senders.values_list("address", flat=True).order_by("address").first():
        return messages.filter(address=sender)
    named = Contact.objects.filter(matching(term)).values("phone")
    return messages.filter(
        Q(text__icontains=term) | Q(address__icontains=term) | Q(address__in=named)
    )


def names_of(addresses: list[str]) -> dict[str, str]:
    contacts = Contact.objects.filter(phone__in=addresses).values_list("phone", "fields")
    return {phone: name_of(fields) for phone, fields in contacts}


def unread_count() -> int:
    """Conversations with something unread, up to `MOST_COUNTED`."""
    unread = InboundMessage.objects.filter(read_at=None).order_by("address")
    return unread.values("address").distinct()[:MOST_COUNTED].count()


def mark_read(messages: Messages, up_to: int) -> int:
    """`up_to` is the newest id that the operator can have seen. What came since stays unread."""
    return messages.filter(read_at=None, id__lte=up_to).update(read_at=Now())


def mark_unread(message: InboundMessage) -> None:
    InboundMessage.objects.filter(pk=message.pk).update(read_at=None)
    triage.reopen(message.address)
