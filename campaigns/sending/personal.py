"""A text that an operator writes to one person, on that person's page."""

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from campaigns.base import sql
from campaigns.content.placeholders import Template
from campaigns.delivery.explanations import in_words
from campaigns.models import Message
from campaigns.planning.planner import LeftOut, Plan
from campaigns.sending import single
from providers.models import Account


def sent_to(address: str) -> QuerySet[Message]:
    """Newest first."""
    return Message.objects.filter(address=address, kind=Message.Kind.SINGLE).order_by("-id")


def preview(address: str, account: Account, sender: str, text: str) -> Plan:
    """What `send` would send, or a `ValidationError` that says why nothing."""
    template = Template(text)
    template.check_braces()
    try:
        return single.plan_one(account, address, sender, template, Message.Kind.SINGLE)
    except LeftOut as left_out:
        raise ValidationError(in_words(left_out.reason, left_out.detail)) from None


@transaction.atomic
def send(user: User, address: str, account: Account, sender: str, text: str, after: int) -> None:
    """Queue the text once, however often its form is submitted.

    `after` is the latest of `sent_to` when the form was shown: the same text since is a repeat.
    """
    # A number that is no contact has no row to lock.
    sql.query("SELECT pg_advisory_xact_lock(hashtextextended(%s, 0))", [f"text to {address}"])
    preview(address, account, sender, text)
    message = single.send_as(user, account, address, sender, Template(text))
    alike = sent_to(address).filter(id__gt=after, account=account, text=message.text)
    if alike.exclude(pk=message.pk).exists():
        transaction.set_rollback(True)
