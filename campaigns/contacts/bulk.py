"""What an operator does to many contacts at once. Each returns what to tell them."""

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.formats import number_format
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from campaigns.base import sql
from campaigns.contacts import consent, lists
from campaigns.models import ConsentEvent, Contact, ContactList
from campaigns.models.consent import Source
from campaigns.monitoring import audit

# Django would load each contact to delete it.
REMOVE = """
    WITH removed AS (
        DELETE FROM campaigns_contact WHERE id IN (SELECT unnest(%(ids)s::bigint[])) RETURNING id
    ), memberships AS (
        DELETE FROM campaigns_membership WHERE contact_id IN (TABLE removed)
    )
    DELETE FROM campaigns_lookupresult WHERE contact_id IN (TABLE removed)
"""


@transaction.atomic
def add_to_list(contacts: QuerySet[Contact], user: User, contact_list: ContactList) -> str:
    """Not those who left the list by a text of their own: that takes a look at each."""
    leavers = has_left(contact_list)
    left_out = contacts.filter(leavers).exclude(lists=contact_list).count()
    lists.learn_keys(contact_list, contacts)
    added = lists.add_members(contact_list, contacts.filter(~leavers), Source.OPERATOR, user)
    done = _("Added to “%(list)s”: %(count)s.") % {"list": contact_list, "count": _written(added)}
    if left_out:
        done += " " + _("Not added, as they left it by a text of their own: %s.") % _written(
            left_out
        )
    return _recorded(user, contact_list, done)


@transaction.atomic
def take_off_list(contacts: QuerySet[Contact], user: User, contact_list: ContactList) -> str:
    count = _written(lists.remove_members(contact_list, contacts, Source.OPERATOR, user))
    done = _("Taken off “%(list)s”: %(count)s.") % {"list": contact_list, "count": count}
    return _recorded(user, contact_list, done)


@transaction.atomic
def opt_out(contacts: QuerySet[Contact], user: User, note: str) -> str:
    count = consent.opt_out_all(contacts, note, user)
    return _recorded(user, _("Contacts"), _("Newly opted out: %s.") % _written(count))


@transaction.atomic
def remove(contacts: QuerySet[Contact], user: User, also_opt_out: bool) -> str:
    """Opt-outs belong to numbers, and stay."""
    ids = list(contacts.order_by("pk").values_list("pk", flat=True))
    if also_opt_out:
        consent.opt_out_all(contacts, "", user)
    sql.query(REMOVE, {"ids": sql.array(ids)})
    done = _("Removed and opted out: %s.") if also_opt_out else _("Removed: %s.")
    return _recorded(user, _("Contacts"), done % _written(len(ids)))


def has_left(contact_list: ContactList) -> Exists:
    events = ConsentEvent.objects.filter(note=contact_list.name)
    rejoined = events.filter(
        action=ConsentEvent.Action.JOINED, address=OuterRef("address"), pk__gt=OuterRef("pk")
    )
    left = events.filter(action=ConsentEvent.Action.LEFT, source=Source.INBOUND)
    return Exists(left.filter(~Exists(rejoined), address=OuterRef("phone")))


def _written(count: int) -> str:
    return number_format(count, force_grouping=True)


def _recorded(user: User, subject: ContactList | StrOrPromise, done: str) -> str:
    audit.record(audit.Action.CONTACTS, user, subject, done)
    return done
