"""Every place that holds something about a person, for both the export and erasure.

A new table with personal data needs one entry in `PLACES`.
"""

from functools import partial

from django.db.models import Q

from campaigns.clicks import forgetting
from campaigns.content import media, opt_out_links
from campaigns.delivery import events
from campaigns.models import (
    Campaign,
    Click,
    ConsentEvent,
    ContactImport,
    Conversation,
    Enrolment,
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
    SandboxSuppression,
    Segment,
    Sheet,
    SheetRow,
    Suppression,
    TrackedLink,
    Vote,
    WorkingCopy,
)
from campaigns.models.inbound import AwaitedFile
from campaigns.models.media import Media
from campaigns.models.reviews import PreflightRun
from campaigns.privacy import erased_rows, records, traffic
from campaigns.privacy.places import Place, by_address, columns, keep, mask, mentions, naming
from campaigns.webhooks.payloads import deliveries_about

LINK_PARTS = ("url", "target", "tags")

# Erased in this order, so a row comes before the rows by which it is found.
PLACES = [
    # A delivery holds only ids, but the other system's reply may quote what it was sent.
    Place(
        "webhook_deliveries",
        lambda person: deliveries_about(person.addresses),
        columns("created_at", "webhook__name", "event", "status"),
        records.erase_webhook_replies,
    ),
    Place("callbacks", traffic.callbacks, traffic.describe_callbacks),
    Place("wire_log", traffic.exchanges, traffic.describe_exchanges),
    Place(
        "reports",
        traffic.reports,
        columns("at", "reference", "gateway_id", "part_id", "delivery", "code", "detail"),
        traffic.erase_reports,
    ),
    Place(
        "submissions",
        traffic.submissions,
        columns(
            *("created_at", "message", "reference", "gateway_id", "part_ids"),
            *("outcome", "code", "detail"),
        ),
        traffic.erase_submissions,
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
        records.erase_holds,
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
        records.erase_answers,
    ),
    Place("conversations", by_address(Conversation), columns("address", "assignee__username")),
    Place(
        "opt_out_links",
        by_address(OptOutLink),
        columns("created_at", "sender"),
        lambda rows, person: opt_out_links.erase(rows),
    ),
    Place(
        "uploaded_rows",
        lambda person: SheetRow.objects.filter(
            Q(address__in=person.addresses)
            | (Q(address="") & naming(person, "cells"))
            # With a mistyped number, which was taken to be theirs.
            | Q(address="", occasion__in=by_address(Occasion)(person))
        ),
        columns("sheet__file_name", "number", "cells"),
    ),
    Place(
        "spreadsheet_rows",
        by_address(Occasion),
        columns("campaign__name", "at", "values"),
        lambda rows, person: erased_rows.erase(rows),
    ),
    Place("automations", by_address(Enrolment), columns("campaign__name", "began_at", "value")),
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
        records.imported_numbers,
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
    Place("audit_trail", records.audit_events, columns("at", "action"), records.erase_audit_events),
    Place("edits", records.edits, columns("action_time", "change_message")),
    Place(
        "consent_history",
        by_address(ConsentEvent),
        columns("at", "action", "kind", "source", "note", "wording"),
    ),
    Place(
        "suppressions",
        by_address(Suppression),
        columns("created_at", "kind", "source", "note"),
        records.erase_suppressions,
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
