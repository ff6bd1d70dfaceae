"""What needs someone's attention, the most urgent first. Each shows to those who may open it."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any, Literal, NamedTuple

from django.contrib.auth.models import User
from django.contrib.humanize.templatetags.humanize import intcomma
from django.db.models import QuerySet
from django.db.models.functions import Now
from django.utils.formats import date_format
from django.utils.timezone import localtime
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from campaigns import stalls, tokens
from campaigns.accounts import balances, reachability
from campaigns.admin.common.base import list_url, url_of
from campaigns.base import heartbeat
from campaigns.connections import process
from campaigns.models import (
    ApiToken,
    Callback,
    Campaign,
    InboundMessage,
    Lookup,
    Message,
    Report,
    SignUpForm,
)
from campaigns.preflight import approval
from campaigns.reporting import traffic
from campaigns.reporting.account_state import AccountState
from campaigns.signup.summary import Summary
from providers.models import Account

# What cannot be ticked off is shown for this many days.
DAYS = 7
# A report often comes before the reply that it can be matched by.
EARLY = timedelta(minutes=5)
MOST_COUNTED = 1000


class Notice(NamedTuple):
    title: str
    text: str
    link: str = ""
    url: str = ""
    tone: Literal["error", "warning", "info"] = "warning"


def notices(user: User, states: Sequence[AccountState]) -> list[Notice]:
    checks = [
        ("campaigns.view_campaign", _workers()),
        ("campaigns.view_campaign", _stalls()),
        ("campaigns.view_campaign", _set_aside_callbacks(user)),
        ("providers.view_account", _accounts(states)),
        ("providers.view_account", _low_balances([each.account for each in states])),
        ("providers.change_account", _public_url([each.account for each in states])),
        ("campaigns.view_campaign", _paused_campaigns()),
        ("campaigns.view_signupform", _closed_sign_up_pages()),
        ("campaigns.change_inboundmessage", _doubtful_opt_outs()),
        ("campaigns.approve_campaign", _approvals(user)),
        ("campaigns.view_apitoken", _expiring_tokens(user)),
        ("campaigns.view_message", _unknown_messages()),
        ("campaigns.add_lookup", _paused_lookups()),
        ("campaigns.view_callback", _unreadable_callbacks()),
        ("campaigns.view_report", _unmatched_reports()),
    ]
    return [each for permission, found in checks if user.has_perm(permission) for each in found]


def _workers() -> Iterator[Notice]:
    # The banner above every page speaks up for the parts that sending depends on.
    if heartbeat.are_alive("scheduler", "worker:sending", "worker:inbound"):
        waits = {
            "reports": _("Delivery reports wait."),
            "tasks": _("Imports and checks wait."),
            "external": _("Webhooks, alerts and files in inbound MMS wait."),
        }
        for queue, text in waits.items():
            if not heartbeat.are_alive(f"worker:{queue}"):
                advice = _("Ask whoever runs smsdesk to start a worker for “%s”.") % queue
                yield Notice(_("A worker is missing."), f"{text} {advice}", tone="error")
        for command in process.needed_parts():
            if not heartbeat.are_alive(command):
                text = _("Their messages wait. Ask whoever runs smsdesk to start its “%s” process.")
                yield Notice(_("Some accounts are not connected."), text % command, tone="error")


def _stalls() -> Iterator[Notice]:
    for problem in stalls.stalled().values():
        yield Notice(problem, stalls.advice(), tone="error")


def _set_aside_callbacks(user: User) -> Iterator[Notice]:
    if count := _count(Callback.objects.set_aside()):
        title = ngettext("%s callback is set aside.", "%s callbacks are set aside.", count)
        text = _("Opt-outs, replies or reports may be missing until an administrator has looked.")
        notice = Notice(title % _capped(count), text, tone="error")
        if user.has_perm("campaigns.view_callback"):
            url = f"{list_url(Callback)}?show=set_aside"
            notice = notice._replace(link=_("Show the callbacks"), url=url)
        yield notice


def _accounts(states: Sequence[AccountState]) -> Iterator[Notice]:
    for state in states:
        if state.needs_attention:
            title, url = f"{state.account}: {state.label}.", url_of(state.account, "status")
            yield Notice(title, state.why, _("Open the account"), url, "error")


def _low_balances(accounts: Sequence[Account]) -> Iterator[Notice]:
    for account in accounts:
        if (balance := balances.known(account)) and balance.is_low:
            title, text = _("The balance of %s is low."), balances.low_balance_advice(balance)
            yield Notice(title % account, text, _("Open the account"), url_of(account, "status"))


def _public_url(accounts: Sequence[Account]) -> Iterator[Notice]:
    for account in accounts:
        if account.is_usable and reachability.is_cut_off(account):
            title = _("The gateway of %s cannot reach smsdesk.") % account
            text = reachability.advice(account)
            yield Notice(title, text, _("Open the settings"), url_of(account))


def _paused_campaigns() -> Iterator[Notice]:
    # One that an operator paused has no reason.
    paused = Campaign.objects.filter(status=Campaign.Status.PAUSED).exclude(pause_reason="")
    for each in paused.filter(routes__account__in=Account.objects.running()).distinct():
        title = _("%s is paused.") % each
        yield Notice(title, each.pause_reason, _("Open the campaign"), url_of(each))


def _closed_sign_up_pages() -> Iterator[Notice]:
    forms = SignUpForm.objects.exclude(state=SignUpForm.State.CLOSED)
    for form in forms.select_related("contact_list", "account"):
        if form.account and form.account.lacks_sandbox:
            continue
        if why := Summary(form).why_closed():
            title = _("The sign-up page of %s is closed.") % form.contact_list
            yield Notice(title, why, _("Open the list"), url_of(form.contact_list))


def _doubtful_opt_outs() -> Iterator[Notice]:
    if count := _count(_running(InboundMessage.objects.filter(is_doubtful=True))):
        title = ngettext("%s reply may be an opt-out.", "%s replies may be opt-outs.", count)
        url = f"{list_url(InboundMessage)}?show=doubtful"
        text = _("Someone has to read and decide.")
        yield Notice(title % _capped(count), text, _("Open the inbox"), url)


def _approvals(user: User) -> Iterator[Notice]:
    for each in approval.waiting(user):
        title, text = _("%s waits for approval."), _("Nothing is sent until then.")
        is_sheet = each.kind == Campaign.Kind.SHEET
        if is_sheet and each.started_at:
            title = _("A newer file for %s waits for approval.")
            text = _("Until then, messages go by the earlier file.")
        url = url_of(each, "review_sheet" if is_sheet else "review")
        yield Notice(title % each, text, _("Review it"), url, "info")


def _expiring_tokens(user: User) -> Iterator[Notice]:
    for token in tokens.expiring(user):
        if token.has_expired:
            title = _("The API token “%(name)s” of %(user)s expired on %(day)s.")
        else:
            title = _("The API token “%(name)s” of %(user)s expires on %(day)s.")
        names = {"name": token, "user": token.user, "day": date_format(localtime(token.expires_at))}
        text = _("Give its program a new token, and then revoke this one.")
        yield Notice(title % names, text, _("Show the tokens"), list_url(ApiToken))


def _unknown_messages() -> Iterator[Notice]:
    if count := traffic.unknown_messages(DAYS):
        title = ngettext(
            "%s message may or may not have gone out.",
            "%s messages may or may not have gone out.",
            count,
        )
        text = _("A delivery report can still settle that. Nothing is sent again unless you ask.")
        url = f"{list_url(Message)}?status=unknown&since={traffic.first_day(DAYS)}"
        yield Notice(title % intcomma(count), text, _("Show the messages"), url)


def _paused_lookups() -> Iterator[Notice]:
    for each in _running(Lookup.objects.filter(status=Lookup.Status.PAUSED)):
        yield Notice(_("%s is paused.") % each, each.problem, _("Open the look-up"), url_of(each))


def _unreadable_callbacks() -> Iterator[Notice]:
    unreadable = Callback.objects.filter(applied_at__isnull=False, set_aside_at=None)
    if count := _count(_recent(unreadable.exclude(error=""))):
        title = ngettext("%s callback could not be read.", "%s callbacks could not be read.", count)
        text = _("Reports or replies may be missing. Check the format that the gateway is set to.")
        yield Notice(title % _capped(count), text, _("Show the callbacks"), list_url(Callback))


def _unmatched_reports() -> Iterator[Notice]:
    unmatched = Report.objects.filter(submission=None, received_at__lt=Now() - EARLY)
    if count := _count(_recent(unmatched)):
        title = ngettext("%s report matches no message.", "%s reports match no message.", count)
        text = _("Another system may be sending by the same account.")
        yield Notice(title % _capped(count), text, _("Show the reports"), list_url(Report), "info")


def _running(rows: QuerySet[Any]) -> QuerySet[Any]:
    return rows.filter(account__in=Account.objects.running())


def _recent(rows: QuerySet[Any]) -> QuerySet[Any]:
    return _running(rows).filter(received_at__gt=Now() - timedelta(days=DAYS))


def _count(rows: QuerySet[Any]) -> int:
    return rows.values("pk")[:MOST_COUNTED].count()


def _capped(count: int) -> str:
    return f"{intcomma(count)}+" if count == MOST_COUNTED else intcomma(count)
