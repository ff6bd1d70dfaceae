"""What an operator should know before sending. A warning never blocks.

To add one, write a function from a `Forecast` to its `Caution`s, and name it in `CHECKS`. If it
asks something new about each person, add that to `outcomes.Group`.
"""

from typing import TYPE_CHECKING

from campaigns.preflight.warnings.accounts import account_trouble, low_balance
from campaigns.preflight.warnings.caution import Caution
from campaigns.preflight.warnings.hours import quiet_hours
from campaigns.preflight.warnings.limits import over_limit
from campaigns.preflight.warnings.links import link_unreachable
from campaigns.preflight.warnings.repeats import sent_recently
from campaigns.preflight.warnings.senders import sender_rules
from campaigns.preflight.warnings.way_out import no_way_out

if TYPE_CHECKING:
    from campaigns.preflight.forecast import Forecast

CHECKS = (
    account_trouble,
    low_balance,
    over_limit,
    sent_recently,
    no_way_out,
    link_unreachable,
    quiet_hours,
    sender_rules,
)


def of(forecast: "Forecast") -> list[Caution]:
    return [caution for check in CHECKS for caution in check(forecast)]
