"""Storing an inbound message once, and acting on it."""

import re
from datetime import datetime
from hashlib import sha256

from campaigns.contacts import consent
from campaigns.contacts.numbers import country_of
from campaigns.models import Contact, InboundMessage, Keyword, Message, Suppression
from campaigns.models.consent import Source
from campaigns.sending import single
from campaigns.sending.placeholders import Template
from providers.contract import Inbound
from providers.models import Account

STOP_WORDS = {"stop", "stopp"}


def receive(
    account: Account, event: Inbound, received_at: datetime, callback_id: int | None = None
) -> None:
    message, is_new = InboundMessage.objects.get_or_create(
        account=account,
        key=sha256(event.key.encode()).hexdigest(),
        defaults={
            "address": event.sender[:254],
            "to": event.to[:50],
            "text": event.text,
            "operator": event.operator[:50],
            "received_at": received_at,
            "callback_id": callback_id,
        },
    )
    if not is_new:
        return
    first_word = next(iter(re.findall(r"\w+", message.text.casefold())), "")
    if first_word in STOP_WORDS:
        consent.suppress(message.address, Suppression.Kind.OPTED_OUT, Source.INBOUND, message.text)
    elif keyword := account.keywords.filter(word__iexact=first_word).first():
        message.keyword = keyword
        message.save(update_fields=["keyword"])
        _obey(keyword, message)


def _obey(keyword: Keyword, message: InboundMessage) -> None:
    if not message.address.startswith("+"):
        return
    if keyword.join_list:
        contact, _ = Contact.objects.get_or_create(
            phone=message.address, defaults={"country": country_of(message.address)}
        )
        keyword.join_list.contacts.add(contact)
    if keyword.reply:
        sender = message.to or keyword.account.sender
        reply = Template(keyword.reply)
        single.send(keyword.account, message.address, sender, reply, Message.Kind.AUTOMATIC)
