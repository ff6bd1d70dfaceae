"""Which texts may have reached some people in the last day."""

import re
from collections.abc import Sequence
from datetime import timedelta

from django.db.models import Q
from django.utils import timezone

from campaigns.base import sql
from campaigns.content import tracked_links
from campaigns.delivery.explanations import listed_code, may_have_arrived
from campaigns.models import Campaign, Message
from providers.models import Account

PERIOD = timedelta(days=1)
PERSONAL_LINK = re.compile(r"(?:https?://[^\s/]+)?/(?:u|unsubscribe)/[\w:=-]+")

# The index on (address, campaign) passes over a person's older campaigns. OFFSET keeps the planner
# from reading whole campaigns instead. Single messages are looked up once for all the addresses, as
# statistics that show few of them would have it read them all for each person.
TEXTS = """
    SELECT m.address, m.text, m.status, m.reason, m.account_id, m.code_table, m.code
    FROM (
        SELECT found.* FROM unnest(%(addresses)s::text[]) person (address), LATERAL (
            SELECT * FROM campaigns_message
            WHERE address = person.address AND campaign_id = ANY(%(campaigns)s::bigint[])
            OFFSET 0
        ) found
        UNION ALL
        SELECT * FROM campaigns_message
        WHERE address = ANY(%(addresses)s::text[]) AND campaign_id IS NULL
    ) m
    WHERE m.status IN ('sending', 'sent', 'delivered', 'unknown', 'failed')
      AND m.account_id = ANY(%(accounts)s::bigint[])
      AND (m.campaign_id = ANY(%(held)s::bigint[]) OR %(since)s <= coalesce(
          m.sent_at, (SELECT max(created_at) FROM campaigns_submission WHERE message_id = m.id)
      ))
"""


class RecentTexts:
    """A rehearsal in the sandbox reached nobody, so it counts only against another rehearsal."""

    def __init__(self, *, by_sandbox: bool) -> None:
        since = timezone.now() - PERIOD
        accounts = Account.objects.filter(is_sandbox=by_sandbox)
        self._providers = dict(accounts.values_list("pk", "provider_key"))
        # What a gateway holds leaves at the start, however long ago it was handed over.
        is_held = Q(waits_at_gateway=True, start_at__gte=since)
        started = Campaign.objects.exclude(status=Campaign.Status.DRAFT)
        recent = started.filter(Q(finished_at=None) | Q(finished_at__gte=since) | is_held)
        self._params = {
            "since": since,
            "accounts": sql.array(self._providers),
            "campaigns": sql.array(recent.values_list("pk", flat=True)),
            "held": sql.array(started.filter(is_held).values_list("pk", flat=True)),
        }
        self._texts: dict[str, set[str]] = {}

    def read(self, addresses: Sequence[str]) -> None:
        """Fetch these people's texts, in place of those fetched before."""
        self._texts = {}
        rows = sql.query(TEXTS, self._params | {"addresses": list(addresses)})
        texts = tracked_links.spelt_out(row[1] for row in rows)
        for text, (address, _, status, reason, account_id, table, code) in zip(
            texts, rows, strict=True
        ):
            if status == Message.Status.FAILED:
                listed = listed_code(self._providers[account_id], table, code)
                if not may_have_arrived(reason, listed):
                    continue
            self._texts.setdefault(address, set()).add(_comparable(text))

    def include(self, address: str, text: str) -> bool:
        texts = self._texts.get(address)
        return bool(texts and text and _comparable(text) in texts)


def _comparable(text: str) -> str:
    """Without spaces, as a personal link may have had one put after it."""
    return "".join(PERSONAL_LINK.sub("", text).split())
