"""Suppressing, lifting, joining and leaving, always with a line in the consent history."""

from datetime import datetime

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from django.db.models.functions import Now

from campaigns.base import sql
from campaigns.contacts import lists
from campaigns.models import (
    ConsentEvent,
    Contact,
    ContactList,
    SandboxSuppression,
    Suppression,
)
from campaigns.models.consent import Source
from campaigns.monitoring import audit
from providers.models import Account

Kind = Suppression.Kind

# `confirmed` and `taken_over` do for many what `suppress` does, under the same lock.
OPT_OUT_ALL = """
    WITH people AS (
        SELECT phone AS address FROM campaigns_contact WHERE id IN ({people})
    ), suppressed AS (
        INSERT INTO campaigns_suppression (address, kind, source, note)
        SELECT address, 'opted_out', 'operator', %(note)s FROM people ORDER BY address
        ON CONFLICT DO NOTHING
        RETURNING address
    ), confirmed AS (
        SELECT address FROM campaigns_suppression known
        WHERE address IN (SELECT address FROM people) AND kind = 'opted_out'
            AND (source IN ('import', 'link') OR source <> 'operator' AND %(has_sandbox)s)
            AND NOT EXISTS (
                SELECT FROM campaigns_consentevent said
                WHERE said.address = known.address AND said.kind = known.kind
                    AND said.source = 'operator' AND said.at >= known.created_at
            )
        ORDER BY address FOR UPDATE
    ), taken_over AS (
        UPDATE campaigns_suppression SET source = 'operator', note = %(note)s
        WHERE address IN (TABLE confirmed) AND kind = 'opted_out' AND source = 'link'
    ), remembered AS (
        INSERT INTO campaigns_consentevent (action, address, kind, source, note, user_id)
        SELECT 'suppressed', address, 'opted_out', 'operator', %(note)s, %(user)s
        FROM (TABLE suppressed UNION ALL TABLE confirmed) changed
    )
    SELECT count(*) FROM suppressed
"""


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
    # Locked, so that undoing an import cannot lift the row between this look and the commit.
    row, created = Suppression.objects.select_for_update().get_or_create(
        address=address, kind=kind, defaults={"source": source, "note": note}
    )
    # Whoever has the link can undo what the link did, but must not undo this with it.
    takes_over = row.source == Source.LINK and source not in (Source.LINK, Source.IMPORT)
    if takes_over:
        Suppression.objects.filter(pk=row.pk).update(source=source, note=note)
    if created or takes_over or _confirms(row, source):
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
def opt_out_all(contacts: QuerySet[Contact], note: str, user: User) -> int:
    """An operator's `suppress` for many at once. Return how many had not opted out before."""
    params = {
        "note": note,
        "user": user.pk,
        "has_sandbox": Account.objects.filter(is_sandbox=True).exists(),
    }
    return int(sql.query(OPT_OUT_ALL.format(people=sql.ids_of(contacts)), params)[0][0])


def join(
    contact: Contact, contact_list: ContactList, source: Source, user: User | None = None
) -> bool:
    """Return whether this changed anything."""
    one = Contact.objects.filter(pk=contact.pk)
    return bool(lists.add_members(contact_list, one, source, user))


def leave(
    contact: Contact, contact_list: ContactList, source: Source, user: User | None = None
) -> bool:
    """Return whether this changed anything."""
    one = Contact.objects.filter(pk=contact.pk)
    return bool(lists.remove_members(contact_list, one, source, user))


def history(address: str) -> QuerySet[ConsentEvent]:
    """Newest first."""
    return ConsentEvent.objects.filter(address=address).select_related("user").order_by("-id")


def opt_outs() -> QuerySet[Suppression]:
    return Suppression.objects.filter(kind=Kind.OPTED_OUT)


def suppress_by(
    account: Account,
    address: str,
    kind: Kind,
    source: Source,
    note: str = "",
    user: User | None = None,
    at: datetime | None = None,
) -> bool:
    """For what came by an account. From a sandbox account, it holds for sandbox accounts alone."""
    if account.is_sandbox:
        _, created = SandboxSuppression.objects.get_or_create(address=address, kind=kind)
        return created
    return suppress(address, kind, source, note, user, at)


def lift_by(
    account: Account,
    address: str,
    kind: Kind,
    source: Source,
    note: str = "",
    at: datetime | None = None,
) -> bool:
    if account.is_sandbox:
        deleted, _ = SandboxSuppression.objects.filter(address=address, kind=kind).delete()
        return bool(deleted)
    return lift(address, kind, source, note, at=at)


def has_opted_out(address: str, account: Account) -> bool:
    """As far as messages by this account go."""
    in_sandbox = SandboxSuppression.objects.filter(address=address, kind=Kind.OPTED_OUT)
    is_real = opt_outs().filter(address=address).exists()
    return is_real or (account.is_sandbox and in_sandbox.exists())


def _confirms(row: Suppression, source: Source) -> bool:
    """A second word has to be on record where the row could be lifted in bulk.

    That is done when an import is undone, and to what a sandbox account left behind.
    """
    said = history(row.address).filter(kind=row.kind, source=source, at__gte=row.created_at)
    if row.source == Source.IMPORT:
        return source != Source.IMPORT and not said.exists()
    if source != Source.OPERATOR or row.source == Source.OPERATOR:
        return False
    return Account.objects.filter(is_sandbox=True).exists() and not said.exists()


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
