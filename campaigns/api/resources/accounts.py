from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal

from django.http import HttpRequest
from ninja import Field, Query

from campaigns.accounts import balances
from campaigns.api.operations import operation
from campaigns.api.paging import Page, Paging, page_of
from campaigns.api.schemas import Answer, chosen
from campaigns.base import money
from campaigns.base.validation import about
from campaigns.billing import limits
from providers import models


class Balance(Answer):
    amount: str
    currency: str
    fetched_at: datetime

    @classmethod
    def of(cls, row: models.AccountBalance | None) -> "Balance | None":
        if row is None or row.amount is None or row.fetched_at is None:
            return None
        return cls(amount=money.exact(row.amount), currency=row.currency, fetched_at=row.fetched_at)


class Limit(Answer):
    period: Literal["day", "month"] = Field(description="In the organisation's time zone.")
    measure: Literal["messages", "cost"] = Field(description="What is limited.")
    limit: str = Field(description="The most in one period, as a decimal number.")
    used: str = Field(description="So far in this period, as a decimal number.")
    currency: str | None = Field(description="Of a limit on cost.")
    resets_at: datetime = Field(description="When the next period begins.")

    @classmethod
    def of(cls, gauge: limits.Gauge) -> "Limit":
        is_cost = gauge.limit.is_cost
        return cls(
            period="day" if gauge.limit.is_daily else "month",
            measure="cost" if is_cost else "messages",
            limit=money.exact(gauge.amount) if is_cost else str(gauge.amount),
            used=money.exact(gauge.used) if is_cost else str(gauge.used),
            currency=gauge.account.currency if is_cost else None,
            resets_at=gauge.until,
        )


class Account(Answer):
    id: int
    name: str
    capabilities: list[str]
    sandbox: bool
    balance: Balance | None = Field(description="What is left, where the gateway tells.")
    limits: list[Limit] = Field(description="The daily and monthly limits that are set.")

    @classmethod
    def of(cls, row: models.Account) -> "Account":
        capabilities = sorted(map(str, row.interface.capabilities))
        return cls(
            id=row.pk,
            name=row.name,
            capabilities=capabilities,
            sandbox=row.is_sandbox,
            balance=Balance.of(balances.known(row)),
            limits=[Limit.of(gauge) for gauge in limits.gauges(row)],
        )


def chosen_accounts(ids: Sequence[int], field: str) -> list[models.Account]:
    with about(field):
        for account in models.Account.objects.filter(pk__in=ids):
            account.check_sandbox()
        accounts = chosen(models.Account.objects.usable(), ids, field)
        models.check_unmixed(accounts)
    return accounts


@operation("GET /accounts", "providers.view_account", {200: Page[Account]})
def list_accounts(request: HttpRequest, query: Query[Paging]) -> Any:
    """Those that can be sent by."""
    return page_of(models.Account.objects.usable().select_related("balance"), query, Account.of)
