"""Every place that holds something about a person, for both the export and erasure.

A new table with personal data needs one entry in `PLACES`.
"""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.contrib.admin.models import LogEntry
from django.db.models import F, Func, Q, QuerySet, TextField
from django.db.models.functions import Cast
from django.db.models.lookups import Regex

from campaigns.clicks import forgetting
from campaigns.contacts import consent
from campaigns.content import media, opt_out_links
from campaigns.delivery import events
from campaigns.models import (
    AuditEvent,
    Callback,
    Campaign,
    Click,
    ConsentEvent,
    ContactImport,
    Conversation,
    Enrolment,
    Exchange,
    Hold,
    IdempotencyKey,
    InboundMessage,
    InboundPart,
    LinkCode,
    LookupResult,
    Membership,
    Message,
    Occasion,
    OptOutLink,
    PendingSignUp,
    RejectedRow,
    Report,
    SandboxSuppression,
    Segment,
    Sheet,
    SheetRow,
    Submission,
    Suppression,
    TrackedLink,
    Vote,
    WebhookAttempt,
    WorkingCopy,
)
from campaigns.models.consent import Source
from campaigns.models.imports import ImportedNumber
from campaigns.models.inbound import AwaitedFile
from campaigns.models.media import Media
from campaigns.models.reviews import PreflightRun
from campaigns.privacy import erased_rows
from campaigns.privacy.person import Person
from campaigns.reporting.history import callback_text
from campaigns.webhooks.payloads import deliveries_about

Rows = QuerySet[Any]
Records = Iterator[dict[str, Any]]

WITHHELD = "Withheld, as it may concern other people too."
LINK_PARTS = ("url", "target", "tags")


def delete(rows: Rows, person: Person) -> None:
    rows.delete()


def keep(rows: Rows, person: Person) -> None:
    """For rows that name nobody once their message is erased."""


@dataclass(frozen=True)
class Place:
    name: str  # its key in the export
    find: Callable[[Person], Rows]
    describe: Callable[[Rows, Person], Records]
    erase: Callable[[Rows, Person], None] = delete


def columns(*names: str, **renamed: str) -> Callable[[Rows, Person], Records]:
    """Describe rows by these columns. One of a related table, `account__name`, is `account`."""
    keys = [name.partition("__")[0] for name in names] + list(renamed)

    def describe(rows: Rows, person: Person) -> Records:
        for values in rows.order_by("pk").values_list(*names, *renamed.values()):
            yield dict(zip(keys, values, strict=True))

    return describe


def by_address(model: Any) -> Callable[[Person], Rows]:
    return lambda person: model.objects.filter(address__in=person.addresses)


def naming(person: Person, *names: str) -> Q:
    """Rows that have the number anywhere in one of these text or JSON columns."""
    found = (Regex(Cast(name, TextField()), person.pattern) for name in names)
    return Q(*found, _connector=Q.OR)


def mask(names: tuple[str, ...], rows: Rows, person: Person) -> None:
    """Take the number out of text and JSON columns, in rows that are not the person's own."""

    def masked(string: re.Match[str]) -> str:
        return json.dumps(re.sub(person.pattern, "…", json.loads(string[0])))

    for pk, *values in rows.values_list("pk", *names):
        changed = json.loads(re.sub(r'"(?:[^"\\]|\\.)*"', masked, json.dumps(values)))
        rows.filter(pk=pk).update(**dict(zip(names, changed, strict=True)))


def mentions(name: str, model: Any, label: str, *names: str) -> Place:
    """A table that is about something else, but whose columns can quote a number."""
    return Place(
        name,
        lambda person: model.objects.filter(naming(person, *names)),
        columns(label),
        partial(mask, names),
    )


def callbacks(person: Person) -> QuerySet[Callback]:
    """By content too, since nothing points to one that was a repeat or could not be read."""
    raw = (
        Func(F(name), template="encode(%(expressions)s, 'escape')", output_field=TextField())
        for name in ("query", "body")
    )
    named = Q(*(Regex(each, person.pattern) for each in raw), _connector=Q.OR)
    return Callback.objects.filter(named | Q(pk__in=_callback_ids(person)))


def _callback_ids(person: Person) -> set[int]:
    sources = (
        _reports(person),
        by_address(InboundMessage)(person),
        by_address(InboundPart)(person),
    )
    return {pk for rows in sources for pk in rows.values_list("callback", flat=True) if pk}


def _describe_callbacks(rows: QuerySet[Callback], person: Person) -> Records:
    theirs = _callback_ids(person)
    for callback in rows.select_related("account").order_by("pk"):
        is_theirs_alone = callback.pk in theirs and _holds_one_event(callback)
        yield {
            "account": callback.account.name,
            "received_at": callback.received_at,
            "content": callback_text(callback) if is_theirs_alone else WITHHELD,
        }


def _holds_one_event(callback: Callback) -> bool:
    """False also where nobody can tell, because the provider is gone or fails."""
    account = callback.account
    try:
        return len(account.provider.parse_callback(account.config(), callback.as_received())) == 1
    except Exception:
        return False


def _submissions(person: Person) -> QuerySet[Submission]:
    return Submission.objects.filter(message__in=person.messages)


def _exchanges(person: Person) -> QuerySet[Exchange]:
    return Exchange.objects.filter(pk__in=_submissions(person).values("exchange"))


def _describe_exchanges(rows: QuerySet[Exchange], person: Person) -> Records:
    others = Submission.objects.filter(exchange__in=rows).exclude(message__in=person.messages)
    shared = set(others.values_list("exchange", flat=True))
    for each in rows.order_by("at"):
        request, reply = (WITHHELD,) * 2 if each.pk in shared else (each.request, each.reply)
        yield {"at": each.at, "request": request, "reply": reply}


def _reports(person: Person) -> QuerySet[Report]:
    matched = Report.objects.filter(submission__in=_submissions(person))
    unmatched = Report.objects.filter(
        naming(person, "address", "detail", "gateway_id", "part_id", "reference"), submission=None
    )
    return Report.objects.filter(pk__in=matched.values("pk").union(unmatched.values("pk")))


def _erase_reports(rows: QuerySet[Report], person: Person) -> None:
    rows.filter(submission=None).delete()
    blank_reports(rows)


def blank_reports(rows: QuerySet[Report]) -> None:
    """A matched report stays, since a message's status is worked out from all of its reports."""
    rows.update(address="", detail="", gateway_id="", other_ids=[], reference="", callback=None)


def _erase_submissions(rows: QuerySet[Submission], person: Person) -> None:
    # Other ids stay, so that a report that is still to come counts in the totals.
    rows.filter(naming(person, "gateway_id")).update(gateway_id="")
    mask(("part_ids",), rows.filter(naming(person, "part_ids")), person)
    rows.update(detail="", exchange=None)


def _erase_suppressions(rows: QuerySet[Suppression], person: Person) -> None:
    """Those that protect the person stay, as the bare number."""
    rows.filter(kind=Suppression.Kind.UNDELIVERABLE).delete()
    rows.update(note="")


def _erase_holds(rows: QuerySet[Hold], person: Person) -> None:
    """Nobody can decide on a text that is gone, so a certain STOP counts for all it may be from."""
    for hold in rows.filter(kind=Hold.Kind.STOP, is_sandbox=False):
        consent.suppress(hold.address, Suppression.Kind.OPTED_OUT, Source.INBOUND)
    rows.delete()


def _erase_answers(rows: QuerySet[IdempotencyKey], person: Person) -> None:
    rows.update(request="", answer="")


def _erase_webhook_replies(rows: Rows, person: Person) -> None:
    WebhookAttempt.objects.filter(delivery__in=rows).exclude(http_status=None).update(detail="")


def _imported_numbers(person: Person) -> QuerySet[ImportedNumber]:
    """By the contact too, whose number may have been edited since."""
    theirs = Q(address__in=person.addresses) | Q(contact_id__in=person.contacts.values("pk"))
    return ImportedNumber.objects.filter(theirs)


def _edits(person: Person) -> QuerySet[LogEntry]:
    ids = [str(pk) for pk in person.contacts.values_list("pk", flat=True)]
    own = Q(content_type__app_label="campaigns", content_type__model="contact", object_id__in=ids)
    return LogEntry.objects.filter(own | naming(person, "object_repr"))


def _audit_events(person: Person) -> QuerySet[AuditEvent]:
    return AuditEvent.objects.filter(
        Q(subject=person.address) | naming(person, "subject", "detail")
    )


def _erase_audit_events(rows: QuerySet[AuditEvent], person: Person) -> None:
    """Who did what, and when, stays."""
    rows.filter(subject=person.address).update(subject="…")
    mask(("subject", "detail"), rows, person)


# Erased in this order, so a row comes before the rows by which it is found.
PLACES = [
    # A delivery holds only ids, but the other system's reply may quote what it was sent.
    Place(
        "webhook_deliveries",
        lambda person: deliveries_about(person.addresses),
        columns("created_at", "webhook__name", "event", "status"),
        _erase_webhook_replies,
    ),
    Place("callbacks", callbacks, _describe_callbacks),
    Place("wire_log", _exchanges, _describe_exchanges),
    Place(
        "reports",
        _reports,
        columns("at", "reference", "gateway_id", "part_id", "delivery", "code", "detail"),
        _erase_reports,
    ),
    Place(
        "submissions",
        _submissions,
        columns(
            *("created_at", "message", "reference", "gateway_id", "part_ids"),
            *("outcome", "code", "detail"),
        ),
        _erase_submissions,
    ),
    Place(
        "clicks",
        lambda person: Click.objects.filter(message__in=person.messages),
        columns("at", "message", "link__url", "is_machine"),
        keep,
    ),
    Place(
        "tracked_links",
        lambda person: LinkCode.objects.filter(message__in=person.messages),
        columns("message", "link__url", "values", "clicked_at"),
        lambda rows, person: forgetting.forget(rows),
    ),
    mentions("other_tracked_links", LinkCode, "link__url", "values"),
    # A campaign's links are everyone's, and stay as its text does.
    Place(
        "links_in_single_messages",
        lambda person: TrackedLink.objects.filter(naming(person, *LINK_PARTS), campaign=None),
        columns("created_at"),
        partial(mask, LINK_PARTS),
    ),
    Place(
        "messages",
        by_address(Message),
        columns(
            *("id", "kind", "campaign__name", "account__name", "sender", "text", "parts"),
            *("status", "reason", "detail", "billing", "created_at", "sent_at", "finished_at"),
            reference="caller_reference",
        ),
        lambda rows, person: events.erase(rows),
    ),
    Place(
        "awaited_files",
        lambda person: AwaitedFile.objects.filter(inbound__address__in=person.addresses),
        columns("name", "problem"),
    ),
    Place(
        "inbound_files",
        lambda person: Media.objects.filter(inbound__address__in=person.addresses),
        columns("created_at", "name", "content_type", "size"),
        lambda rows, person: media.delete(rows),
    ),
    Place(
        "undecided_texts",
        lambda person: Hold.objects.filter(inbound__address__in=person.addresses),
        lambda rows, person: columns("inbound__received_at", "kind")(
            rows.filter(address=person.address), person
        ),
        _erase_holds,
    ),
    Place(
        "inbound_messages",
        by_address(InboundMessage),
        columns(
            "received_at",
            "account__name",
            "to",
            "subject",
            "text",
            "operator",
            "keyword__word",
            "effect",
            "campaign__name",
        ),
    ),
    Place(
        "inbound_parts", by_address(InboundPart), columns("received_at", "to", "text", "operator")
    ),
    Place(
        "api_answers",
        lambda person: IdempotencyKey.objects.filter(naming(person, "answer")),
        columns("created_at"),
        _erase_answers,
    ),
    Place("conversations", by_address(Conversation), columns("address", "assignee__username")),
    Place(
        "opt_out_links",
        by_address(OptOutLink),
        columns("created_at", "sender"),
        lambda rows, person: opt_out_links.erase(rows),
    ),
    Place(
        "spreadsheet_rows",
        by_address(Occasion),
        columns("campaign__name", "at", "values"),
        lambda rows, person: erased_rows.erase(rows),
    ),
    Place("automations", by_address(Enrolment), columns("campaign__name", "began_at", "value")),
    Place(
        "uploaded_rows",
        lambda person: SheetRow.objects.filter(
            Q(address__in=person.addresses) | (Q(address="") & naming(person, "cells"))
        ),
        columns("sheet__file_name", "number", "cells"),
    ),
    mentions("other_uploaded_rows", SheetRow, "number", "cells", "values", "detail"),
    mentions("spreadsheet_values", Occasion, "campaign__name", "values"),
    mentions("spreadsheets", Sheet, "file_name", "file_name", "headers", "question", "review"),
    Place("votes", by_address(Vote), columns("at", "keyword__word", "choice")),
    Place(
        "pending_sign_ups",
        by_address(PendingSignUp),
        columns("form__slug", "values", "wording", "expires_at"),
    ),
    Place(
        "rejected_rows",
        lambda person: RejectedRow.objects.filter(naming(person, "cells", "reason")),
        columns("contact_import__file_name", "row", "reason", "cells"),
    ),
    Place(
        "kept_for_undoing",
        _imported_numbers,
        columns("contact_import__file_name", "before", "after", "was_removed"),
    ),
    mentions(
        "imports",
        ContactImport,
        "file_name",
        *("file_name", "error", "layout", "values", "check_result"),
    ),
    mentions("campaign_conditions", Campaign, "name", "conditions"),
    mentions("segment_rules", Segment, "name", "rules"),
    mentions("unfinished_drafts", WorkingCopy, "saved_at", "typed"),
    mentions("preflights", PreflightRun, "campaign__name", "result"),
    Place("audit_trail", _audit_events, columns("at", "action"), _erase_audit_events),
    Place("edits", _edits, columns("action_time", "change_message")),
    Place(
        "consent_history",
        by_address(ConsentEvent),
        columns("at", "action", "kind", "source", "note", "wording"),
    ),
    Place(
        "suppressions",
        by_address(Suppression),
        columns("created_at", "kind", "source", "note"),
        _erase_suppressions,
    ),
    Place("sandbox_suppressions", by_address(SandboxSuppression), columns("kind")),
    Place(
        "lookups",
        lambda person: LookupResult.objects.filter(contact__in=person.contacts),
        columns(
            *("account__name", "service", "asked_at", "problem", "answered_at", "operator"),
            *("network", "country", "mcc", "mnc", "is_reachable", "is_barred"),
            *("is_premium_barred", "refuses_marketing", "details"),
        ),
    ),
    Place(
        "lists",
        lambda person: Membership.objects.filter(contact__in=person.contacts),
        columns("contact_list__name"),
    ),
    Place(
        "contact",
        lambda person: person.contacts,
        columns("phone", "country", "email", "operator", "time_zone", "fields", "created_at"),
    ),
]
