"""Writing down what the gateway answered, for a group of messages at once."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from django.db import transaction
from django.utils import timezone

from campaigns import sql
from campaigns.models import Message, Submission
from campaigns.receiving.consequences import apply_consequence
from campaigns.receiving.settling import settle
from campaigns.sending import charging, health, spending
from campaigns.sending.claiming import Claim
from providers.codes import Code, Consequence, Outcome, Reason
from providers.content import Email
from providers.contract import Result
from providers.explain import explain
from providers.models import Account
from providers.submit import Exchange

Status = Message.Status

MOST_RETRIES = 20

LOG = """
    INSERT INTO campaigns_exchange (id, request, reply, duration_ms)
    SELECT * FROM json_to_recordset(%s) v (id text, request text, reply text, duration_ms int)
    ON CONFLICT DO NOTHING
"""
RECORD_SUBMISSIONS = """
    UPDATE campaigns_submission s
    SET outcome = v.outcome, gateway_id = v.gateway_id, code_table = v.code_table, code = v.code,
        detail = v.detail, exchange_id = v.exchange, reply_number = v.reply_number
    FROM json_to_recordset(%s) v (
        reference text, outcome text, gateway_id text, code_table text, code text, detail text,
        exchange text, reply_number text
    )
    WHERE s.reference = v.reference
"""
# "unknown" is included for the worker that was given up for dead and has an answer after all.
# A message that a report has settled meanwhile is left alone.
RECORD_MESSAGES = """
    UPDATE campaigns_message m
    SET status = v.status, reason = coalesce(v.reason, ''), due_at = v.due_at,
        code_table = coalesce(v.code_table, ''), code = coalesce(v.code, ''),
        detail = coalesce(v.detail, ''), retries = coalesce(v.retries, m.retries),
        sender = coalesce(v.sender, m.sender),
        sent_at = CASE WHEN v.status = 'sent' THEN now() ELSE m.sent_at END,
        finished_at = CASE WHEN v.status = 'failed' THEN now() END
    FROM json_to_recordset(%s) v (
        id bigint, attempt int, status text, reason text, code_table text, code text,
        detail text, retries int, due_at timestamptz, sender text
    )
    WHERE m.id = v.id AND m.attempt = v.attempt AND m.status IN ('sending', 'unknown')
"""


class Logged(NamedTuple):
    references: list[str]
    exchange: Exchange


class Answered(NamedTuple):
    claim: Claim
    # One for each submission that went on the wire. None at all means the claim is given back.
    results: Sequence[Result]
    # A request with several claims in it is logged with the first.
    log: Sequence[Logged] = ()


class Recorded(NamedTuple):
    accepted: bool  # the gateway took something
    set_back: bool  # it turned something away for the time being
    paused: bool


@transaction.atomic
def record(account: Account, answers: Sequence[Answered]) -> Recorded:
    sql.lock_messages(answer.claim.message_id for answer in answers)
    _record_submissions(answers)

    changes, doubtful, gone, uncharged = [], [], {}, []
    accepted = set_back = paused = False
    sent = {"status": Status.SENT, "due_at": (timezone.now() + Message.REPORT_WAIT).isoformat()}
    for claim, results, _ in answers:
        change: dict[str, Any]
        if not results:
            change = {"status": Status.QUEUED, "due_at": timezone.now()}
        elif (problem := _worst(results)) is None:
            change, accepted = sent, True
            if number := results[0].reply_number:
                change = sent | {"sender": number[:20]}
            message = claim.submissions[0].message
            if isinstance(message.content, Email):
                change = change | {"due_at": None}  # no report will come
            elif message.send_at:
                change = change | {"due_at": message.send_at + Message.REPORT_WAIT}
        else:
            code = explain(account.provider, problem.table, problem.code)
            change = _after_problem(claim, results, problem, code)
            doubtful.append(claim.message_id)
            if code:
                apply_consequence(account, claim.submissions[0].message.to, problem.code, code)
            if code and code.consequence == Consequence.PAUSE_ACCOUNT:
                paused = True
            elif problem.outcome == Outcome.NOT_SENT:
                set_back = True
        if change["status"] in (Status.QUEUED, Status.FAILED):
            parts = sum(result.outcome == Outcome.ACCEPTED for result in results)
            gone[claim.message_id, claim.attempt] = parts
            if claim.submissions[0].price and not parts:
                uncharged.append(claim.message_id)
        changes.append({"id": claim.message_id, "attempt": claim.attempt, **change})
    spending.give_back(account, gone)
    sql.query(RECORD_MESSAGES, [sql.records(changes)])
    if uncharged:
        charging.reckon(uncharged)
    # A report may have come first, and know better.
    settle(doubtful)
    return Recorded(accepted, set_back, paused)


def _record_submissions(answers: Sequence[Answered]) -> None:
    exchanges = _log([logged for answer in answers for logged in answer.log])
    rows, unused = [], []
    for claim, results, _ in answers:
        if not results:
            unused += [submission.reference for submission in claim.submissions]
            continue
        untried = [Result(Outcome.NOT_SENT)] * (len(claim.submissions) - len(results))
        rows += [
            {
                "reference": submission.reference,
                "outcome": result.outcome,
                "gateway_id": result.gateway_id[:200],
                "code_table": result.table,
                "code": result.code[:40],
                "detail": result.detail,
                "reply_number": result.reply_number[:20],
                "exchange": exchanges.get(submission.reference),
            }
            for submission, result in zip(claim.submissions, [*results, *untried], strict=True)
        ]
    if rows:
        sql.query(RECORD_SUBMISSIONS, [sql.records(rows)])
    if unused:
        Submission.objects.filter(reference__in=unused).delete()


def _log(entries: Sequence[Logged]) -> dict[str, str]:
    """Write the wire log, and return the id of each reference's exchange."""
    # A part that was tried again has its last exchange kept.
    rows = {
        references[0]: {
            "id": references[0],
            "request": exchange.request,
            "reply": exchange.reply,
            "duration_ms": exchange.duration_ms,
        }
        for references, exchange in entries
    }
    if rows:
        sql.query(LOG, [sql.records(rows.values())])
    return {each: references[0] for references, _ in entries for each in references}


def _worst(results: Sequence[Result]) -> Result | None:
    for outcome in (Outcome.UNKNOWN, Outcome.REFUSED, Outcome.NOT_SENT):
        for result in results:
            if result.outcome == outcome:
                return result
    return None


def _after_problem(
    claim: Claim, results: Sequence[Result], problem: Result, code: Code | None
) -> dict[str, Any]:
    cause = {
        "reason": code.reason if code else Reason.OTHER,
        "code_table": problem.table,
        "code": problem.code[:40],
        "detail": problem.detail,
    }
    if problem.outcome == Outcome.UNKNOWN:
        return cause | {"status": Status.UNKNOWN, "due_at": timezone.now() + Message.REPORT_WAIT}
    if any(result.outcome == Outcome.ACCEPTED for result in results):
        # Trying again would repeat the parts that did go.
        return cause | {"status": Status.FAILED, "reason": Reason.INCOMPLETE}
    if problem.outcome == Outcome.REFUSED:
        return cause | {"status": Status.FAILED}
    if code and code.consequence == Consequence.PAUSE_ACCOUNT:
        return cause | {"status": Status.QUEUED, "due_at": timezone.now()}
    retries = claim.retries + 1
    if retries > MOST_RETRIES:
        return cause | {"status": Status.FAILED}
    due_at = timezone.now() + health.back_off(retries)
    return cause | {"status": Status.QUEUED, "due_at": due_at, "retries": retries}
