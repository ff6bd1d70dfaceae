"""What is queued, found without counting it."""

from datetime import datetime
from typing import NamedTuple

from campaigns import sql

# Skips through the queue's index, reading one row for each account and campaign.
HEADS = """
    WITH RECURSIVE head AS (
        (SELECT account_id, campaign_id, due_at FROM campaigns_message
         WHERE status = 'queued' AND campaign_id IS NOT NULL ORDER BY 1, 2, 3 LIMIT 1)
        UNION ALL
        SELECT next.* FROM head, LATERAL (
            SELECT account_id, campaign_id, due_at FROM campaigns_message
            WHERE status = 'queued' AND campaign_id IS NOT NULL
              AND (account_id, campaign_id) > (head.account_id, head.campaign_id)
            ORDER BY 1, 2, 3 LIMIT 1
        ) next
    )
    SELECT head.*, due_at <= now(), campaign.status
    FROM head JOIN campaigns_campaign campaign ON campaign.id = head.campaign_id
    UNION ALL
    SELECT single.*, due_at <= now(), NULL FROM providers_account account, LATERAL (
        SELECT account_id, campaign_id, due_at FROM campaigns_message
        WHERE status = 'queued' AND account_id = account.id AND campaign_id IS NULL
        ORDER BY 1, 2, 3 LIMIT 1
    ) single
"""


class Head(NamedTuple):
    """The first queued message of one campaign, or of the single messages, on one account."""

    account_id: int
    campaign_id: int | None
    due_at: datetime
    is_due: bool
    campaign_status: str | None

    @property
    def is_ready(self) -> bool:
        return self.is_due and self.campaign_status in (None, "running")


def heads() -> list[Head]:
    return [Head(*row) for row in sql.query(HEADS)]
