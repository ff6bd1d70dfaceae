"""Messages and figures as tables. Programs read these, so headers are not translated."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import lru_cache
from itertools import islice

from django.db.models import Case, F, Func, OuterRef, Q, QuerySet, Subquery, Sum, TextField, When

from campaigns.base.tables import Row
from campaigns.contacts.fields import unused_key
from campaigns.delivery.explanations import explanation
from campaigns.models import (
    Campaign,
    Charge,
    Click,
    Contact,
    InboundMessage,
    Keyword,
    Lookup,
    LookupResult,
    Membership,
    Message,
    Route,
    Tally,
    TrackedLink,
)
from campaigns.reporting import figures, usage

MESSAGE_HEADER = (
    *("phone", "status", "parts", "account", "code", "reason", "text"),
    *("created_at", "sent_at", "finished_at"),
    *("campaign", "kind", "country", "content", "billing", "cost", "currency", "clicked_at"),
)
INBOUND_HEADER = ("phone", "text", "keyword", "account", "received_at")
CAMPAIGN_HEADER = (
    *("campaign", "status", "started_at", "finished_at", "messages"),
    *Message.Status.values,
    *("delivery_rate", "cost", "currency"),
)
FIGURES_HEADER = ("account", "country", "status", "code", "reason", "messages")
USAGE_HEADER = ("month", "account", "country", "content", "messages", "parts", "cost", "currency")
VOTE_HEADER = ("phone", "keyword", "choice", "voted_at")
LOOKUP_HEADER = (
    *("phone", "asked_at", "problem", "answered_at", "operator", "network", "country"),
    *("mcc", "mnc", "is_reachable", "is_barred", "is_premium_barred", "refuses_marketing"),
)
CHARGE_HEADER = (
    *("phone", "amount", "currency", "billing", "campaign", "keyword", "account"),
    *("charged_at", "refund_asked_at"),
)

PLAIN = "sms"


def message_table(
    messages: QuerySet[Message], *, with_fields: bool = False
) -> tuple[Row, Iterator[Row]]:
    """The contacts' fields, as they are now, come after the usual columns."""
    keys = _field_keys(messages) if with_fields else []
    header = list(MESSAGE_HEADER)
    for key in keys:
        is_taken = key in MESSAGE_HEADER
        header.append(unused_key(f"contact_{key}", [*header, *keys]) if is_taken else key)
    return header, message_rows(messages, keys)


def _field_keys(messages: QuerySet[Message]) -> list[str]:
    contacts = Contact.objects.filter(pk__in=messages.values("contact"))
    each_key = Func(F("fields"), function="jsonb_object_keys", output_field=TextField())
    return sorted(contacts.annotate(key=each_key).values_list("key", flat=True).distinct())


def message_rows(messages: QuerySet[Message], field_keys: Sequence[str] = ()) -> Iterator[Row]:
    @lru_cache(maxsize=1000)
    def explained(key: str, reason: str, table: str, code: str) -> tuple[str, str]:
        why = explanation(key, reason, table, code)
        return why.code, str(why.text) if reason else ""

    in_order = messages.annotate(clicked_at=_first_click()).order_by("id")
    rows = in_order.values_list(
        *("address", "status", "parts", "reason", "code_table", "code", "detail"),
        *("account__name", "account__provider_key", "account__currency"),
        *("text", "created_at", "sent_at", "finished_at"),
        *("campaign__name", "kind", "country", "content_kind", "billing", "cost", "clicked_at"),
        *(["contact__fields"] if field_keys else []),
        named=True,
    )
    for row in rows.iterator():
        code, words = explained(row.account__provider_key, row.reason, row.code_table, row.code)
        if row.reason and row.detail and not row.code:
            words = row.detail
        yield (
            *(row.address, row.status, row.parts, row.account__name, code, words, row.text),
            *(row.created_at, row.sent_at, row.finished_at, row.campaign__name, row.kind),
            *(row.country, row.content_kind or (PLAIN if row.parts else ""), row.billing),
            *((row.cost, row.account__currency) if row.account__currency else (None, None)),
            row.clicked_at,
            *((row.contact__fields or {}).get(key) for key in field_keys),
        )


def _first_click() -> Case:
    """Looked up only for messages that can have a tracked link."""
    clicks = Click.objects.filter(message=OuterRef("pk"), is_machine=False).order_by("at")
    may_have = Q(campaign=None) | Q(campaign__in=TrackedLink.objects.values("campaign"))
    return Case(When(may_have, then=Subquery(clicks.values("at")[:1])))


def inbound_rows(messages: QuerySet[InboundMessage]) -> Iterator[Row]:
    columns = ("address", "text", "keyword__word", "account__name", "received_at")
    return messages.order_by("id").values_list(*columns).iterator()


def vote_rows(keyword: Keyword) -> Iterator[Row]:
    votes = keyword.votes.order_by("at", "id").values_list("address", "choice", "at")
    return ((address, str(keyword), choice, at) for address, choice, at in votes.iterator())


def lookup_rows(lookup: Lookup) -> Iterator[Row]:
    """The service's latest answers for those who were on the list when it was looked up."""
    members = Membership.objects.filter(
        contact_list=lookup.contact_list_id, pk__lte=lookup.last_membership_id
    )
    results = LookupResult.objects.filter(
        account=lookup.account_id, service=lookup.service, contact__in=members.values("contact")
    )
    rows = results.order_by("contact").values_list("contact__phone", *LOOKUP_HEADER[1:])
    for row in rows.iterator():
        yield [("yes" if cell else "no") if isinstance(cell, bool) else cell for cell in row]


def charge_rows(charges: QuerySet[Charge]) -> Iterator[Row]:
    rows = charges.order_by("pk").values_list(
        *("message__address", "amount", "currency", "message__billing", "message__campaign__name"),
        *("keyword", "message__account__name", "created_at", "refund_asked_at"),
    )
    return rows.iterator()


def campaign_rows(campaigns: QuerySet[Campaign]) -> Iterator[Row]:
    remaining = campaigns.iterator()
    while batch := list(islice(remaining, 200)):
        ids = [campaign.pk for campaign in batch]
        progresses, costs = figures.progress_of(ids), figures.cost_of(ids)
        real = Route.objects.filter(campaign__in=ids, account__is_sandbox=False)
        billed = set(real.values_list("campaign", flat=True))
        for campaign in batch:
            progress = progresses[campaign.pk]
            cost = costs[campaign.pk] if campaign.pk in billed else figures.Cost()
            rate = progress.delivery_rate
            yield (
                *(campaign.name, campaign.status, campaign.started_at, campaign.finished_at),
                progress.total,
                *(progress.counts[status] for status in Message.Status.values),
                None if rate is None else round(rate, 1),
                *_amount_and_currency(cost),
            )


def _amount_and_currency(cost: figures.Cost) -> Row:
    """Amounts in several currencies do not make one number, and are written out."""
    if len(cost.amounts) != 1:
        return str(cost), ""
    [(currency, amount)] = cost.amounts.items()
    return amount, currency


def figure_rows(campaign: Campaign) -> Iterator[Row]:
    columns = ("account__name", "country", "status", "reason", "code_table", "code")
    tallies = Tally.objects.filter(campaign=campaign).values_list("account__provider_key", *columns)
    rows = tallies.annotate(count=Sum("messages")).filter(count__gt=0).order_by(*columns)
    for key, account, country, status, reason, table, code, count in rows:
        why = explanation(key, reason, table, code)
        yield account, country, status, why.code, why.text, count


def usage_rows(month: date) -> Iterator[Row]:
    for statement in usage.statements(month):
        for line in statement.lines:
            yield (
                *(f"{month:%Y-%m}", statement.account, line.country, line.content_kind or PLAIN),
                *(line.messages, line.parts, line.amount if line.cost else None, line.currency),
            )
