"""The opt-outs that came by a link, and so have no reply to be counted by."""

from campaigns.base import sql
from campaigns.inbox.answers import MAY_HAVE_ARRIVED
from campaigns.models import Campaign

# A person's link is the same in every campaign, so the last message that had it gets the opt-out.
# The sandbox keeps neither time nor source: there, it came by the link unless a reply explains it.
BY_LINK = """
    SELECT count(*)
    FROM (
        SELECT address, created_at AS at, false AS is_sandbox FROM campaigns_suppression
        WHERE kind = 'opted_out' AND source = 'link' AND created_at >= %(since)s
        UNION ALL
        SELECT address, 'infinity', true FROM campaigns_sandboxsuppression WHERE kind = 'opted_out'
    ) opt_out, LATERAL (
        SELECT campaign_id, coalesce(sent_at, message.created_at) AS left_at
        FROM campaigns_message message JOIN providers_account account ON account.id = account_id
        WHERE address = opt_out.address AND account.is_sandbox = opt_out.is_sandbox
            AND status = ANY(%(statuses)s) AND coalesce(sent_at, message.created_at) <= opt_out.at
            AND (strpos(address, '@') > 0 OR EXISTS (
                SELECT FROM campaigns_optoutlink link
                WHERE link.address = opt_out.address AND strpos(message.text, link.code) > 0
            ))
        ORDER BY left_at DESC, message.id DESC
        LIMIT 1
    ) latest
    WHERE latest.campaign_id = %(campaign)s AND NOT EXISTS (
        SELECT FROM campaigns_inboundmessage
        JOIN providers_account account ON account.id = account_id
        WHERE address = opt_out.address AND effect = 'opted_out' AND (
            campaign_id = %(campaign)s
            OR opt_out.is_sandbox AND account.is_sandbox AND received_at >= latest.left_at
        )
    )
"""


def by_link(campaign: Campaign) -> int:
    """Those that still hold, without the people whom the campaign's replies already count."""
    params = {
        "campaign": campaign.pk,
        "since": campaign.created_at,
        "statuses": [each.value for each in MAY_HAVE_ARRIVED],
    }
    [(count,)] = sql.query(BY_LINK, params)
    return int(count)
