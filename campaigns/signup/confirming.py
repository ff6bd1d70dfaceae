"""A visitor types the code. Only now is a contact made or changed."""

import unicodedata
from enum import StrEnum, auto

from django.db import transaction
from django.utils import timezone

from campaigns.base.text import as_seen
from campaigns.contacts import lists, restrictions, samples
from campaigns.contacts.fields import remember_keys
from campaigns.contacts.numbers import country_of
from campaigns.models import ConsentEvent, Contact, ContactList, PendingSignUp, SignUpForm
from campaigns.models.consent import Source
from campaigns.signup import codes, limits
from campaigns.signup.answers import EMAIL
from campaigns.signup.codes import TRIES
from campaigns.signup.hashes import keyed
from providers.codes import Reason


class Outcome(StrEnum):
    JOINED = auto()
    WRONG = auto()
    EXPIRED = auto()  # or tried too often
    STOPPED = auto()  # the person has opted out since the code was sent
    TRIED = auto()  # in the sandbox, which changes only its own people and list


@transaction.atomic
def confirm(form: SignUpForm, ticket: str, typed: str) -> tuple[Outcome, PendingSignUp | None]:
    limits.lock()
    live = form.pending.filter(expires_at__gt=timezone.now(), tries__lt=TRIES)
    pending = live.select_for_update().filter(ticket_hash=keyed("ticket", ticket)).first()
    if pending is None:
        return Outcome.EXPIRED, None
    code = "".join(str(unicodedata.decimal(each)) for each in typed if each.isdecimal())
    if not codes.fits(pending, code):
        codes.count_wrong_try(pending)
        return Outcome.WRONG if pending.tries < TRIES else Outcome.EXPIRED, pending
    if _has_said_stop(pending):
        return Outcome.STOPPED, pending
    is_sample = samples.is_sample_list(form.contact_list) and samples.is_sample_number(
        pending.address
    )
    if pending.is_sandbox and not is_sample:
        return Outcome.TRIED, pending
    if not pending.is_confirmed:
        _join(form.contact_list, pending)
        codes.use_up(pending)
        # The row stays, so that a double click gets the same answer.
        pending.is_confirmed, pending.values = True, {}
        pending.save(update_fields=["is_confirmed", "values"])
    return Outcome.JOINED, pending


def _has_said_stop(pending: PendingSignUp) -> bool:
    reason = restrictions.obstacle(
        restrictions.of(pending.address),
        is_campaign=False,
        is_marketing=False,
        is_premium=False,
        by_sandbox=pending.is_sandbox,
    )
    return reason in (Reason.OPTED_OUT, Reason.HELD)


def _join(contact_list: ContactList, pending: PendingSignUp) -> None:
    address, fields = pending.address, dict(pending.values)
    contact, _created = Contact.objects.select_for_update(no_key=True).get_or_create(
        phone=address, defaults={"country": country_of(address)}
    )
    # A code shows whose phone it is, not that the visitor knows better than the organisation.
    email = fields.pop(EMAIL, "")
    contact.email = contact.email or email
    contact.fields |= {
        key: fields[key] for key in fields if not as_seen(contact.fields.get(key) or "").strip()
    }
    contact.save(update_fields=["email", "fields"])
    one = Contact.objects.filter(pk=contact.pk)
    lists.add_members(contact_list, one, Source.SIGN_UP, in_history=False)
    # For a member too, who has now agreed to this wording.
    ConsentEvent.objects.create(
        address=address,
        action=ConsentEvent.Action.JOINED,
        source=Source.SIGN_UP,
        note=contact_list.name,
        wording=pending.wording,
    )
    for each in contact.lists.exclude(field_keys__contains=list(fields)).order_by("pk"):
        remember_keys(each, fields)
