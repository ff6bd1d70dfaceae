"""The warning that a draft does not fit within an account's limits."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from django.utils.translation import gettext as _

from campaigns.billing import limits
from campaigns.models import Campaign
from campaigns.preflight.warnings.caution import Caution, Lead

if TYPE_CHECKING:
    from campaigns.preflight.forecast import Forecast


def over_limit(forecast: "Forecast") -> Iterator[Caution]:
    for bill in forecast.bills:
        account, said = bill.account, []
        for gauge in limits.gauges(account, forecast.starts_at):
            needed = gauge.share(bill.cost, bill.recipients)
            if needed > gauge.left:
                text = _(
                    "%(account)s has %(left)s left of its %(limit)s, and this needs %(needed)s."
                )
                amounts = {"left": gauge.written(gauge.left), "needed": gauge.written(needed)}
                said.append(text % {"account": account, "limit": gauge.title, **amounts})
        if said:
            groups = [each for each in forecast.preflight.reached if each.account_id == account.pk]
            message = " ".join([*said, *_consequences(forecast)])
            leads = [Lead(_("Open %s") % account, account)]
            yield Caution("account_limit", message, groups, (), leads, str(account.pk))


def _consequences(forecast: "Forecast") -> Iterator[str]:
    if forecast.campaign.kind != Campaign.Kind.LISTS:
        yield _("That matters only if so many fall due in the same day or month.")
    if len(forecast.accounts) > 1:
        yield _("The rest go by a fallback, at its prices, or wait if none can take them.")
    else:
        yield _("The rest wait for the next day or month, or until the limit is raised.")
