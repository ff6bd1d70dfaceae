"""Messages outside any campaign: tests, replies and answers to keywords."""

from collections.abc import Sequence
from uuid import uuid4

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction

from campaigns.base.queues import wake
from campaigns.billing import limits
from campaigns.contacts import restrictions
from campaigns.contacts.numbers import country_of
from campaigns.content import personal_links, tracked_links
from campaigns.content.features import PLAIN, Features
from campaigns.content.personal_links import PersonalLink
from campaigns.content.placeholders import Template
from campaigns.delivery.explanations import of_message
from campaigns.models import Contact, InboundMessage, Message
from campaigns.monitoring import audit
from campaigns.planning import audience
from campaigns.planning.planner import LeftOut, LoadedAccount, Plan, Recipient, plan
from campaigns.sending.jobs import send_by_account
from providers.codes import Reason
from providers.models import Account

Effect = InboundMessage.Effect


def send(
    account: Account,
    address: str,
    sender: str,
    text: Template | str,
    kind: Message.Kind,
    in_reply_to: InboundMessage | None = None,
    features: Features = PLAIN,
) -> Message:
    """Queue one message, ahead of every campaign. One that cannot go is logged as skipped."""
    recipient = _recipient(address)
    text = _template(text)
    message = Message(
        kind=kind,
        account=account,
        address=address,
        country=recipient.country,
        contact=Contact.objects.filter(phone=address).first(),
        sender=sender,
        in_reply_to=in_reply_to,
        extras=features.stored(),
        content_kind=features.content_kind,
    )
    links: Sequence[PersonalLink] = ()
    try:
        planned = _plan(account, recipient, sender, text, kind, in_reply_to, features, uuid4().hex)
        if account.has_limits:
            _check_room(planned, kind, in_reply_to)
            message.parts = planned.parts  # by which it counts while it is queued
        links = planned.links
        if features.tracking:
            text = tracked_links.shortened(text).template
        message.text = text.render(recipient.values() | personal_links.as_values(links))
    except LeftOut as left_out:
        message.status, message.due_at = Message.Status.SKIPPED, None
        message.reason, message.detail = left_out.reason, left_out.detail
    with transaction.atomic(savepoint=False):
        message.save()
        # The text is final from here on, so the claim will not know that it has links.
        personal_links.store(links, None if kind == Message.Kind.TEST else message.pk)
    wake("sending", send_by_account, account.pk, at_front=True)
    return message


def reply(
    inbound: InboundMessage, text: Template | str, kind: Message.Kind, features: Features = PLAIN
) -> Message:
    """Answer from the number that was texted."""
    return send(inbound.account, inbound.address, _texted(inbound), text, kind, inbound, features)


def plan_one(
    account: Account, address: str, sender: str, text: Template | str, kind: Message.Kind
) -> Plan:
    """What `send` would send. Raises `LeftOut`."""
    return _plan(account, _recipient(address), sender, _template(text), kind, None, PLAIN)


def plan_reply(inbound: InboundMessage, text: Template | str) -> Plan:
    """What an operator's `reply` would send. Raises `LeftOut`."""
    recipient, kind = _recipient(inbound.address), Message.Kind.REPLY
    sender, template = _texted(inbound), _template(text)
    return _plan(inbound.account, recipient, sender, template, kind, inbound, PLAIN)


def require_queued(message: Message) -> Message:
    """For a sender who is there to be told why a message cannot go. Use it in a transaction."""
    if message.status == Message.Status.SKIPPED:
        raise ValidationError(message.detail or str(of_message(message).text), message.reason)
    return message


@transaction.atomic
def send_or_raise(
    account: Account,
    address: str,
    sender: str,
    text: Template | str,
    kind: Message.Kind,
    features: Features = PLAIN,
) -> Message:
    return require_queued(send(account, address, sender, text, kind, features=features))


@transaction.atomic
def send_as(
    user: User,
    account: Account,
    address: str,
    sender: str,
    text: Template | str,
    kind: Message.Kind = Message.Kind.SINGLE,
    features: Features = PLAIN,
) -> Message:
    """A single message or a test. No campaign says whose it is, so the audit trail does."""
    message = send_or_raise(account, address, sender, text, kind, features)
    audit.record(audit.Action.SENT, user, message, message.get_kind_display())
    return message


def _check_room(planned: Plan, kind: Message.Kind, inbound: InboundMessage | None) -> None:
    account = planned.via.account
    if kind == Message.Kind.CONFIRMATION and not (inbound and inbound.effect == Effect.HELP):
        return  # the answer to a STOP
    if kind in (Message.Kind.AUTOMATIC, Message.Kind.CONFIRMATION):
        # Reading inbound texts never waits for a lock. The claim has the last word.
        allowance = limits.allowance(account, after_queued=True)
    else:
        allowance = limits.lock([account], after_queued=True)[account.pk]
    if gauge := allowance.obstacle(planned.cost):
        raise LeftOut(Reason.ACCOUNT_LIMIT, gauge.refusal)


def _template(text: Template | str) -> Template:
    return Template.verbatim(text) if isinstance(text, str) else text


def _texted(inbound: InboundMessage) -> str:
    return inbound.to or inbound.account.sender


def _recipient(address: str) -> Recipient:
    if contact := next(audience.recipients(Contact.objects.filter(phone=address)), None):
        return contact
    found = restrictions.of(address)
    if "@" in address:
        return Recipient("", "", email=address, restrictions=found)
    return Recipient(address, country_of(address), restrictions=found)


def _plan(
    account: Account,
    recipient: Recipient,
    sender: str,
    text: Template,
    kind: Message.Kind,
    inbound: InboundMessage | None,
    features: Features,
    seed: str = "",
) -> Plan:
    # What one account's gateway wants back means nothing to another.
    context = inbound.context if inbound and inbound.account_id == account.pk else {}
    candidates = [LoadedAccount.of(account)]
    return plan(
        recipient, sender, text, candidates, kind, features=features, in_reply_to=context, seed=seed
    )
