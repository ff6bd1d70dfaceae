"""Triggers that keep the totals and store webhooks' events, whichever statement made the change."""

from django.db import migrations

FUNCTION = """
CREATE FUNCTION campaigns_tally_{event}() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    WITH change AS ({rows}), states AS (
        INSERT INTO campaigns_tally (
            campaign_id, account_id, country, period, status, reason, code_table, code, messages
        )
        SELECT campaign_id, account_id, country,
               date_bin('15 minutes', coalesce(sent_at, created_at), '2000-01-01 00:00Z'),
               status, reason,
               CASE WHEN reason = '' THEN '' ELSE code_table END,
               CASE WHEN reason = '' THEN '' ELSE code END,
               sum(sign)
        FROM change
        GROUP BY 1, 2, 3, 4, 5, 6, 7, 8
        HAVING sum(sign) <> 0
    )
    INSERT INTO campaigns_deliverytally (campaign_id, period, within, messages)
    SELECT campaign_id, date_bin('1 minute', finished_at, '2000-01-01 00:00Z'),
           (ARRAY[5, 15, 60, 300, 3600, 21600, 0])[
               1 + width_bucket(
                   date_part('epoch', finished_at - sent_at),
                   ARRAY[5, 15, 60, 300, 3600, 21600]::float8[]
               )
           ],
           sum(sign)
    FROM change
    WHERE status = 'delivered' AND campaign_id IS NOT NULL AND finished_at - sent_at IS NOT NULL
    GROUP BY 1, 2, 3
    HAVING sum(sign) <> 0;
    RETURN NULL;
END $$
"""
TRIGGER = """
CREATE TRIGGER tally_{event} AFTER {event} ON campaigns_message REFERENCING {tables}
FOR EACH STATEMENT EXECUTE FUNCTION campaigns_tally_{event}()
"""
ROWS = """
    SELECT {sign} AS sign, campaign_id, account_id, country, status, reason, code_table, code,
           created_at, sent_at, finished_at
    FROM {table}_rows
"""
SIGNS = {"old": -1, "new": 1}

# Grouping finds the rows whose status changed. A join would be planned once, perhaps for a single
# row, and then take for ever on a large statement.
MESSAGES = """
    IF NOT EXISTS (SELECT FROM new_rows WHERE status NOT IN ('queued', 'sending')) THEN
        RETURN NULL;
    END IF;
    WITH reached AS (
        SELECT id, status, min(account_id) AS account_id, min(reason) AS reason,
               coalesce(min(code) FILTER (WHERE code_table <> 'transport'), '') AS code,
               min(finished_at) AS finished_at
        FROM ({rows}) change
        WHERE status NOT IN ('queued', 'sending')
        GROUP BY id, status
        HAVING bool_and(is_new)
    ), counted AS (
        INSERT INTO campaigns_statuscount (account_id, status, messages)
        SELECT account_id, status, count(*) FROM reached GROUP BY 1, 2
    )
    INSERT INTO campaigns_webhookevent (webhook_id, event, item)
    SELECT webhook.id, 'message.finished', jsonb_build_object(
        'id', reached.id, 'status', status, 'reason', reason, 'code', code,
        'finished_at', finished_at
    )
    FROM campaigns_webhook webhook, reached
    WHERE 'message.finished' = ANY(events) AND status NOT IN ('sent', 'unknown');
"""
STATES = """
    SELECT {} AS is_new, id, status, account_id, reason, code_table, code, finished_at FROM {}
"""
NEW, OLD = STATES.format("true", "new_rows"), STATES.format("false", "old_rows")

ANNOUNCE = """
    INSERT INTO campaigns_webhookevent (webhook_id, event, item)
    SELECT webhook.id, event, item
    FROM campaigns_webhook webhook, ({}) happened (event, item)
    WHERE event = ANY(events);
"""
INBOUND = "SELECT 'inbound.received', jsonb_build_object('id', id) FROM new_rows"
CONSENT = """
    SELECT CASE action WHEN 'lifted' THEN 'suppression.lifted' ELSE 'suppression.added' END,
           jsonb_build_object('id', id)
    FROM new_rows WHERE action IN ('suppressed', 'lifted')
"""
CAMPAIGN = """
    SELECT 'campaign.finished',
           jsonb_build_object('id', NEW.id, 'status', NEW.status, 'finished_at', NEW.finished_at)
"""

INSERTED = "INSERT ON {} REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT"
UPDATED = "UPDATE ON {} REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT"
ENDED = """
    UPDATE OF status ON campaigns_campaign FOR EACH ROW
    WHEN (NEW.status <> OLD.status AND NEW.status IN ('finished', 'cancelled'))
"""


def tally_trigger(event: str, *tables: str) -> migrations.RunSQL:
    rows = " UNION ALL ".join(ROWS.format(sign=SIGNS[table], table=table) for table in tables)
    referenced = " ".join(f"{table} TABLE AS {table}_rows" for table in tables)
    return migrations.RunSQL(
        [FUNCTION.format(event=event, rows=rows), TRIGGER.format(event=event, tables=referenced)],
        [f"DROP FUNCTION campaigns_tally_{event} CASCADE"],
    )


def event_trigger(name: str, after: str, body: str) -> migrations.RunSQL:
    function = f"campaigns_{name}()"
    return migrations.RunSQL(
        [
            f"CREATE FUNCTION {function} RETURNS trigger LANGUAGE plpgsql"
            f" AS $$ BEGIN {body} RETURN NULL; END $$",
            f"CREATE TRIGGER {name} AFTER {after} EXECUTE FUNCTION {function}",
        ],
        [f"DROP FUNCTION {function} CASCADE"],
    )


class Migration(migrations.Migration):
    dependencies = [("campaigns", "0001_initial")]

    operations = [
        tally_trigger("insert", "new"),
        tally_trigger("update", "old", "new"),
        tally_trigger("delete", "old"),
        event_trigger(
            "message_added", INSERTED.format("campaigns_message"), MESSAGES.format(rows=NEW)
        ),
        event_trigger(
            "message_changed",
            UPDATED.format("campaigns_message"),
            MESSAGES.format(rows=f"{NEW} UNION ALL {OLD}"),
        ),
        event_trigger(
            "inbound_added", INSERTED.format("campaigns_inboundmessage"), ANNOUNCE.format(INBOUND)
        ),
        event_trigger(
            "consent_changed", INSERTED.format("campaigns_consentevent"), ANNOUNCE.format(CONSENT)
        ),
        event_trigger("campaign_ended", ENDED, ANNOUNCE.format(CAMPAIGN)),
    ]
