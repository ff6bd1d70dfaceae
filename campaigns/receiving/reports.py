"""Storing reports and matching them to submissions, whichever of the two is known first."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from django.db import transaction

from campaigns import sql
from campaigns.models import Report
from campaigns.receiving.consequences import apply_consequence
from campaigns.receiving.settling import settle
from providers import contract
from providers.explain import explain
from providers.models import Account

# Our reference decides where there is one. Gateways reuse their own ids, so the newest
# submission wins, and only one to the number that the report names. A report that may mean
# several ids counts only if one alone fits.
MATCH = """
    coalesce(
        (SELECT id FROM campaigns_submission
         WHERE reference = r.reference AND account_id = r.account_id),
        (SELECT max(s.id + 0) FROM campaigns_submission s
         WHERE s.gateway_id = ANY(r.other_ids || r.gateway_id) AND s.gateway_id <> ''
           AND s.account_id = r.account_id
           AND (r.address = '' OR (
               SELECT address IS NULL OR address = r.address COLLATE "C"
               FROM campaigns_message WHERE id = s.message_id))
         HAVING count(DISTINCT s.gateway_id) = 1)
    )
"""
COLUMNS = """account_id, callback_id, reference, gateway_id, other_ids, address, part, delivery,
             code_table, code, detail, at, received_at"""
STORE = f"""
    stored AS (
        INSERT INTO campaigns_report (submission_id, {COLUMNS})
        SELECT {MATCH}, {COLUMNS} FROM r
        ON CONFLICT DO NOTHING
        RETURNING submission_id, account_id, code_table, code
    )
    SELECT m.id, m.address, stored.account_id, stored.code_table, stored.code
    FROM stored
    JOIN campaigns_submission s ON s.id = stored.submission_id
    JOIN campaigns_message m ON m.id = s.message_id
"""
STORE_NEW = f"""
    WITH r AS (SELECT * FROM json_populate_recordset(NULL::campaigns_report, %s)), {STORE}
"""
STORE_AGAIN = f"""
    WITH r AS (
        DELETE FROM campaigns_report WHERE id IN (
            SELECT id FROM campaigns_report r
            WHERE submission_id IS NULL AND received_at > now() - %s AND {MATCH} IS NOT NULL
            LIMIT 5000 FOR UPDATE SKIP LOCKED
        ) RETURNING *
    ), {STORE}
"""


class Arrival(NamedTuple):
    report: contract.Report
    account_id: int
    received_at: datetime
    callback_id: int | None = None


@transaction.atomic
def apply_reports(arrivals: Sequence[Arrival]) -> None:
    if arrivals:
        _take_effect(sql.query(STORE_NEW, [sql.records(map(_row, arrivals))]))


@transaction.atomic
def match_early_reports(within: timedelta) -> None:
    """Apply reports that came before the reply that gave their submission its id."""
    _take_effect(sql.query(STORE_AGAIN, [within]))


def _row(arrival: Arrival) -> dict[str, Any]:
    report = arrival.report
    return {
        "account_id": arrival.account_id,
        "callback_id": arrival.callback_id,
        "reference": report.reference[:200],
        "gateway_id": report.gateway_id[:200],
        "other_ids": [each[:200] for each in report.other_ids],
        "address": report.to[:254],
        "part": Report.WHOLE if report.part is None else min(report.part, 255),
        "delivery": report.delivery,
        "code_table": report.table,
        "code": report.code[:40],
        "detail": report.detail[:1000],
        "at": min(report.at or arrival.received_at, arrival.received_at),
        "received_at": arrival.received_at,
    }


def _take_effect(matched: list[tuple[Any, ...]]) -> None:
    """Given only reports that are new, so that a repeat cannot undo an operator's correction."""
    settle({message_id for message_id, *_ in matched})
    accounts = Account.objects.in_bulk({row[2] for row in matched})
    for _, address, account_id, table, raw_code in matched:
        account = accounts[account_id]
        if code := explain(account.provider, table, raw_code):
            apply_consequence(account, address, raw_code, code)
