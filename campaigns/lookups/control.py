"""What an operator can do about looking up a whole list."""

from datetime import timedelta

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Max, Q
from django.db.models.functions import Now
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.base.queues import wake
from campaigns.contacts import lists
from campaigns.lookups.bulk import look_up_next, remaining, unasked
from campaigns.lookups.results import Service
from campaigns.models import ContactList, Lookup, Membership, Segment
from campaigns.models.consent import Source
from campaigns.monitoring import audit
from campaigns.planning import segments
from providers.models import Account

Status = Lookup.Status

FRESH = timedelta(days=30)


def plan(service: Service, people: ContactList | Segment, *, asks_again: bool = False) -> Lookup:
    """An unsaved look-up, whose `total` is how many numbers it would ask about."""
    service.check()
    now = timezone.now()
    lookup = Lookup(
        account=service.account,
        service=service.key,
        contact_list=people if isinstance(people, ContactList) else None,
        list_name=people.name,
        last_membership_id=_last_membership_id(),
        fresh_since=now if asks_again else now - FRESH,
        created_at=now,
    )
    if isinstance(people, Segment):
        lookup.total = unasked(lookup, segments.contacts_of(people)).count()
    else:
        lookup.total = remaining(lookup).count()
    if not lookup.total:
        raise ValidationError(
            _("There is nobody to ask about. The list is empty, or all its answers are recent.")
        )
    return lookup


@transaction.atomic
def start(lookup: Lookup, user: User | None = None, *, segment: Segment | None = None) -> None:
    """Takes what `plan` gave, and the segment if it was given one."""
    # Of two clicks at once, the second must see the first.
    Account.objects.select_for_update(no_key=True).get(pk=lookup.account_id)
    whom = Q(list_name=segment.name) if segment else Q(contact_list=lookup.contact_list)
    same = Lookup.objects.filter(whom, account=lookup.account, service=lookup.service)
    if same.filter(status__in=Lookup.UNFINISHED).exists():
        raise ValidationError(_("This list is being looked up already."))
    if segment:
        _put_on_a_list(lookup, segment)
    lookup.created_by = user
    lookup.save()
    values = {"total": lookup.total, "service": Service(lookup.account, lookup.service)}
    _record(lookup, user, _("Started for %(total)d numbers, by %(service)s.") % values)
    wake("tasks", look_up_next, lookup.pk)


@transaction.atomic
def cancel(lookup: Lookup, user: User | None = None) -> None:
    unfinished = Lookup.objects.filter(pk=lookup.pk, status__in=Lookup.UNFINISHED)
    if not unfinished.update(status=Status.CANCELLED):
        raise ValidationError(_("Nothing was done, as the look-up has ended."))
    _record(lookup, user, _("Cancelled."))


@transaction.atomic
def resume(lookup: Lookup, user: User | None = None) -> None:
    Service(lookup.account, lookup.service).check()
    paused = Lookup.objects.filter(pk=lookup.pk, status=Status.PAUSED)
    if not paused.update(status=Status.RUNNING, setbacks=0, problem="", due_at=Now()):
        raise ValidationError(_("Nothing was done, as the look-up is not paused."))
    _record(lookup, user, _("Resumed."))
    wake("tasks", look_up_next, lookup.pk)


def _put_on_a_list(lookup: Lookup, segment: Segment) -> None:
    """Who is in a segment changes, even by the answers, and only those counted are paid for."""
    lookup.contact_list = lists.create(_("Looked up: %s") % segment.name)
    people = segments.contacts_of(segment)
    lists.add_members(
        lookup.contact_list, people, Source.OPERATOR, in_history=False, welcomes=False
    )
    lookup.last_membership_id = _last_membership_id()
    if remaining(lookup).count() != lookup.total:
        raise ValidationError(_("The segment has just changed. Count the numbers again."))


def _last_membership_id() -> int:
    return int(Membership.objects.aggregate(last=Max("pk", default=0))["last"])


def _record(lookup: Lookup, user: User | None, detail: str) -> None:
    audit.record(audit.Action.LOOKED_UP, user, lookup, detail)
