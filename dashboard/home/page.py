"""The home page. Its figures come from the running totals, in a fixed number of queries."""

from typing import Any, NamedTuple

from django.contrib.auth.models import User
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext as _

from campaigns.admin.common.base import list_url
from campaigns.admin.send.reports import campaign_badge
from campaigns.admin.setup.account_status import rows
from campaigns.admin.setup.organisation import FirstRunForm
from campaigns.base.requests import user_of
from campaigns.contacts import organisation, samples
from campaigns.inbox import listing
from campaigns.lifecycle import autosaving, withdrawing
from campaigns.models import Campaign, Contact, ContactImport, Preferences
from campaigns.reporting import account_state, figures, traffic
from dashboard.home.attention import notices
from providers.internal import sandbox
from providers.models import Account

Status = Campaign.Status

DAYS = 30
CAMPAIGNS_SHOWN = 8
OTHERS_SHOWN = 5


class Step(NamedTuple):
    title: str
    text: str
    is_done: bool
    url: str  # empty for someone who may not take it


def context(request: HttpRequest, shared: dict[str, Any]) -> dict[str, Any]:
    """Unfold's dashboard callback."""
    user = user_of(request)
    accounts = account_state.accounts().running().filter(retired_at=None)
    states = [account_state.of(each) for each in accounts]
    page = shared | {"title": _("Home"), "notices": notices(user, states)}
    page |= {"organisation": organisation.name(), "is_sandbox_on": sandbox.is_on()}
    if not organisation.name() and user.has_perm("campaigns.change_preferences"):
        page["organisation_form"] = FirstRunForm(instance=Preferences.load())
    if user.has_perm("campaigns.view_campaign"):
        has_account = any(not each.account.is_sandbox for each in states)
        page |= {"steps": _first_steps(user, has_account), "drafts": _drafts()}
        page |= _campaigns()
    if user.has_perm("campaigns.add_campaign"):
        unreviewed = autosaving.unfinished(user).filter(campaign=None)
        page["unfinished"] = list(unreviewed[:OTHERS_SHOWN])
    if user.has_perm("campaigns.view_message"):
        page |= {"traffic": traffic.traffic(DAYS), "days": DAYS, "since": traffic.first_day(DAYS)}
    if user.has_perm("campaigns.view_usage"):
        page["spent"] = str(traffic.spent_this_month()) or "–"
    if user.has_perm("campaigns.view_inboundmessage"):
        unread = listing.unread_count()
        page["unread"] = f"{unread - 1}+" if unread == listing.MOST_COUNTED else str(unread)
    if user.has_perm("providers.view_account"):
        page["accounts"] = rows(each for each in states if not each.account.is_sandbox)
        page["sandbox_accounts"] = rows(each for each in states if each.account.is_sandbox)
    return page


def _first_steps(user: User, has_account: bool) -> list[Step]:
    """None once a real campaign has been confirmed. What the sandbox brings or does is no step."""
    real = Campaign.objects.filter(routes__account__is_sandbox=False).exclude(status=Status.DRAFT)
    if real.exclude(status=Status.CANCELLED, started_at=None).exists():
        return []

    def adding(model: type[Account | ContactImport | Campaign]) -> str:
        may = user.has_perm(f"{model._meta.app_label}.add_{model._meta.model_name}")
        return list_url(model, "add") if may else ""

    return [
        Step(
            _("Add a gateway account"),
            _("With the user name and password from your SMS gateway."),
            has_account,
            adding(Account),
        ),
        Step(
            _("Upload contacts"),
            _("A spreadsheet with a column of mobile numbers."),
            Contact.objects.exclude(pk__in=samples.contacts()).exists(),
            adding(ContactImport),
        ),
        Step(
            _("Send a campaign"),
            _("You see who gets it, and the cost, before anything is sent."),
            False,
            adding(Campaign),
        ),
    ]


def _possible_campaigns() -> QuerySet[Campaign]:
    """Without the sandbox's while it is off. A draft may have no account yet."""
    possible = Q(routes__account__in=Account.objects.running()) | Q(routes=None)
    return Campaign.objects.filter(pk__in=Campaign.objects.filter(possible))


def _drafts() -> list[Campaign]:
    drafts = _possible_campaigns().filter(status=Status.DRAFT).select_related("created_by")
    return list(drafts.order_by("-pk")[:OTHERS_SHOWN])


def _campaigns() -> dict[str, list[tuple[Campaign, str, figures.Progress]]]:
    """Those under way and then those to come, the nearest first. And those that ended last."""
    held = withdrawing.held_campaigns().filter(status=Status.FINISHED)
    is_active = Q(status__in=[Status.RUNNING, Status.PAUSED, Status.SCHEDULED]) | Q(pk__in=held)
    possible = _possible_campaigns().exclude(status=Status.DRAFT)
    active = possible.filter(is_active).order_by(F("started_at").desc(nulls_last=True), "start_at")
    ended = possible.exclude(is_active).order_by(F("finished_at").desc(nulls_last=True), "-pk")
    groups = {"campaigns": list(active[:CAMPAIGNS_SHOWN]), "recent": list(ended[:OTHERS_SHOWN])}
    progress = figures.progress_of([each.pk for group in groups.values() for each in group])
    return {
        name: [(each, campaign_badge(each), progress[each.pk]) for each in group]
        for name, group in groups.items()
    }
