"""Messages and inbound messages as tables."""

from collections.abc import Iterator

from django.db.models import QuerySet

from campaigns.models import InboundMessage, Message
from campaigns.reporting.explanations import explanation
from campaigns.reporting.tables import Row

MESSAGE_HEADER = (
    "phone",
    "status",
    "parts",
    "account",
    "code",
    "reason",
    "text",
    "created_at",
    "sent_at",
    "finished_at",
)
INBOUND_HEADER = ("phone", "text", "keyword", "account", "received_at")


def message_rows(messages: QuerySet[Message]) -> Iterator[Row]:
    rows = messages.order_by("id").values_list(
        *("address", "status", "parts", "account__name", "account__provider_key"),
        *("reason", "code_table", "code", "detail"),
        *("text", "created_at", "sent_at", "finished_at"),
    )
    for address, status, parts, account, key, reason, table, code, detail, *rest in rows.iterator():
        why = explanation(key, reason, table, code)
        words = (detail if detail and not code else why.text) if reason else ""
        yield (address, status, parts, account, why.code, words, *rest)


def inbound_rows(messages: QuerySet[InboundMessage]) -> Iterator[Row]:
    columns = ("address", "text", "keyword__word", "account__name", "received_at")
    return messages.order_by("id").values_list(*columns).iterator()
