"""How each account is doing, and why, in words that give none of its settings away."""

from collections.abc import Sequence
from typing import NamedTuple

from django.db.models import Exists, OuterRef
from django.utils.translation import gettext as _

from campaigns.accounts import health, reachability
from campaigns.billing import limits
from campaigns.models import Poll
from campaigns.sending import at_limit
from providers.models import Account, AccountQuerySet, FailedCheck


class AccountState(NamedTuple):
    account: Account
    status: str  # the status of a message or a campaign, whose colour it borrows
    label: str
    why: str
    needs_attention: bool = False
    gauges: Sequence[limits.Gauge] = ()
    is_at_limit: bool = False


def accounts() -> AccountQuerySet:
    """With all that `of` reads."""
    failing = Poll.objects.filter(account=OuterRef("pk")).exclude(problem="")
    polled = failing.filter(kind="report", account__settings__poll_reports=True) | failing.filter(
        kind="inbound", account__settings__poll_inbound=True
    )
    failed = FailedCheck.objects.filter(account=OuterRef("pk"))
    return Account.objects.select_related("lane", "balance").annotate(
        polls_fail=Exists(polled),
        check_failed=Exists(failed.filter(step=FailedCheck.Step.CONNECTION)),
        is_unregistered=Exists(failed.filter(step=FailedCheck.Step.CALLBACKS)),
    )


def of(account: Account) -> AccountState:
    """Takes one of `accounts()`."""
    gauges = limits.gauges(account)
    state = _apart_from_limits(account)._replace(gauges=gauges)
    is_well = account.is_usable and not state.needs_attention
    if is_well and (full := at_limit.obstacle(account, gauges)):
        why = f"{full.refusal} {at_limit.consequences()}"
        return AccountState(
            account,
            "paused",
            _("At its limit"),
            why,
            needs_attention=True,
            gauges=gauges,
            is_at_limit=True,
        )
    return state


def _apart_from_limits(account: Account) -> AccountState:
    if account.retired_at:
        why = _("It can no longer be chosen. Its history is kept.")
        return AccountState(account, "cancelled", _("Retired"), why)
    if account.lacks_sandbox:
        why = _("It can be used only while smsdesk runs with --sandbox.")
        return AccountState(account, "cancelled", _("Sandbox is off"), why)
    if trouble := _trouble(account):
        status, label, why = trouble
        return AccountState(account, status, label, why, needs_attention=True)
    if account.is_sandbox:
        why = _("It talks to a simulator on this machine, so nothing reaches a phone or is billed.")
        return AccountState(account, "scheduled", _("Sandbox"), why)
    return AccountState(account, "delivered", _("Ready"), _("Nothing is holding it back."))


def load(account_id: int) -> AccountState:
    return of(accounts().get(pk=account_id))


def _trouble(account: Account) -> tuple[str, str, str] | None:
    if not account.is_installed:
        why = _(
            "The plug-in for its gateway, “%s”, is not installed, so it can neither send nor "
            "receive. Have it installed again, or retire the account."
        )
        return "failed", _("Not installed"), why % account.provider_key
    if account.secrets_are_lost():
        why = _("SECRET_KEY has changed, so its credentials have to be entered again.")
        return "failed", _("Credentials lost"), why
    if account.paused_at:
        return "paused", _("Paused"), _("Its messages stay queued. %s") % account.pause_reason
    if account.check_failed:  # type: ignore[attr-defined]
        why = _("Its messages may not go out. Mend the cause, and check again.")
        return "failed", _("Check failed"), why
    if not health.is_healthy(account):
        why = _(
            "The gateway took nothing on the latest tries. Messages wait, or go by a fallback, "
            "while smsdesk keeps trying."
        )
        return "unknown", _("Not answering"), why
    if account.polls_fail:  # type: ignore[attr-defined]
        why = _("Fetching from the gateway fails, so reports or replies are not coming in.")
        return "unknown", _("Not fetching"), why
    if account.is_unregistered and reachability.needs_callbacks(account):  # type: ignore[attr-defined]
        why = _("The gateway did not take the callback URLs, so reports and replies may not come.")
        return "unknown", _("Not receiving"), why
    return None
