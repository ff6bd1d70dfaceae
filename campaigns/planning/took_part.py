"""What came of a campaign for each contact, as filters on contacts.

A person can have several messages in one campaign, and a message need not have a contact. So
these go by the address, and by all of a person's messages together.
"""

from django.db.models import Exists, OuterRef, Q, QuerySet, TextField, Value
from django.db.models.functions import Coalesce, Lower, NullIf

from campaigns.contacts.finding import NOBODY
from campaigns.models import Campaign, Click, InboundMessage, Message, Report, Submission
from providers.codes import Billing, Delivery, Outcome
from providers.content import Capability
from providers.internal.explain import tables

Status = Message.Status

NOT_ARRIVED = (Status.FAILED, Status.SKIPPED, Status.CANCELLED)


def got(campaign: Campaign) -> Q:
    """Also where no report came, as many networks send none."""
    return _has(campaign, campaign.messages.filter(status__in=[Status.DELIVERED, Status.SENT]))


def may_have_got(campaign: Campaign) -> Q:
    """Also those whose message is still to go, or whose fate is not known."""
    open_or_arrived = campaign.messages.exclude(status__in=NOT_ARRIVED)
    return _has(campaign, open_or_arrived) | _has(campaign, _failed_in_doubt(campaign))


def did_not_get(campaign: Campaign) -> Q:
    """Its recipients to whom provably nothing of it arrived."""
    missed = campaign.messages.filter(status__in=NOT_ARRIVED)
    open_or_arrived = campaign.messages.exclude(status__in=NOT_ARRIVED)
    return (
        _has(campaign, missed)
        & ~_has(campaign, open_or_arrived)
        & ~_has(campaign, _failed_in_doubt(campaign))
    )


def answered(campaign: Campaign) -> Q:
    return Q(Exists(InboundMessage.objects.filter(campaign=campaign, address=OuterRef("phone"))))


def did_not_answer(campaign: Campaign) -> Q:
    return got(campaign) & ~answered(campaign)


def clicked(campaign: Campaign) -> Q:
    clicks = Click.objects.filter(message=OuterRef("pk"), is_machine=False)
    return _has(campaign, campaign.messages.filter(Exists(clicks)))


def did_not_click(campaign: Campaign) -> Q:
    return got(campaign) & ~clicked(campaign)


def _has(campaign: Campaign, messages: QuerySet[Message]) -> Q:
    if campaign.content_kind != Capability.EMAIL:
        return Q(Exists(messages.filter(address=OuterRef("phone"))))
    email = NullIf(Lower(OuterRef("email")), Value(""), output_field=TextField())
    address = Coalesce(email, OuterRef("phone"), output_field=TextField())
    return Q(Exists(messages.filter(address=address)))


def _failed_in_doubt(campaign: Campaign) -> QuerySet[Message]:
    """Earlier attempts count too: one that got no answer may have been followed by a refusal."""
    reports = Report.objects.filter(submission=OuterRef("pk"))
    may_have_left = Submission.objects.filter(message=OuterRef("pk")).filter(
        Exists(reports.filter(delivery=Delivery.DELIVERED))
        | ~Q(outcome__in=[Outcome.REFUSED, Outcome.NOT_SENT])
        & ~Exists(reports.filter(delivery=Delivery.FAILED))
    )
    doubt = Q(reason__in=Message.UNCLEAR) | _has_open_code(campaign) | Exists(may_have_left)
    return campaign.messages.filter(doubt, status__in=NOT_ARRIVED)


def _has_open_code(campaign: Campaign) -> Q:
    """A code that leaves the billing open is one whose gateway does not know how far it got."""
    found = NOBODY
    for account in campaign.accounts():
        known = tables(account.provider) if account.is_installed else {}
        for name, table in known.items():
            codes = [key for key, code in table.codes.items() if code.billing == Billing.PENDING]
            found |= Q(account=account, code_table=name, code__in=codes)
    return found
