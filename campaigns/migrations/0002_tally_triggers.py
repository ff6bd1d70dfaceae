"""Triggers that keep the tallies in step with the messages."""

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


def trigger(event: str, *tables: str) -> migrations.RunSQL:
    rows = " UNION ALL ".join(ROWS.format(sign=SIGNS[table], table=table) for table in tables)
    referenced = " ".join(f"{table} TABLE AS {table}_rows" for table in tables)
    return migrations.RunSQL(
        [FUNCTION.format(event=event, rows=rows), TRIGGER.format(event=event, tables=referenced)],
        [f"DROP FUNCTION campaigns_tally_{event} CASCADE"],
    )


class Migration(migrations.Migration):
    dependencies = [("campaigns", "0001_initial")]

    operations = [
        trigger("insert", "new"),
        trigger("update", "old", "new"),
        trigger("delete", "old"),
    ]
