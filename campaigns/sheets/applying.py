"""Making a send's queue what a compared file says."""

from django.db.models import Exists, OuterRef

from campaigns.base import sql
from campaigns.delivery import events, explanations
from campaigns.models import Campaign, Message, Occasion, Sheet, SheetRow

HOLD_QUEUE = """
    SELECT count(*) FROM (
        SELECT FROM campaigns_message WHERE campaign_id = %s AND status = 'queued'
        ORDER BY id FOR NO KEY UPDATE
    ) held
"""
# A row that the review left out gets a skipped message, so that the log accounts for it. That is
# at once and not at its time, or more would be queued than was confirmed.
ADD = """
    WITH numbered AS MATERIALIZED (
        SELECT *, sheet_id || ':' || number AS key,
               nextval(pg_get_serial_sequence('campaigns_occasion', 'id')) AS new_id
        FROM campaigns_sheetrow
        WHERE sheet_id = %(sheet)s AND (change = 'added' OR change = 'past' AND occasion_id IS NULL)
        ORDER BY number
    ), occasions AS (
        INSERT INTO campaigns_occasion
            (id, campaign_id, key, at, stale_at, appointment, address, "values")
        SELECT new_id, %(campaign)s, key, coalesce(at, now()), stale_at, appointment, address,
               "values"
        FROM numbered
    )
    INSERT INTO campaigns_message
        (campaign_id, account_id, occasion_id, address, country, status, reason, detail, due_at,
         finished_at)
    SELECT %(campaign)s, %(account)s, new_id, address, country,
           CASE reason WHEN '' THEN 'queued' ELSE 'skipped' END, reason, detail,
           CASE WHEN reason = '' THEN greatest(at, now()) END,
           CASE WHEN reason <> '' THEN statement_timestamp() END
    FROM numbered
"""
UPDATE = """
    UPDATE campaigns_occasion o
    SET "values" = r."values", appointment = r.appointment, stale_at = r.stale_at,
        at = coalesce(r.at, least(o.at, now()))
    FROM campaigns_sheetrow r
    WHERE r.sheet_id = %(sheet)s AND r.change IN ('moved', 'changed', 'unchanged')
      AND o.id = r.occasion_id
      AND (r.change = 'moved'
           OR (o."values", o.stale_at) IS DISTINCT FROM (r."values", r.stale_at));
    UPDATE campaigns_message m SET due_at = greatest(r.at, now()) FROM campaigns_sheetrow r
    WHERE r.sheet_id = %(sheet)s AND r.change = 'moved' AND m.occasion_id = r.occasion_id
      AND m.status = 'queued'
"""


def hold_queue(campaign: Campaign) -> None:
    """Wait for the claims under way, and let no other be made until the transaction ends."""
    sql.query(HOLD_QUEUE, [campaign.pk])


def apply(sheet: Sheet) -> None:
    campaign = sheet.campaign
    # An added row has an occasion only if it takes the place of one that was left out.
    ended = sheet.rows.filter(change__in=[SheetRow.Change.CANCELLED, SheetRow.Change.ADDED])
    Occasion.objects.filter(pk__in=ended.values("occasion")).update(is_removed=True)
    removed = Occasion.objects.filter(pk=OuterRef("occasion"), is_removed=True)
    queued = campaign.messages.filter(Exists(removed), status=Message.Status.QUEUED)
    events.cancel(queued, explanations.ROW_REMOVED)
    ids = {"sheet": sheet.pk, "campaign": campaign.pk, "account": campaign.accounts()[0].pk}
    sql.query(UPDATE, ids)
    sql.query(ADD, ids)
