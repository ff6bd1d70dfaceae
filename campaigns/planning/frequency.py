"""The frequency cap: at most so many marketing messages to one person in so many days."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import timedelta

from django.utils import timezone

from campaigns.base import sql
from campaigns.models import Campaign, Preferences
from providers.codes import Outcome, Reason

LOCK = 0x736D7303

# When the message `m` last may have left, or NULL if it certainly has not.
LEFT_AT = f"""coalesce(
    CASE WHEN m.status NOT IN ('sending', 'unknown') THEN m.sent_at END,
    (SELECT max(created_at) FROM campaigns_submission
     WHERE message_id = m.id AND outcome NOT IN ('{Outcome.REFUSED}', '{Outcome.NOT_SENT}')),
    CASE WHEN m.status IN ('sent', 'delivered', 'unknown')
           OR m.reason IN ('{Reason.INCOMPLETE}', '{Reason.DUPLICATE}')
         THEN coalesce(m.finished_at, m.created_at) END
)"""
# OFFSET keeps the planner on the index of addresses. What a gateway holds leaves at the start.
MARKETING = f"""
    SELECT m.address, m.id FROM unnest(%(addresses)s::text[]) person (address), LATERAL (
        SELECT * FROM campaigns_message
        WHERE address = person.address AND campaign_id IS NOT NULL OFFSET 0
    ) m
    JOIN campaigns_campaign c ON c.id = m.campaign_id
    JOIN providers_account a ON a.id = m.account_id
    WHERE m.status NOT IN ('skipped', 'cancelled') AND NOT c.is_service
      AND a.is_sandbox = %(by_sandbox)s
      AND NOT (c.waits_at_gateway AND coalesce(c.start_at >= %(until)s, false))
      AND {LEFT_AT} > CASE WHEN c.waits_at_gateway AND c.start_at > %(since)s
                           THEN '-infinity' ELSE %(since)s::timestamptz END
"""


class FrequencyCap:
    """As it holds for one campaign. Where it is off, or does not apply, it asks nothing."""

    def __init__(self, campaign: Campaign | None, *, by_sandbox: bool) -> None:
        self._most: int | None = None
        self._by_sandbox = by_sandbox
        self._since = self._until = timezone.now()
        self._had: defaultdict[str, set[int]] = defaultdict(set)
        self._planned: Counter[str] = Counter()
        if campaign and not campaign.is_service:
            preferences = Preferences.recent()
            self._most = preferences.frequency_cap
            start = max(self._since, campaign.start_at or self._since)
            period = timedelta(days=preferences.frequency_days)
            self._since, self._until = start - period, start + period

    def lock(self) -> None:
        """No other account claims a marketing message until the transaction ends."""
        if self._most:
            sql.query("SELECT pg_advisory_xact_lock(%s, %s)", [LOCK, int(self._by_sandbox)])

    def read(self, addresses: Sequence[str]) -> None:
        """Fetch what these people have had, in place of those fetched before."""
        self._had.clear()
        if self._most and addresses:
            params = {"since": self._since, "until": self._until, "by_sandbox": self._by_sandbox}
            for address, pk in sql.query(MARKETING, params | {"addresses": list({*addresses})}):
                self._had[address].add(pk)

    def is_reached(self, address: str, message_id: int | None = None) -> bool:
        """A message's own earlier attempts do not count against it."""
        if not self._most:
            return False
        return len(self._had[address] - {message_id}) + self._planned[address] >= self._most

    def count(self, address: str, message_id: int | None = None) -> None:
        """Count a message that is about to go against the person's next."""
        if self._most and message_id not in self._had[address]:
            self._planned[address] += 1
