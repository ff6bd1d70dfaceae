"""Adding up the small changes that triggers append to the tallies."""

from campaigns import sql

FOLD = """
    WITH taken AS (
        DELETE FROM {table}
        WHERE period = ANY(ARRAY(SELECT DISTINCT period FROM {table} WHERE NOT is_folded))
        RETURNING *
    )
    INSERT INTO {table} ({keys}, {figures}, is_folded)
    SELECT {keys}, {sums}, true FROM taken GROUP BY {keys} HAVING sum(messages) <> 0
"""
STATEMENTS = [
    FOLD.format(
        table="campaigns_tally",
        keys="campaign_id, account_id, country, period, status, reason, code_table, code",
        figures="messages, parts, cost",
        sums="sum(messages), sum(parts), sum(cost)",
    ),
    FOLD.format(
        table="campaigns_deliverytally",
        keys="campaign_id, period, within",
        figures="messages",
        sums="sum(messages)",
    ),
]


def fold_tallies() -> None:
    for statement in STATEMENTS:
        sql.query(statement)
