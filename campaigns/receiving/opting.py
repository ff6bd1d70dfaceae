"""STOP, START and HELP."""

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from campaigns.contacts import consent
from campaigns.contacts.numbers import country_of
from campaigns.keywords.defaults import ANSWERS
from campaigns.models import ConsentEvent, InboundMessage, Message, Preferences, Suppression
from campaigns.models.consent import Source
from campaigns.receiving.automatic import STOPS_PAST_THE_CAP, answer

Action = ConsentEvent.Action
Effect = InboundMessage.Effect
OPTED_OUT = Suppression.Kind.OPTED_OUT
CONFIRMATION = Message.Kind.CONFIRMATION


def obey(inbound: InboundMessage, wish: Effect, preferences: Preferences) -> bool:
    """Return whether that leaves nothing for an operator to do."""
    inbound.effect = wish
    usual = ANSWERS.get(country_of(inbound.address), ANSWERS[""])
    if wish == Effect.HELP:
        return answer(inbound, preferences.help_reply or usual["help"], CONFIRMATION)
    if wish == Effect.OPTED_IN:
        consent.lift(inbound.address, OPTED_OUT, Source.INBOUND, inbound.text)
        answer(inbound, preferences.start_reply or usual["start"])
    elif consent.suppress(inbound.address, OPTED_OUT, Source.INBOUND, inbound.text):
        answer(inbound, preferences.stop_reply or usual["stop"], CONFIRMATION, STOPS_PAST_THE_CAP)
    return True


def obey_late(inbound: InboundMessage, wish: Effect | None) -> bool:
    """For an old text: without an answer, and only if the person has not said otherwise since."""
    at = inbound.received_at
    events = consent.history(inbound.address).filter(at__gt=at)
    # A STOP or START that changed nothing has no line in the history.
    texts = InboundMessage.objects.filter(address=inbound.address, received_at__gt=at)
    if wish == Effect.OPTED_OUT:
        change, opposite = consent.suppress, Effect.OPTED_IN
        undoing = Q(action=Action.LIFTED, kind=OPTED_OUT) | Q(
            action=Action.JOINED, source=Source.INBOUND
        )
    elif wish == Effect.OPTED_IN:
        change, opposite = consent.lift, Effect.OPTED_OUT
        undoing = Q(action=Action.SUPPRESSED, kind=OPTED_OUT)
    else:
        return False
    if not (events.filter(undoing).exists() or texts.filter(effect=opposite).exists()):
        inbound.effect = wish
        change(inbound.address, OPTED_OUT, Source.INBOUND, inbound.text, at=at)
    return True


@transaction.atomic
def decide(inbound: InboundMessage, *, opt_out: bool, user: User) -> None:
    """An operator's word on a doubtful message. The person is sent nothing."""
    if opt_out:
        consent.suppress(inbound.address, OPTED_OUT, Source.INBOUND, inbound.text, user)
        inbound.effect = Effect.OPTED_OUT
    inbound.is_doubtful = False
    inbound.read_at = inbound.read_at or timezone.now()
    inbound.save(update_fields=["effect", "is_doubtful", "read_at"])
