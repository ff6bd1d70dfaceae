"""A person in smsdesk's own records, where these take more than an address to find or must stay."""

from django.contrib.admin.models import LogEntry
from django.db.models import Q, QuerySet

from campaigns.contacts import consent
from campaigns.models import (
    AuditEvent,
    Hold,
    IdempotencyKey,
    Suppression,
    WebhookAttempt,
)
from campaigns.models.consent import Source
from campaigns.models.imports import ImportedNumber
from campaigns.privacy.person import Person
from campaigns.privacy.places import Rows, mask, naming


def erase_suppressions(rows: QuerySet[Suppression], person: Person) -> None:
    """Those that protect the person stay, as the bare number."""
    rows.filter(kind=Suppression.Kind.UNDELIVERABLE).delete()
    rows.update(note="")


def erase_holds(rows: QuerySet[Hold], person: Person) -> None:
    """Nobody can decide on a text that is gone, so a certain STOP counts for all it may be from."""
    for hold in rows.filter(kind=Hold.Kind.STOP, is_sandbox=False):
        consent.suppress(hold.address, Suppression.Kind.OPTED_OUT, Source.INBOUND)
    rows.delete()


def erase_answers(rows: QuerySet[IdempotencyKey], person: Person) -> None:
    rows.update(request="", answer="")


def erase_webhook_replies(rows: Rows, person: Person) -> None:
    WebhookAttempt.objects.filter(delivery__in=rows).exclude(http_status=None).update(detail="")


def imported_numbers(person: Person) -> QuerySet[ImportedNumber]:
    """By the contact too, whose number may have been edited since."""
    theirs = Q(address__in=person.addresses) | Q(contact_id__in=person.contacts.values("pk"))
    return ImportedNumber.objects.filter(theirs)


def edits(person: Person) -> QuerySet[LogEntry]:
    ids = [str(pk) for pk in person.contacts.values_list("pk", flat=True)]
    own = Q(content_type__app_label="campaigns", content_type__model="contact", object_id__in=ids)
    return LogEntry.objects.filter(own | naming(person, "object_repr"))


def audit_events(person: Person) -> QuerySet[AuditEvent]:
    return AuditEvent.objects.filter(
        Q(subject=person.address) | naming(person, "subject", "detail")
    )


def erase_audit_events(rows: QuerySet[AuditEvent], person: Person) -> None:
    """Who did what, and when, stays."""
    rows.filter(subject=person.address).update(subject="…")
    mask(("subject", "detail"), rows, person)
