"""Reading and locking the next queued messages, with all that is needed to plan them."""

import json
from typing import NamedTuple

from campaigns.contacts import restrictions
from campaigns.models import Campaign
from campaigns.planning.contexts import LatestContexts
from campaigns.planning.planner import Recipient
from campaigns.sending import backlog, sequences
from providers.codes import Reason


class Row(NamedTuple):
    id: int
    due_at: str
    kind: str
    sender: str
    text: str
    attempt: int
    retries: int
    reason: str
    gone: str  # why it is no longer to be sent
    own_text: str  # of an automation's step, in place of the campaign's
    context: str | None  # as JSON, of the inbound message that this replies to
    extras: str | None  # as JSON
    phone: str
    country: str
    fields: str  # as JSON
    email: str
    operator: str
    time_zone: str
    restrictions: list[str]
    # Read at the same instant as the restrictions, so a STOP is seen in one or the other.
    has_unread_text: bool

    def recipient(self, contexts: LatestContexts | None = None) -> Recipient:
        return Recipient(
            address=self.phone,
            country=self.country,
            fields=json.loads(self.fields),
            email=self.email,
            operator=self.operator,
            time_zone=self.time_zone,
            restrictions=self.restrictions,
            contexts=contexts,
        )


PHONE = "CASE WHEN is_email THEN coalesce(c.phone, '') ELSE m.address END"
QUEUED = f"""
    SELECT m.id, m.due_at::text, m.kind, m.sender, m.text, m.attempt, m.retries, m.reason,
           {{gone}} AS gone, {{own_text}} AS own_text, {{context}} AS context,
           m.extras, m.country,
           {PHONE} AS phone, {backlog.is_unread_sql(PHONE)} AS has_unread_text,
           CASE WHEN is_email THEN m.address ELSE coalesce(c.email, '') END AS email,
           coalesce({{fields}}, jsonb_build_object()) AS fields,
           coalesce(c.operator, '') AS operator, coalesce(c.time_zone, '') AS time_zone,
           CASE WHEN is_email THEN {restrictions.array_sql("m.address", "c.phone")}
                ELSE {restrictions.array_sql("m.address")} END AS restrictions
    FROM (
        SELECT *, strpos(address, '@') > 0 AS is_email FROM campaigns_message
        WHERE status = 'queued' AND account_id = %(account)s AND due_at <= now() AND {{queue}}
          AND (due_at, id) > (%(due_at)s, %(id)s)
        ORDER BY campaign_id, due_at, id LIMIT %(limit)s FOR NO KEY UPDATE SKIP LOCKED
    ) m LEFT JOIN campaigns_contact c ON c.id = m.contact_id {{occasion}}
"""
QUEUED_ROWS = f"SELECT {', '.join(Row._fields)} FROM ({QUEUED}) queued"
WITHOUT_OCCASION = {"occasion": "", "own_text": "''", "fields": "c.fields"}
WITH_OCCASION = {
    "occasion": "JOIN campaigns_occasion o ON o.id = m.occasion_id",
    "own_text": "o.text",
    "fields": "o.values, c.fields",
}
SINGLES = QUEUED_ROWS.format(
    queue="campaign_id IS NULL",
    gone="''",
    context="""(SELECT context FROM campaigns_inboundmessage
                WHERE id = m.in_reply_to_id AND account_id = m.account_id)""",
    **WITHOUT_OCCASION,
)
IN_CAMPAIGN = """campaign_id = %(campaign)s
    AND (SELECT status = 'running' AND coalesce(deadline > now(), true)
         FROM campaigns_campaign WHERE id = %(campaign)s)"""
# The OFFSET keeps the planner from reading a whole list in order to hash it.
IS_ON = """EXISTS (SELECT FROM campaigns_membership
                   WHERE contact_id = c.id AND contact_list_id = ANY(%({})s::bigint[]) OFFSET 0)"""
# Of a segment's rules only those about lists are looked at again, as for a campaign to lists.
FITS_SEGMENT = """EXISTS (
    SELECT FROM jsonb_to_recordset(%(segments)s::jsonb) AS needs ("on" bigint[], not_on bigint[]),
         (SELECT ARRAY(SELECT contact_list_id FROM campaigns_membership WHERE contact_id = c.id))
         AS is_on (lists)
    WHERE is_on.lists @> needs."on" AND NOT is_on.lists && needs.not_on)"""
# A campaign whose lists have all been deleted has none that anyone could leave.
HAS_LEFT = f"""
    WHEN c.id IS NULL THEN '{Reason.CONTACT_DELETED}'
    WHEN m.address <> CASE WHEN is_email THEN lower(c.email) COLLATE "C" ELSE c.phone END
        THEN '{Reason.CONTACT_CHANGED}'
    WHEN (cardinality(%(lists)s::bigint[]) > 0 OR %(segments)s::jsonb <> '[]')
         AND NOT {IS_ON.format("lists")} AND NOT {FITS_SEGMENT}
      OR cardinality(%(excluded)s::bigint[]) > 0 AND {IS_ON.format("excluded")}
        THEN '{Reason.LEFT_LIST}'
"""
IS_STALE = f"WHEN o.stale_at < now() THEN '{Reason.STALE}'"
ENROLMENT = """LEFT JOIN LATERAL (
    SELECT * FROM campaigns_enrolment
    WHERE address = m.address AND campaign_id = m.campaign_id AND message_id = m.id LIMIT 1
) e ON true"""
WITH_ENROLMENT = WITH_OCCASION | {"occasion": f"{WITH_OCCASION['occasion']} {ENROLMENT}"}
HAS_ENDED = sequences.has_ended_sql(is_later_step="cardinality(e.had) > 1")


def _in_campaign(gone: str, columns: dict[str, str]) -> str:
    why = f"CASE {gone} ELSE '' END"
    return QUEUED_ROWS.format(queue=IN_CAMPAIGN, gone=why, context="NULL", **columns)


BY_KIND: dict[str, str] = {
    Campaign.Kind.LISTS: _in_campaign(HAS_LEFT, WITHOUT_OCCASION),
    Campaign.Kind.SHEET: _in_campaign(IS_STALE, WITH_OCCASION),
    Campaign.Kind.AUTOMATION: _in_campaign(HAS_LEFT + HAS_ENDED + IS_STALE, WITH_ENROLMENT),
}
