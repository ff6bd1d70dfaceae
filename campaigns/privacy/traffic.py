"""A person in what passed between smsdesk and gateways, where one row can concern many people."""

from django.db.models import F, Func, Q, QuerySet, TextField
from django.db.models.lookups import Regex

from campaigns.models import (
    Callback,
    Exchange,
    InboundMessage,
    InboundPart,
    Report,
    Submission,
)
from campaigns.privacy.person import Person
from campaigns.privacy.places import Records, by_address, mask, naming
from campaigns.reporting.history import callback_text

WITHHELD = "Withheld, as it may concern other people too."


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
        reports(person),
        by_address(InboundMessage)(person),
        by_address(InboundPart)(person),
    )
    return {pk for rows in sources for pk in rows.values_list("callback", flat=True) if pk}


def describe_callbacks(rows: QuerySet[Callback], person: Person) -> Records:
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


def submissions(person: Person) -> QuerySet[Submission]:
    return Submission.objects.filter(message__in=person.messages)


def exchanges(person: Person) -> QuerySet[Exchange]:
    return Exchange.objects.filter(pk__in=submissions(person).values("exchange"))


def describe_exchanges(rows: QuerySet[Exchange], person: Person) -> Records:
    others = Submission.objects.filter(exchange__in=rows).exclude(message__in=person.messages)
    shared = set(others.values_list("exchange", flat=True))
    for each in rows.order_by("at"):
        request, reply = (WITHHELD,) * 2 if each.pk in shared else (each.request, each.reply)
        yield {"at": each.at, "request": request, "reply": reply}


def reports(person: Person) -> QuerySet[Report]:
    matched = Report.objects.filter(submission__in=submissions(person))
    unmatched = Report.objects.filter(
        naming(person, "address", "detail", "gateway_id", "part_id", "reference"), submission=None
    )
    return Report.objects.filter(pk__in=matched.values("pk").union(unmatched.values("pk")))


def erase_reports(rows: QuerySet[Report], person: Person) -> None:
    rows.filter(submission=None).delete()
    blank_reports(rows)


def blank_reports(rows: QuerySet[Report]) -> None:
    """A matched report stays, since a message's status is worked out from all of its reports."""
    rows.update(address="", detail="", gateway_id="", other_ids=[], reference="", callback=None)


def erase_submissions(rows: QuerySet[Submission], person: Person) -> None:
    # Other ids stay, so that a report that is still to come counts in the totals.
    rows.filter(naming(person, "gateway_id")).update(gateway_id="")
    mask(("part_ids",), rows.filter(naming(person, "part_ids")), person)
    rows.update(detail="", exchange=None)
