"""Who would get a campaign, worked out for every recipient by the code that sends."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import asdict, dataclass, field, replace
from math import ceil
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from campaigns.billing import spending
from campaigns.content.features import Features
from campaigns.content.placeholders import OPT_OUT_KEY, Template
from campaigns.models import Campaign
from campaigns.planning import audience
from campaigns.planning.planner import LeftOut, Plan, load_accounts, plan
from campaigns.preflight import checking, gateway_options
from campaigns.preflight.outcomes import REPEATED, Group, Outcome, Outcomes
from providers.codes import Reason
from providers.models import check_unmixed

PROGRESS_STEP = 5000
SAMPLE_SEARCH = 500
# Contacts' ids are taken in blocks of this many, to note where the members of a group are.
BLOCK = 500


@dataclass(slots=True)
class Share:
    """The recipients in one country that one account would take."""

    account_id: int
    country: str
    zone: str  # of the first of them
    recipients: int = 0
    parts: int = 0
    requests: float = 0
    # By short links.
    saved_characters: int = 0
    saved_parts: int = 0


@dataclass(slots=True)
class Members:
    """How many a group has, and enough to find them again without planning everyone."""

    count: int = 0
    blocks: set[int] = field(default_factory=set)


@dataclass
class Preflight:
    contacts: int = 0
    recipients: int = 0
    shares: list[Share] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    # For each reason, the detail of the first recipient left out for it.
    details: dict[str, str] = field(default_factory=dict)
    # Of the recipients, those who came after the run and are only assumed to get the message.
    added: int = 0
    groups: dict[Group, Members] = field(default_factory=dict)

    @classmethod
    def read(cls, stored: dict[str, Any]) -> "Preflight":
        shares = [Share(**share) for share in stored["shares"]]
        groups = {
            Group(*group): Members(count, set(blocks))
            for group, count, blocks in stored.get("groups", ())
        }
        left_out = Counter(stored["left_out"])
        return replace(cls(**stored), shares=shares, left_out=left_out, groups=groups)

    def stored(self) -> dict[str, Any]:
        groups = [[key, each.count, sorted(each.blocks)] for key, each in self.groups.items()]
        plain = asdict(replace(self, groups={}))
        return plain | {"left_out": dict(self.left_out), "groups": groups}

    @property
    def reached(self) -> list[Group]:
        """The groups that get the message."""
        return [group for group in self.groups if not group.left_out]

    def count(self, groups: Iterable[Group]) -> int:
        return sum(self.groups[group].count for group in groups)

    @property
    def parts(self) -> int:
        return sum(share.parts for share in self.shares)

    @property
    def left_out_count(self) -> int:
        # A template would take `left_out.total` for a key, and a Counter answers 0 to any.
        return self.left_out.total()

    def grown_to(self, contacts: int) -> "Preflight":
        """As if every contact that is new got a message like the others."""
        new = contacts - self.contacts
        if new <= 0:
            return self
        recipients = self.recipients + new
        shares = [
            replace(
                share,
                recipients=ceil(share.recipients * recipients / self.recipients),
                parts=ceil(share.parts * recipients / self.recipients),
            )
            for share in self.shares
        ]
        return replace(
            self, contacts=contacts, recipients=recipients, shares=shares, added=self.added + new
        )

    def leave_out(self, reason: str, detail: str = "") -> None:
        self.left_out[reason] += 1
        self.details.setdefault(reason, detail)

    def require_recipients(self) -> None:
        if self.recipients:
            return
        causes = [
            detail or f"{Reason(reason).label}."
            for reason, detail in self.details.items()
            if reason != REPEATED
        ]
        raise ValidationError(" ".join([_("Nobody would get this message."), *causes]))


def check(campaign: Campaign) -> None:
    """Raise if the campaign is not fit to send to anyone."""
    check_accounts(campaign)
    campaign.check_times()
    checking.check(campaign)
    gateway_options.check(campaign)
    spending.check_cap(campaign)
    if campaign.kind == Campaign.Kind.SHEET:
        check_columns(campaign)
        return
    audience.Audience.of(campaign).check()
    template = Template(campaign.text)
    template.check(audience.Audience.of(campaign).field_keys(template.keys))


def check_columns(campaign: Campaign) -> None:
    if not campaign.sender:
        raise ValidationError(_("Give a sender."))
    keys = campaign.sheets.order_by("id").values_list("keys", flat=True).last() or []
    template, columns = Template(campaign.text), list(filter(None, keys))
    template.check_braces()
    for key in template.keys:
        if key not in (*columns, OPT_OUT_KEY):
            problem = _("The file has no column for {{%(key)s}}. Its columns are: %(keys)s.")
            raise ValidationError(problem % {"key": key, "keys": ", ".join(columns)})


def check_accounts(campaign: Campaign) -> None:
    accounts = campaign.accounts()
    if not accounts:
        raise ValidationError(_("Choose an account to send by."))
    for account in accounts:
        account.check_usable()
    check_unmixed(accounts)


def run(campaign: Campaign, progress: Callable[[int], None] = lambda done: None) -> Preflight:
    """`progress` is told now and then how many contacts are done."""
    check(campaign)
    outcomes = Outcomes(campaign)
    return tally(outcomes.of(outcomes.contacts), progress)


def tally(
    outcomes: Iterable[Outcome], progress: Callable[[int], None] = lambda done: None
) -> Preflight:
    result, latest = Preflight(), None
    shares: dict[tuple[int, str], Share] = {}
    batches: dict[int, Hashable] = {}
    for contact_id, _recipient, group, planned, detail in outcomes:
        if contact_id != latest:
            latest = contact_id
            result.contacts += 1
            if not result.contacts % PROGRESS_STEP:
                progress(result.contacts)
        if (members := result.groups.get(group)) is None:
            members = result.groups[group] = Members()
        members.count += 1
        members.blocks.add(contact_id // BLOCK)
        if planned is None:
            result.leave_out(group.left_out, detail)
            continue
        key = (group.account_id, group.country)
        if (share := shares.get(key)) is None:
            share = shares[key] = Share(*key, group.zone)
        share.recipients += 1
        share.parts += planned.parts
        if planned.saving:
            share.saved_characters += planned.saving.characters
            share.saved_parts += planned.saving.parts
        share.requests += _requests(planned, batches)
    result.shares = list(shares.values())
    result.recipients = sum(share.recipients for share in result.shares)
    return result


def sample(campaign: Campaign) -> Plan | None:
    """What one of the first recipients gets. It is personal, and so never stored with the rest."""
    template, candidates = Template(campaign.text), load_accounts(campaign.accounts())
    features, first = Features.of(campaign), audience.contacts_of(campaign)[:SAMPLE_SEARCH]
    for recipient in list(audience.recipients(first, by_email=features.is_email)):
        try:
            return plan(recipient, campaign.sender, template, candidates, features=features)
        except LeftOut:
            continue
    return None


def _requests(planned: Plan, batches: dict[int, Hashable]) -> float:
    """What a message adds to its account's requests, given each account's latest batch key."""
    count = planned.parts if planned.layout.separately else 1
    interface = planned.via.interface
    if interface.batch_size == 1:
        return count
    account_id, key = planned.via.account.pk, interface.batch_key(planned.message)
    previous, batches[account_id] = batches.get(account_id, key), key
    share = count / interface.batch_size
    return share if key == previous else ceil(share)
