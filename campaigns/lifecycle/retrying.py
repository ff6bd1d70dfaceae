"""Which of a campaign's failed messages are worth paying for again."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from django.contrib.postgres.aggregates import ArrayAgg
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.expressions import RawSQL
from django.utils.translation import gettext as _

from campaigns.base import sql
from campaigns.contacts import restrictions
from campaigns.delivery.explanations import listed_code, may_have_arrived
from campaigns.models import Campaign, Contact, Message, Report
from providers.codes import Billing, Consequence, Delivery, Reason
from providers.content import Capability

# The number and the text would be the same again, and so would the answer.
# A lasting bar on premium messages is known by its suppression.
LASTING = {
    Reason.INVALID_NUMBER,
    Reason.UNKNOWN_SUBSCRIBER,
    Reason.RECIPIENT_BARRED,
    Reason.OPTED_OUT,
    Reason.SUPPRESSED,
    Reason.INVALID_CONTENT,
    Reason.TOO_LONG,
    Reason.UNSUPPORTED,
}
# Why a message is left out, where no `Reason` says it.
MAY_HAVE_PAID = "may_have_paid"
OWNERS_PHONE = "(SELECT phone FROM campaigns_contact WHERE id = campaigns_message.contact_id)"


@dataclass
class Offer:
    """Every failed message is in one of the three."""

    campaign: Campaign
    safe: list[int] = field(default_factory=list)
    doubtful: list[int] = field(default_factory=list)  # may have arrived, whole or in part
    left_out: Counter[str] = field(default_factory=Counter)

    def messages(self, *, with_doubtful: bool) -> QuerySet[Message]:
        ids = sql.array(self.safe + self.doubtful if with_doubtful else self.safe)
        chosen = _failed(self.campaign).filter(pk__in=RawSQL("SELECT unnest(%s::bigint[])", [ids]))
        # A report of a charge may have come since they were sorted.
        return chosen.filter(billing=Billing.FAILED) if self.campaign.price else chosen

    def left_out_in_words(self) -> list[tuple[str, int]]:
        labels = dict(Reason.choices) | {MAY_HAVE_PAID: _("Was or may have been charged")}
        return [(str(labels[why]), count) for why, count in self.left_out.most_common()]


def offer(campaign: Campaign) -> Offer:
    found = Offer(campaign)
    for group in _alike(campaign):
        if why := _obstacle(campaign, group):
            found.left_out[str(why)] += len(group.ids)
        else:
            (found.doubtful if _is_doubtful(group) else found.safe).extend(group.ids)
    return found


def _failed(campaign: Campaign) -> QuerySet[Message]:
    return campaign.messages.filter(status=Message.Status.FAILED)


def _alike(campaign: Campaign) -> list[Any]:
    """The failed messages, grouped by all that decides whether they may go again."""
    owner = OWNERS_PHONE if campaign.content_kind == Capability.EMAIL else ""
    delivered = Report.objects.filter(
        submission__message=OuterRef("pk"), delivery=Delivery.DELIVERED
    )
    is_contact = Q(Exists(Contact.objects.filter(pk=OuterRef("contact"))))
    facts = {
        "restrictions": RawSQL(restrictions.array_sql("campaigns_message.address", owner), []),
        "has_contact": ~Q(address=None)
        & (Q() if campaign.kind == Campaign.Kind.SHEET else is_contact),
        "has_delivered_part": Exists(delivered),
    }
    own = ("reason", "code_table", "code", "billing")
    columns = (*own, "account__provider_key", "account__is_sandbox", *facts)
    groups = _failed(campaign).annotate(**facts).values(*columns).annotate(ids=ArrayAgg("id"))
    return list(groups.values_list(*columns, "ids", named=True))


def _obstacle(campaign: Campaign, group: Any) -> str | None:
    if not group.has_contact:
        return Reason.CONTACT_DELETED
    code = listed_code(group.account__provider_key, group.code_table, group.code)
    if group.reason in LASTING and not (code and code.consequence == Consequence.RETRY):
        return str(group.reason)
    if campaign.price and (group.billing != Billing.FAILED or _is_doubtful(group)):
        return MAY_HAVE_PAID
    return restrictions.obstacle(
        group.restrictions,
        is_campaign=True,
        is_marketing=not campaign.is_service,
        is_premium=bool(campaign.price),
        by_sandbox=group.account__is_sandbox,
    )


def _is_doubtful(group: Any) -> bool:
    code = listed_code(group.account__provider_key, group.code_table, group.code)
    return bool(group.has_delivered_part) or may_have_arrived(group.reason, code)
