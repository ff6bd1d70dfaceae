"""A pre-flight at today's prices and speeds."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from django.utils import timezone

from campaigns.accounts import health
from campaigns.base import money
from campaigns.models import Campaign
from campaigns.preflight import duration, warnings
from campaigns.preflight.dry_run import Preflight
from campaigns.preflight.warnings.caution import Caution
from campaigns.reporting import account_state
from providers.models import Account


class Line(NamedTuple):
    country: str
    recipients: int
    parts: int
    cost: Decimal | None  # None where the account has no price


class Bill(NamedTuple):
    """One account's share, by country."""

    account: Account
    lines: list[Line]

    @property
    def recipients(self) -> int:
        return sum(line.recipients for line in self.lines)

    @property
    def parts(self) -> int:
        return sum(line.parts for line in self.lines)

    @property
    def cost(self) -> Decimal | None:
        """Of the countries that have a price, if any has."""
        costs = [line.cost for line in self.lines if line.cost is not None]
        return sum(costs, Decimal()) if costs else None


class LinkSavings(NamedTuple):
    """What short links save in all. Below zero where they cost."""

    characters: int
    parts: int
    costs: dict[str, Decimal]  # by currency, where there is a price


@dataclass(frozen=True)
class Forecast:
    campaign: Campaign
    preflight: Preflight

    @cached_property
    def bills(self) -> list[Bill]:
        kind = self.campaign.content_kind
        bills = {pk: Bill(account, []) for pk, account in self.accounts.items()}
        for share in sorted(self.preflight.shares, key=lambda s: (-s.recipients, s.country)):
            bill = bills[share.account_id]
            price = bill.account.price_in(share.country, kind)
            cost = None if price is None else price * share.parts
            bill.lines.append(Line(share.country, share.recipients, share.parts, cost))
        return [bill for bill in bills.values() if bill.lines]

    @property
    def costs(self) -> dict[str, Decimal]:
        """By currency, and without the `unpriced`."""
        costs: dict[str, Decimal] = {}
        for bill in self.bills:
            if bill.cost is not None:
                costs[bill.account.currency] = costs.get(bill.account.currency, 0) + bill.cost
        return costs

    @property
    def unpriced(self) -> int:
        """How many recipients cost an amount that nobody has entered."""
        lines = (line for bill in self.bills for line in bill.lines)
        priced = sum(line.recipients for line in lines if line.cost is not None)
        return max(self.preflight.recipients - priced, 0)

    @cached_property
    def link_savings(self) -> LinkSavings | None:
        if not self.campaign.track_links:
            return None
        shares, costs = self.preflight.shares, dict.fromkeys(self.costs, Decimal())
        for share in shares:
            account = self.accounts[share.account_id]
            if price := account.price_in(share.country, self.campaign.content_kind):
                costs[account.currency] += price * share.saved_parts
        characters = sum(share.saved_characters for share in shares)
        return LinkSavings(characters, sum(share.saved_parts for share in shares), costs)

    @property
    def exceeds_cap(self) -> bool:
        cap = self.campaign.cost_cap
        return cap is not None and sum(self.costs.values()) > cap

    @cached_property
    def warnings(self) -> list[Caution]:
        return warnings.of(self)

    @property
    def premium_total(self) -> Decimal | None:
        """What the recipients are charged together."""
        return self.campaign.price * self.preflight.recipients if self.campaign.price else None

    @cached_property
    def starts_at(self) -> datetime:
        later = None if self.campaign.waits_at_gateway else self.campaign.start_at
        return later or timezone.now()

    @cached_property
    def work(self) -> timedelta:
        return duration.work(self.campaign, self.preflight, self.accounts)

    @cached_property
    def ends_at(self) -> datetime:
        return duration.finish(self.campaign, self.preflight, self.starts_at, self.work)

    @property
    def is_held_up(self) -> bool:
        """Whether some of it would wait for an account that is not sending."""
        return any(
            not health.is_healthy(bill.account) or self.states[bill.account.pk].status == "failed"
            for bill in self.bills
        )

    @property
    def seconds(self) -> int:
        return round((self.ends_at - self.starts_at).total_seconds())

    @property
    def misses_deadline(self) -> bool:
        return self.campaign.deadline is not None and self.ends_at > self.campaign.deadline

    def as_json(self) -> dict[str, Any]:
        """Scripts rely on these names."""
        campaign, result, saved = self.campaign, self.preflight, self.link_savings
        premium = {
            "price": money.exact(campaign.price),
            "currency": campaign.currency,
            "total": money.exact(self.premium_total),
        }
        return {
            "recipients": result.recipients,
            "parts": result.parts,
            "left_out": dict(result.left_out.most_common()),
            "left_out_examples": {key: text for key, text in result.details.items() if text},
            "cost": {currency: money.exact(cost) for currency, cost in self.costs.items()},
            "unpriced_recipients": self.unpriced,
            "accounts": [
                {
                    "name": bill.account.name,
                    "currency": bill.account.currency,
                    **_figures(bill),
                    "countries": {line.country: _figures(line) for line in bill.lines},
                }
                for bill in self.bills
            ],
            "cost_cap": money.exact(campaign.cost_cap),
            "exceeds_cost_cap": self.exceeds_cap,
            "premium": premium if campaign.price else None,
            "link_savings": saved
            and {
                "characters": saved.characters,
                "parts": saved.parts,
                "cost": {currency: money.exact(cost) for currency, cost in saved.costs.items()},
            },
            "estimated_seconds": self.seconds,
            "warnings": [
                {
                    "code": each.code,
                    "message": each.message,
                    "recipients": result.count(each.groups),
                }
                for each in self.warnings
            ],
        }

    @cached_property
    def accounts(self) -> dict[int, Account]:
        return {account.pk: account for account in self.campaign.accounts()}

    @cached_property
    def states(self) -> dict[int, account_state.AccountState]:
        return {pk: account_state.load(pk) for pk in self.accounts}


def _figures(of: Bill | Line) -> dict[str, Any]:
    return {"recipients": of.recipients, "parts": of.parts, "cost": money.exact(of.cost)}
