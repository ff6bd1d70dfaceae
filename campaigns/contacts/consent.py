"""Suppressing, lifting, joining and leaving, always with a line in the consent history."""

from collections.abc import Iterable
from datetime import datetime

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.db.models.functions import Now

from campaigns import audit
from campaigns.models import ConsentEvent, Contact, ContactList, Membership, Suppression
from campaigns.models.consent import Source

Kind = Suppression.Kind


@transaction.atomic
def suppress(
    address: str,
    kind: Kind,
    source: Source,
    note: str = "",
    user: User | None = None,
    at: datetime | None = None,
) -> bool:
    """Return whether this changed anything. `at` is for a wish that we learn of late."""
    _, created = Suppression.objects.get_or_create(
        address=address, kind=kind, defaults={"source": source, "note": note}
    )
    if created:
        _remember(ConsentEvent.Action.SUPPRESSED, address, kind, source, note, user, at)
    return created


@transaction.atomic
def lift(
    address: str,
    kind: Kind,
    source: Source,
    note: str = "",
    user: User | None = None,
    at: datetime | None = None,
) -> bool:
    """Return whether this changed anything. `at` is for a wish that we learn of late."""
    deleted, _ = Suppression.objects.filter(address=address, kind=kind).delete()
    if deleted:
        _remember(ConsentEvent.Action.LIFTED, address, kind, source, note, user, at)
        # A person's own START is in their consent history, and is nobody's act to answer for.
        if user or source == Source.OPERATOR:
            audit.record(audit.Action.LIFTED, user, address, Kind(kind).label)
    return bool(deleted)


@transaction.atomic
def join(
    contact: Contact, contact_list: ContactList, source: Source, user: User | None = None
) -> bool:
    """Return whether this changed anything."""
    _, created = Membership.objects.get_or_create(contact=contact, contact_list=contact_list)
    if created:
        _remember(ConsentEvent.Action.JOINED, contact.phone, "", source, contact_list.name, user)
    return created


@transaction.atomic
def leave(
    contact: Contact, contact_list: ContactList, source: Source, user: User | None = None
) -> bool:
    """Return whether this changed anything."""
    deleted, _ = Membership.objects.filter(contact=contact, contact_list=contact_list).delete()
    if deleted:
        _remember(ConsentEvent.Action.LEFT, contact.phone, "", source, contact_list.name, user)
    return bool(deleted)


def history(address: str) -> QuerySet[ConsentEvent]:
    """Newest first."""
    return ConsentEvent.objects.filter(address=address).select_related("user").order_by("-id")


def opt_outs() -> QuerySet[Suppression]:
    return Suppression.objects.filter(kind=Kind.OPTED_OUT)


def suppressions_of(addresses: Iterable[str]) -> dict[str, set[str]]:
    """The kinds of suppression on those of the addresses that have any."""
    found: dict[str, set[str]] = {}
    rows = Suppression.objects.filter(address__in=addresses).values_list("address", "kind")
    for address, kind in rows:
        found.setdefault(address, set()).add(kind)
    return found


def _remember(
    action: str,
    address: str,
    kind: str,
    source: Source,
    note: str,
    user: User | None,
    at: datetime | None = None,
) -> None:
    ConsentEvent.objects.create(
        address=address,
        action=action,
        kind=kind,
        source=source,
        note=note,
        user=user,
        at=at or Now(),
    )
