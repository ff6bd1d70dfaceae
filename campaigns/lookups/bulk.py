"""Working through a list, a window of numbers at a time.

Each window's answers are committed before the next is asked, so a crash costs at most one window.
"""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.db.models.functions import Now

from campaigns.accounts import health
from campaigns.accounts.throttle import Throttle
from campaigns.base import leases
from campaigns.base.queues import wake
from campaigns.base.side_jobs import side_job, waiting
from campaigns.lookups.results import Answer, Service, apply, ask
from campaigns.models import Contact, Lookup, LookupResult, Membership
from providers.models import Account

Status = Lookup.Status

TURN_SECONDS = 5
MOST_SETBACKS = 5


def remaining(lookup: Lookup) -> QuerySet[Contact]:
    members = Membership.objects.filter(
        contact_list=lookup.contact_list_id,
        contact__gt=lookup.cursor,
        pk__lte=lookup.last_membership_id,
    )
    listed = Contact.objects.filter(pk__in=members.values("contact"), pk__gt=lookup.cursor)
    return unasked(lookup, listed)


def unasked(lookup: Lookup, contacts: QuerySet[Contact]) -> QuerySet[Contact]:
    known = LookupResult.objects.filter(
        Q(asked_at__gte=lookup.created_at) | Q(answered_at__gte=lookup.fresh_since),
        contact=OuterRef("pk"),
        account=lookup.account_id,
        service=lookup.service,
    )
    return contacts.exclude(Exists(known)).order_by("pk")


def wake_lookups() -> None:
    due = Lookup.objects.filter(status=Status.RUNNING, due_at__lte=Now())
    for lookup_id in due.filter(account__in=Account.objects.running()).values_list("pk", flat=True):
        wake("tasks", look_up_next, lookup_id)


@side_job(threads=16)
def look_up_next(lookup_id: int) -> None:
    """A job: one bounded turn of asking."""
    lookup = Lookup.objects.select_related("account").get(pk=lookup_id)
    running = Lookup.objects.filter(pk=lookup_id, status=Status.RUNNING)
    service = Service(lookup.account, lookup.service)
    try:
        service.check()
    except ValidationError as error:
        running.update(status=Status.PAUSED, problem=error.messages[0])
        return
    config = lookup.account.config()
    # One question may take a few requests.
    lease = leases.take(running, "due_at", timedelta(seconds=2 * TURN_SECONDS + 3 * config.timeout))
    if lease is None:
        return
    lookup = lease.row
    throttle, window = Throttle.of(lookup.account, config), config.settings["window"]
    ends, wait = time.monotonic() + TURN_SECONDS, timedelta()
    with ThreadPoolExecutor(window, thread_name_prefix="look-up") as threads:
        while not wait and running.exists():
            # After a setback, one number finds out whether the gateway is back.
            contacts = list(remaining(lookup).only("phone")[: 1 if lookup.setbacks else window])
            if not contacts:
                running.update(status=Status.FINISHED, problem="")
                break
            asked = {
                each: threads.submit(ask, service, config, each.phone)
                for each in contacts
                if throttle.wait(within=ends - time.monotonic())
            }
            if not asked:
                break
            with waiting():
                answers = {each: asked[each].result() for each in asked}
            _record(lookup, service, contacts, answers)
            if lookup.setbacks:
                wait = health.back_off(lookup.setbacks)
    lease.end(wait)


@transaction.atomic
def _record(
    lookup: Lookup, service: Service, contacts: list[Contact], answers: dict[Contact, Answer]
) -> None:
    # A person who was erased meanwhile must not come back.
    rows = Contact.objects.filter(pk__in=[each.pk for each in answers]).order_by("pk")
    present = dict(rows.select_for_update(no_key=True).values_list("pk", "phone"))
    found = {contact: answer.found for contact, answer in answers.items() if answer.found}
    for contact, each in found.items():
        if present.get(contact.pk) == contact.phone:
            apply(service, contact.phone, contact, each)

    if len(found) == len(contacts):
        lookup.cursor = contacts[-1].pk
    troubles = [answer.trouble for answer in answers.values() if answer.trouble]
    lookup.setbacks = lookup.setbacks + 1 if len(troubles) == len(answers) else 0
    unanswered = sum(bool(each.problem) for each in found.values())
    row = Lookup.objects.filter(pk=lookup.pk)
    row.update(
        answered=F("answered") + len(found) - unanswered,
        unanswered=F("unanswered") + unanswered,
        cursor=lookup.cursor,
        setbacks=lookup.setbacks,
        problem=troubles[-1] if troubles else "",
    )
    if lookup.setbacks >= MOST_SETBACKS or any(each.is_declined for each in answers.values()):
        row.filter(status=Status.RUNNING).update(status=Status.PAUSED)
