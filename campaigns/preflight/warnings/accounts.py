"""Warnings about the accounts that a draft would go by."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from django.contrib.humanize.templatetags.humanize import naturaltime
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from campaigns.accounts import balances
from campaigns.base import money
from campaigns.preflight import checking
from campaigns.preflight.outcomes import Group
from campaigns.preflight.warnings.caution import Caution, Lead, Remedy
from campaigns.reporting import account_state
from providers.models import Account

if TYPE_CHECKING:
    from campaigns.preflight.forecast import Bill, Forecast

MOST_OFFERED = 3


def account_trouble(forecast: "Forecast") -> Iterator[Caution]:
    reached = forecast.preflight.reached
    for position, account in enumerate(forecast.accounts.values()):
        state = forecast.states[account.pk]
        groups = [group for group in reached if group.account_id == account.pk]
        if state.needs_attention and not state.is_at_limit:  # that has its own warning
            text = _("The account %(account)s needs attention: %(state)s.")
            said = [text % {"account": account, "state": state.label}, state.why]
            if not groups and position == 0:
                groups = [group for group in reached if _serves(account, group)]
                said[1] = _("Its messages would go by a fallback, at that account's prices.")
        elif account.is_sandbox:
            said = [_("%s is a sandbox account, so nothing will reach a phone.") % account]
        else:
            continue
        if groups:
            remedies = _switches(forecast, account, groups)
            message, leads = " ".join(said).strip(), [_open(account)]
            yield Caution("account_trouble", message, groups, remedies, leads, str(account.pk))


def low_balance(forecast: "Forecast") -> Iterator[Caution]:
    for bill in forecast.bills:
        if message := _shortfall(bill):
            account = bill.account
            groups = [each for each in forecast.preflight.reached if each.account_id == account.pk]
            remedies = _switches(forecast, account, groups)
            leads = [_open(account)]
            yield Caution("low_balance", message, groups, remedies, leads, str(account.pk))


def _open(account: Account) -> Lead:
    return Lead(_("Open %s") % account, account)


def _serves(account: Account, group: Group) -> bool:
    return not account.countries or group.country in account.countries


def _switches(forecast: "Forecast", old: Account, groups: Sequence[Group]) -> list[Remedy]:
    """To real accounts that are well, and can carry the message to these people."""
    remedies = []
    for new in account_state.accounts().usable().filter(is_sandbox=False).exclude(pk=old.pk):
        try:
            checking.check_offered(forecast.campaign, [new])
        except ValidationError:
            continue
        if not account_state.of(new).needs_attention and all(_serves(new, g) for g in groups):
            changes = partial(_switched, forecast, old, new)
            label = _("Send by %s instead") % new
            remedies.append(Remedy(f"account-{old.pk}-{new.pk}", label, changes))
    return remedies[:MOST_OFFERED]


def _switched(forecast: "Forecast", old: Account, new: Account) -> dict[str, Any]:
    accounts = [new if each == old else each for each in forecast.accounts.values()]
    changes: dict[str, Any] = {"accounts": [each for each in accounts if not each.is_sandbox]}
    if new.sender and forecast.campaign.sender == old.sender:
        changes["sender"] = new.sender
    return changes


def _shortfall(bill: "Bill") -> str:
    """Currencies are never converted, but an empty balance is too little in any of them."""
    balance, cost = balances.known(bill.account), bill.cost
    if balance is None or balance.amount is None or balance.fetched_at is None or cost == 0:
        return ""
    facts = {
        "account": bill.account,
        "balance": balances.written(balance),
        "age": naturaltime(balance.fetched_at),
    }
    if cost is not None and balance.is_in_currency_of_prices and cost > balance.amount:
        facts["cost"] = money.written(cost, bill.account.currency)
        text = _("%(account)s needs %(cost)s for this, and has %(balance)s (fetched %(age)s).")
    elif balance.amount <= 0:
        text = _("%(account)s has %(balance)s left (fetched %(age)s).")
    else:
        return ""
    advice = _("Add credit at the gateway, or sending may stop before everyone has the message.")
    return f"{text % facts} {advice}"
