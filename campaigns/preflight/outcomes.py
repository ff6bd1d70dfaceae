"""What becomes of each contact of a draft, and the groups in which a pre-flight counts them."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from django.db.models import QuerySet, Window
from django.db.models.functions import Lower, RowNumber

from campaigns.base.batches import batched
from campaigns.content.features import Features
from campaigns.content.placeholders import Template
from campaigns.models import Campaign, Contact, Membership
from campaigns.planning import audience
from campaigns.planning.frequency import FrequencyCap
from campaigns.planning.hours import middle_zone, zones_of
from campaigns.planning.planner import LeftOut, Plan, Recipient, load_accounts, plan
from campaigns.preflight.recent_texts import RecentTexts

# Not one of `Reason`, as a repeat never becomes a message.
REPEATED = "repeated"
# The characters of a number that decide its time zone.
ZONE_PREFIX = 8


class Group(NamedTuple):
    """People who are alike in all that a count or a warning asks about."""

    country: str
    left_out: str = ""  # the reason. The rest is only known of recipients
    account_id: int = 0
    zone: str = ""
    has_got_it: bool = False  # the same text, in the last day
    at: str = ""  # about when a spreadsheet's row goes, if that is later


class Outcome(NamedTuple):
    contact_id: int
    recipient: Recipient
    group: Group
    plan: Plan | None = None
    detail: str = ""  # of why there is no plan


class Outcomes:
    """Plans contacts with the code that sends."""

    def __init__(self, campaign: Campaign) -> None:
        accounts = campaign.accounts()
        self._campaign = campaign
        self._audience = audience.Audience.of(campaign)
        self._template, self._features = Template(campaign.text), Features.of(campaign)
        self._accounts = load_accounts(accounts)
        by_sandbox = all(each.is_sandbox for each in accounts)
        self._recent = RecentTexts(by_sandbox=by_sandbox)
        self._cap = FrequencyCap(campaign, by_sandbox=by_sandbox)
        self._zones: dict[tuple[str, int, str], str] = {}
        self.contacts = self._audience.contacts()
        self._sharing_email = _sharing_email(self.contacts) if self._features.is_email else set()

    def of(self, contacts: QuerySet[Contact]) -> Iterator[Outcome]:
        """One for each of some of `self.contacts`, and a repeat for each further list of theirs."""
        by_email = self._features.is_email
        found = audience.recipients_by_id(contacts, by_email=by_email)
        for chunk in batched(found, audience.READ_AT_ONCE):
            lists = self._lists_of([pk for pk, _ in chunk])
            for outcome in self.of_some(chunk):
                yield outcome
                pk, recipient = outcome.contact_id, outcome.recipient
                for _ in range(1, lists.get(pk, 1)):
                    yield Outcome(pk, recipient, Group(recipient.country, REPEATED))

    def of_some(
        self, people: Sequence[tuple[int, Recipient]], later: Container[int] = ()
    ) -> Iterator[Outcome]:
        """One for each of some people who are read together, whether contacts or not.

        What the `later` ones have got lately is not held against them.
        """
        by_email = self._features.is_email
        addresses = [each.email if by_email else each.address for _, each in people]
        self._recent.read(addresses)
        self._cap.read(addresses)
        return (self._outcome(pk, recipient, pk in later) for pk, recipient in people)

    def _outcome(self, pk: int, recipient: Recipient, is_later: bool) -> Outcome:
        country, sender = recipient.country, self._campaign.sender
        if pk in self._sharing_email:
            return Outcome(pk, recipient, Group(country, REPEATED))
        to = recipient.email if self._features.is_email else recipient.address
        try:
            planned = plan(
                recipient,
                sender,
                self._template,
                self._accounts,
                features=self._features,
                is_texted_enough=not is_later and self._cap.is_reached(to),
            )
        except LeftOut as why:
            return Outcome(pk, recipient, Group(country, why.reason.value), detail=why.detail)
        text = planned.saving.long_text if planned.saving else planned.message.text
        has_got_it = not is_later and self._recent.include(planned.message.to, text)
        # Only a spreadsheet can have a number twice.
        if self._campaign.kind == Campaign.Kind.SHEET and not is_later:
            self._cap.count(to)
        group = Group(country, "", planned.via.account.pk, self._zone(recipient), has_got_it)
        return Outcome(pk, recipient, group, planned)

    def _zone(self, recipient: Recipient) -> str:
        address, own = recipient.address, recipient.time_zone
        key = (address[:ZONE_PREFIX], len(address), own)
        if key not in self._zones:
            self._zones[key] = middle_zone(zones_of(address, own, self._campaign.time_zone)).key
        return self._zones[key]

    def _lists_of(self, contact_ids: Sequence[int]) -> Counter[int]:
        lists = self._audience.lists
        if len(lists) < 2:
            return Counter()
        rows = Membership.objects.filter(contact_list__in=lists, contact__in=contact_ids)
        return Counter(rows.values_list("contact", flat=True))


def _sharing_email(contacts: QuerySet[Contact]) -> set[int]:
    """Of contacts with one e-mail address, all but the oldest, who gets the message."""
    place = Window(RowNumber(), partition_by=Lower("email"), order_by="id")
    later = contacts.exclude(email="").annotate(place=place).filter(place__gt=1)
    return set(later.values_list("id", flat=True))
