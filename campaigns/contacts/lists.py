"""Who is on a list, and deleting one. Its contacts stay."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from campaigns.base import sql
from campaigns.base.names import unused_name
from campaigns.contacts.fields import remember_keys
from campaigns.models import Campaign, ConsentEvent, Contact, ContactList, Segment
from campaigns.models.consent import Source

ACTIVE = (Campaign.Status.RUNNING, Campaign.Status.PAUSED)
STARTS_ON_JOINING = Q(automation__trigger__kind="join", status__in=ACTIVE)

# Taking contacts in order keeps two of these from deadlocking.
ADD = """
    WITH people AS ({people}), joined AS (
        INSERT INTO campaigns_membership (contact_list_id, contact_id, awaits_welcome)
        SELECT %(list)s, id, %(welcomes)s FROM people ORDER BY id
        ON CONFLICT DO NOTHING
        RETURNING id AS membership_id, contact_id AS id
    ), remembered AS (
        INSERT INTO campaigns_consentevent (action, address, kind, source, note, user_id)
        SELECT 'joined', phone, '', %(source)s, %(list_name)s, %(user)s
        FROM joined JOIN campaigns_contact USING (id) WHERE %(in_history)s
    ){also}
    SELECT count(*) FROM joined
"""
REMOVE = """
    WITH removed AS (
        DELETE FROM campaigns_membership
        WHERE contact_list_id = %(list)s AND contact_id IN ({people})
        RETURNING contact_id AS id
    ), remembered AS (
        INSERT INTO campaigns_consentevent (action, address, kind, source, note, user_id)
        SELECT 'left', phone, '', %(source)s, %(list_name)s, %(user)s
        FROM removed JOIN campaigns_contact USING (id)
    )
    SELECT count(*) FROM removed
"""
KEYS = "SELECT DISTINCT jsonb_object_keys(fields) FROM campaigns_contact WHERE id IN ({people})"


def create(name: str) -> ContactList:
    """The name gets a number if it is taken."""
    return ContactList.objects.create(name=unused_name(ContactList, name))


@transaction.atomic
def save(contact_list: ContactList) -> None:
    """Who has left a list is on record under its name, and has still left it under a new one."""
    stored = ContactList.objects.select_for_update(no_key=True).filter(pk=contact_list.pk).first()
    contact_list.save()
    if stored and stored.name != contact_list.name:
        left = ConsentEvent.objects.filter(action=ConsentEvent.Action.LEFT, note=stored.name)
        left.update(note=contact_list.name)


def add_members(
    contact_list: ContactList,
    people: QuerySet[Contact] | str,
    source: Source,
    user: User | None = None,
    *,
    in_history: bool = True,
    welcomes: bool = True,
    also: str = "",
    params: Mapping[str, Any] | None = None,
) -> int:
    """The one way onto a list, for one person or a million. Return how many are new to it.

    `people` may be a SELECT with the contacts' `id`. `also` is a statement to run with it, which
    can read `people`, and `joined (membership_id, id)` for the new ones. Both may use `params`.
    """
    statement = ADD.format(
        people=people if isinstance(people, str) else sql.ids_of(people),
        also=f", also AS ({also})" if also else "",
    )
    ours = _params(contact_list, source, user) | {"in_history": in_history, "welcomes": welcomes}
    return int(sql.query(statement, {**(params or {}), **ours})[0][0])


def remove_members(
    contact_list: ContactList, people: QuerySet[Contact], source: Source, user: User | None = None
) -> int:
    """Return how many were on the list."""
    statement = REMOVE.format(people=sql.ids_of(people))
    return int(sql.query(statement, _params(contact_list, source, user))[0][0])


def learn_keys(contact_list: ContactList, people: QuerySet[Contact]) -> None:
    """Let texts to the list use these people's fields. Call it within a transaction."""
    keys = sql.query(KEYS.format(people=sql.ids_of(people)), [])
    remember_keys(contact_list, sorted(key for (key,) in keys))


def is_using(lists: Sequence[ContactList]) -> Q:
    """Campaigns that send to one of the lists or leave it out, also by way of a segment's rule."""
    naming = [Q(rules__contains=[{"list_id": each.pk}]) for each in lists]
    segments = Segment.objects.filter(Q(pk__in=[]) | Q(*naming, _connector=Q.OR))
    by_segment = Q(segments__in=segments) | Q(excluded_segments__in=segments)
    return Q(lists__in=lists) | Q(excluded_lists__in=lists) | by_segment


def campaigns_awaiting(lists: Sequence[ContactList]) -> QuerySet[Campaign]:
    """Those that have yet to take their recipients from these lists, or to leave them out."""
    is_automation = Q(kind=Campaign.Kind.AUTOMATION)
    is_over = Q(status__in=[Campaign.Status.FINISHED, Campaign.Status.CANCELLED])
    awaiting = (is_automation & ~is_over) | (~is_automation & Q(audience_cursor__isnull=False))
    using = Campaign.objects.filter(is_using(lists), awaiting)
    return using.exclude(status=Campaign.Status.CANCELLED, started_at=None).distinct()


def automations_on_joining(contact_list: ContactList) -> QuerySet[Campaign]:
    return contact_list.campaigns.filter(STARTS_ON_JOINING)


def delete(contact_list: ContactList) -> None:
    if campaign := campaigns_awaiting([contact_list]).first():
        raise ValidationError(_("The campaign “%s” still needs this list.") % campaign)
    contact_list.delete()


def _params(contact_list: ContactList, source: Source, user: User | None) -> dict[str, Any]:
    return {
        "list": contact_list.pk,
        "list_name": contact_list.name,
        "source": str(source),
        "user": user.pk if user else None,
    }
