"""Storing an inbound message once, and acting on it."""

from datetime import datetime, timedelta
from hashlib import sha256

from django.db import transaction
from django.utils import timezone

from campaigns.contacts import consent
from campaigns.keywords import actions, matching
from campaigns.models import Contact, InboundMessage, Preferences
from campaigns.receiving import automatic, opting
from campaigns.receiving.answers import answered
from providers.contract import Inbound
from providers.models import Account

# A first poll fetches a gateway's whole history. This is well past any error of time zone.
OLD = timedelta(hours=6)


@transaction.atomic(savepoint=False)
def receive(
    account: Account, event: Inbound, received_at: datetime, callback_id: int | None = None
) -> None:
    sent_at = event.at or received_at
    is_old = callback_id is None and sent_at < received_at - OLD
    question = None if is_old else answered(account, event)
    inbound, is_new = InboundMessage.objects.get_or_create(
        account=account,
        key=sha256(event.key.encode()).hexdigest(),
        defaults={
            "address": event.sender[:254],
            "to": event.to[:50],
            "text": event.text,
            "operator": event.operator[:50],
            "context": dict(event.context),
            "is_incomplete": event.is_incomplete,
            "answers": question,
            "campaign_id": question and question.campaign_id,
            "received_at": sent_at if is_old else received_at,
            "callback_id": callback_id,
        },
    )
    if not is_new:
        return
    _remember_operator(inbound, is_old)
    if _act_on(inbound, is_old) and not (inbound.is_doubtful or inbound.is_incomplete):
        inbound.read_at = timezone.now()
    inbound.save(update_fields=["keyword", "effect", "is_doubtful", "read_at"])


def _act_on(inbound: InboundMessage, is_old: bool) -> bool:
    """Return whether that leaves nothing for an operator to do."""
    preferences, keywords = Preferences.load(), list(inbound.account.keywords.all())
    reading = matching.Reading(inbound.text, keywords, preferences)
    wish = reading.wish
    if not wish and reading.may_be_stop:
        inbound.is_doubtful = not consent.opt_outs().filter(address=inbound.address).exists()
    if is_old:
        return opting.obey_late(inbound, wish)
    if wish:
        return opting.obey(inbound, wish, preferences)
    if reading.is_yes and not inbound.is_doubtful and (request := actions.awaiting_yes(inbound)):
        return actions.confirm(request, inbound)
    keyword = matching.find(keywords, inbound)
    # “NEWS please make it stop” must not subscribe anyone.
    if keyword and not (inbound.is_doubtful and keyword.join_list):
        return actions.begin(keyword, inbound)
    if not inbound.is_doubtful:
        automatic.answer_by_default(inbound)
    return False


def _remember_operator(inbound: InboundMessage, is_old: bool) -> None:
    if not inbound.operator:
        return
    contacts = Contact.objects.filter(phone=inbound.address).exclude(operator=inbound.operator)
    if is_old:
        contacts = contacts.filter(operator="")
    # A STOP must not wait for an import that holds the contact.
    free = contacts.select_for_update(no_key=True, skip_locked=True)
    Contact.objects.filter(pk__in=free.values("pk")).update(operator=inbound.operator)
