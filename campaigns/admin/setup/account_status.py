"""The page of an account that everyone may see."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.translation import gettext_lazy as _

from campaigns.accounts import balances, refusals
from campaigns.admin.common.base import Admin, badge, page
from campaigns.base.requests import user_of
from campaigns.base.tables import download
from campaigns.billing.limits import Gauge
from campaigns.monitoring import audit
from campaigns.reporting import account_state, traffic
from providers.models import Account, AccountBalance

SPANS = {"1": _("Today"), "7": _("7 days"), "30": _("30 days"), "90": _("90 days")}
ERRORS_SHOWN = 10


class Row(NamedTuple):
    account: Account
    badge: str
    balance: AccountBalance | None
    gauges: Sequence[Gauge]


def rows(states: Iterable[account_state.AccountState]) -> list[Row]:
    return [
        Row(each.account, badge(each.status, each.label), balances.known(each.account), each.gauges)
        for each in states
    ]


def days_of(request: HttpRequest) -> int:
    chosen = request.GET.get("days", "")
    return int(chosen) if chosen in SPANS else 7


class StatusPages(Admin):
    @page("<int:pk>/status/", "providers.view_account")
    def status(self, request: HttpRequest, account: Account) -> HttpResponse:
        days = days_of(request)
        state = account_state.load(account.pk)
        return self.render(
            request,
            "smsdesk/accounts/status.html",
            title=account.name,
            original=account,
            account=account,
            state=state,
            badge=badge(state.status, state.label),
            balance=balances.known(state.account),
            refusal=refusals.latest(account.pk),
            spans=SPANS,
            days=str(days),
            since=traffic.first_day(days).isoformat(),
            traffic=traffic.traffic(days, account),
            errors_found=traffic.errors(days, account)[:ERRORS_SHOWN],
        )

    @page("<int:pk>/status/export/", "providers.view_account")
    def export(self, request: HttpRequest, account: Account) -> HttpResponseBase:
        days = days_of(request)
        if request.GET.get("table") == "errors":
            name, table = _("errors"), traffic.errors_table(traffic.errors(days, account))
        else:
            name, table = _("traffic"), traffic.traffic(days, account).table()
        response = download(f"{account} {name}", request.GET.get("format", "csv"), *table)
        audit.record(audit.Action.EXPORTED, user_of(request), account, name)
        return response
