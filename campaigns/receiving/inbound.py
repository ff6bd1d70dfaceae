"""Storing an inbound message once, and acting on it."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from hashlib import sha256

from django.db import transaction
from django.utils import timezone

from campaigns.contacts import consent
from campaigns.keywords import actions, matching
from campaigns.models import Contact, InboundMessage, Preferences
from campaigns.models.inbound import AwaitedFile
from campaigns.receiving import automatic, files, opting
from campaigns.receiving.answers import answered
from providers.content import InboundFile
from providers.contract import Inbound
from providers.models import Account

# A first poll fetches a gateway's whole history. This is well past any error of time zone.
OLD = timedelta(hours=6)
MOST_FILES = 20

Effect = InboundMessage.Effect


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
            "is_mms": bool(event.subject or event.files),
            "subject": event.subject[:1000],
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
    if inbound.is_mms:
        _read_mms(inbound, _take_files(inbound, event.files), is_old)
    elif _act_on(inbound, is_old) and not (inbound.is_doubtful or inbound.is_incomplete):
        inbound.read_at = timezone.now()
    _save(inbound)


def add_text(inbound: InboundMessage, text: str, *, was_awaited: bool) -> None:
    """A text part of a locked MMS has been fetched, or given up."""
    later = InboundMessage.objects.filter(address=inbound.address, pk__gt=inbound.pk)
    is_old = inbound.received_at < timezone.now() - OLD
    # A START that was slow to come must not undo a STOP that was sent after it, nor the reverse.
    is_old |= later.filter(effect__in=[Effect.OPTED_OUT, Effect.OPTED_IN]).exists()
    if was_awaited and not inbound.text:
        _read_mms(inbound, [text], is_old)
    else:
        inbound.text = _joined([inbound.text, text])
        _heed_stop(inbound, [text], is_old)
    _save(inbound)


def _save(inbound: InboundMessage) -> None:
    inbound.save(update_fields=["text", "keyword", "effect", "is_doubtful", "read_at"])


def _take_files(inbound: InboundMessage, given: Sequence[InboundFile]) -> list[str]:
    """Give the texts among them. Those that are only named are left to `fetching`."""
    first = sorted(given, key=lambda each: not files.is_named_as_text(each.name))[:MOST_FILES]
    AwaitedFile.objects.bulk_create(
        AwaitedFile(
            inbound=inbound,
            name=each.name[-100:],
            url=each.url,
            is_text=files.is_named_as_text(each.name),
        )
        for each in first
        if each.url
    )
    return [files.take(inbound, each.name, each.data) for each in first]


def _read_mms(inbound: InboundMessage, texts: list[str], is_old: bool) -> None:
    """Act on its text once it has one. It stays unread, as somebody has to look at the rest."""
    inbound.text = _joined([inbound.text, *texts])
    _heed_stop(inbound, [inbound.subject, *texts], is_old)
    if inbound.text or not inbound.awaited_files.filter(is_text=True).exclude(due_at=None):
        inbound.text = inbound.text or inbound.subject
        if inbound.effect != Effect.OPTED_OUT:
            _act_on(inbound, is_old)


def _joined(texts: Sequence[str]) -> str:
    """A gateway may give one text both in a field and as a file."""
    return "\n".join(dict.fromkeys(filter(None, map(str.strip, texts))))


def _heed_stop(inbound: InboundMessage, texts: Sequence[str], is_old: bool) -> None:
    """An opt-out counts in whichever piece of an MMS it is."""
    preferences, keywords = Preferences.load(), list(inbound.account.keywords.all())
    readings = [matching.Reading(text, keywords, preferences) for text in texts if text]
    if inbound.effect == Effect.OPTED_OUT:
        return
    if any(each.wish == Effect.OPTED_OUT for each in readings):
        inbound.is_doubtful = False
        if is_old:
            opting.obey_late(inbound, Effect.OPTED_OUT)
        else:
            opting.obey(inbound, Effect.OPTED_OUT, preferences)
    elif any(each.may_be_stop for each in readings):
        inbound.is_doubtful = not consent.opt_outs().filter(address=inbound.address).exists()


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
