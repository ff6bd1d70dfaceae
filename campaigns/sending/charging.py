"""Keeping a premium message's billing in step with its sending."""

from collections.abc import Collection, Mapping

from campaigns.models import Charge, Message
from providers.codes import Billing
from providers.content import Price


def open_charges(prices: Mapping[int, Price]) -> None:
    """For messages that are being claimed, by their ids."""
    Charge.objects.bulk_create(
        (Charge(pk=pk, amount=each.amount, currency=each.currency) for pk, each in prices.items()),
        ignore_conflicts=True,
    )
    Message.objects.filter(pk__in=prices).update(billing=Billing.PENDING)


def close_untaken(message_ids: Collection[int]) -> None:
    """For premium messages of which the gateway certainly took no part."""
    untaken = Message.objects.filter(pk__in=message_ids, billing=Billing.PENDING)
    untaken.filter(status=Message.Status.FAILED).update(billing=Billing.FAILED)
    untaken.filter(status=Message.Status.QUEUED).update(billing="")
