"""What stops an automation's messages: a person's sequence that has ended, and the daily limit."""

from django.db.models import Sum
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.accounts import health
from campaigns.contacts import organisation
from campaigns.models import Automation, Campaign, Usage
from providers.codes import Reason

SINCE = "FROM campaigns_consentevent WHERE address = e.address AND at >= e.began_at"
ITS_LISTS = "SELECT contactlist_id FROM campaigns_campaign_lists WHERE campaign_id = %(campaign)s"
LEFT_AT = f"""(
    SELECT min(at) {SINCE} AND action = 'left'
        AND note IN (SELECT name FROM campaigns_contactlist WHERE id IN ({ITS_LISTS}))
)"""
# Moving from one of its lists to another is not leaving. A segment keeps no record of who left.
HAS_LEFT = f"""NOT EXISTS (
    SELECT FROM campaigns_membership
    WHERE contact_id = e.contact_id AND contact_list_id IN ({ITS_LISTS})
      AND coalesce(joined_at <= coalesce({LEFT_AT}, e.began_at), true) OFFSET 0
) AND ({LEFT_AT} IS NOT NULL OR EXISTS ({ITS_LISTS}) AND NOT EXISTS (
    SELECT FROM campaigns_campaign_segments WHERE campaign_id = %(campaign)s
))"""
HAS_ANSWERED = """
    (SELECT ends_on_reply FROM campaigns_automation WHERE campaign_id = %(campaign)s) AND EXISTS (
        SELECT FROM campaigns_inboundmessage
        WHERE address = e.address AND campaign_id = e.campaign_id AND received_at >= e.began_at
    )
"""


def has_ended_sql(is_later_step: str) -> str:
    """The WHENs that give a reason if the enrolment `e` has ended, though the person is back."""
    suppressed = f"SELECT {SINCE} AND action = 'suppressed'"
    return f"""
        WHEN EXISTS ({suppressed} AND kind = 'opted_out') THEN '{Reason.OPTED_OUT}'
        WHEN EXISTS ({suppressed} AND kind = 'no_marketing')
         AND (SELECT NOT is_service FROM campaigns_campaign WHERE id = %(campaign)s)
            THEN '{Reason.NO_MARKETING}'
        WHEN e.id IS NOT NULL AND {HAS_LEFT} THEN '{Reason.LEFT_LIST}'
        WHEN {is_later_step} AND {HAS_ANSWERED} THEN '{Reason.ANSWERED}'
    """


def left_today(campaign: Campaign) -> int:
    """What remains of an automation's daily limit."""
    limit = Automation.objects.values_list("daily_limit", flat=True).get(pk=campaign.pk)
    now = timezone.localtime(timezone=organisation.zone())
    midnight = now.replace(hour=0, minute=0, second=0, microsecond=0, fold=0)
    today = Usage.objects.filter(campaign=campaign, period__gte=midnight)
    sent: int = today.aggregate(sent=Sum("messages", default=0))["sent"]
    return limit - sent


def stop_at_limit(campaign: Campaign) -> None:
    reason = _(
        "The automation paused itself at its daily limit of %d. Check that so many messages are "
        "meant to go. Then raise the limit and resume, or resume tomorrow."
    )
    health.pause_campaign(campaign, reason % Automation.objects.get(pk=campaign.pk).daily_limit)
