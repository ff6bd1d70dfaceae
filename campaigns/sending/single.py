"""Messages outside any campaign: tests, replies and answers to keywords."""

from django.core.exceptions import ValidationError
from django.db import transaction

from campaigns.contacts.consent import suppressions_of
from campaigns.contacts.numbers import country_of
from campaigns.models import Contact, InboundMessage, Message
from campaigns.queues import wake
from campaigns.reporting.explanations import of_message
from campaigns.sending import audience
from campaigns.sending.placeholders import Template
from campaigns.sending.planning import LeftOut, Outlet, Recipient, plan
from campaigns.sending.turns import take_turn
from providers.models import Account


def send(
    account: Account,
    address: str,
    sender: str,
    text: Template | str,
    kind: Message.Kind,
    in_reply_to: InboundMessage | None = None,
) -> Message:
    """Queue one message, ahead of every campaign. One that cannot go is logged as skipped."""
    contacts = Contact.objects.filter(phone=address)
    recipient = next(audience.recipients(contacts), None) or Recipient(
        address, country_of(address), suppressions=suppressions_of([address]).get(address, ())
    )
    message = Message(
        kind=kind,
        account=account,
        address=address,
        country=recipient.country,
        contact=contacts.first(),
        sender=sender,
        in_reply_to=in_reply_to,
    )
    try:
        message.text = plan(recipient, sender, text, [Outlet.of(account)], kind).message.text
    except LeftOut as left_out:
        message.status, message.due_at = Message.Status.SKIPPED, None
        message.reason, message.detail = left_out.reason, left_out.detail
    message.save()
    wake("sending", take_turn, account.pk)
    return message


def reply(inbound: InboundMessage, text: Template | str, kind: Message.Kind) -> Message:
    """Answer from the number that was texted."""
    sender = inbound.to or inbound.account.sender
    return send(inbound.account, inbound.address, sender, text, kind, inbound)


def require_queued(message: Message) -> Message:
    """For a sender who is there to be told why a message cannot go. Use it in a transaction."""
    if message.status == Message.Status.SKIPPED:
        raise ValidationError(message.detail or str(of_message(message).text))
    return message


@transaction.atomic
def send_or_raise(
    account: Account, address: str, sender: str, text: Template | str, kind: Message.Kind
) -> Message:
    return require_queued(send(account, address, sender, text, kind))
