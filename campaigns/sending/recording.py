"""Writing down what the gateway answered, for a group of messages at once."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, repeat
from typing import Any, NamedTuple

from django.db import transaction
from django.utils import timezone

from campaigns.accounts import health
from campaigns.base import sql
from campaigns.billing import spending
from campaigns.delivery import attempts, part_ids
from campaigns.delivery.consequences import apply_consequence
from campaigns.delivery.settling import reckon_charges, settle
from campaigns.models import Message, Submission
from campaigns.sending import sign_up_codes
from campaigns.sending.claiming import Claim
from providers.codes import Code, Consequence, Outcome, Reason
from providers.content import Email
from providers.contract import Outgoing, Result
from providers.internal.explain import explain
from providers.internal.submit import Exchange
from providers.models import Account

Status = Message.Status

MOST_RETRIES = 20
UNSENT = (Status.QUEUED, Status.FAILED)
UNTRIED = Result(Outcome.NOT_SENT)
WORST_FIRST = (Outcome.UNKNOWN, Outcome.REFUSED, Outcome.NOT_SENT)

LOG = """
    INSERT INTO campaigns_exchange (id, request, reply, duration_ms)
    SELECT * FROM json_to_recordset(%(exchanges)s)
        v (id text, request text, reply text, duration_ms int)
    ON CONFLICT DO NOTHING
"""
# A row leaves out what is usual for an accepted message.
RECORD_SUBMISSIONS = """
    UPDATE campaigns_submission s
    SET outcome = coalesce(v.outcome, 'accepted'), gateway_id = v.gateway_id,
        code_table = v.code_table, code = v.code, detail = coalesce(v.detail, ''),
        exchange_id = v.exchange, reply_number = coalesce(v.reply_number, '')
    FROM json_to_recordset(%(submissions)s) v (
        reference text, outcome text, gateway_id text, code_table text, code text, detail text,
        exchange text, reply_number text
    )
    WHERE s.reference = v.reference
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


@transaction.atomic
def record(account: Account, answers: Sequence[Answered]) -> bool:
    """Return whether an answer has paused the account."""
    changes, doubtful, gone, uncharged = [], [], {}, []
    causes: list[tuple[str, str, Code]] = []
    split = [answer for answer in answers if any(each.part_ids for each in answer.results)]
    for claim, results, _ in answers:
        change: dict[str, Any]
        if not results:
            change = {"status": Status.QUEUED, "due_at": timezone.now()}
        elif (problem := _worst(results)) is None:
            change = _after_acceptance(claim.submissions[0].message, results[0])
        else:
            code = explain(account.provider, problem.table, problem.code)
            change = _after_problem(claim, results, problem, code)
            doubtful.append(claim.message_id)
            if code:
                causes.append((claim.submissions[0].message.to, problem.code, code))
        if change.get("status") in UNSENT:
            parts = _parts_taken(results)
            gone[claim.message_id, claim.attempt] = parts
            if claim.submissions[0].price and not parts:
                uncharged.append(claim.message_id)
        changes.append({"id": claim.message_id, "attempt": claim.attempt, **change})

    if split:
        sql.lock_messages([answer.claim.message_id for answer in answers])
        _record_parts(split)
        doubtful += [answer.claim.message_id for answer in split]
    _write(account, answers, changes, gone)
    for cause in causes:
        apply_consequence(account, *cause)
    if uncharged:
        reckon_charges(uncharged)
    # A report may have come first, and know better.
    settle(doubtful)
    return any(code.consequence == Consequence.PAUSE_ACCOUNT for *_, code in causes)


@transaction.atomic
def record_late(account: Account, earlier: Answered, result: Result) -> None:
    """Replace the unknown result that `earlier` ends with, now that the gateway has answered."""
    claim = earlier.claim
    if result.outcome == Outcome.NOT_SENT:
        # An operator may have acted on it meanwhile, so it is not queued again by itself.
        result = replace(result, outcome=Outcome.REFUSED)
    results = [*earlier.results[:-1], result]
    if result.outcome == Outcome.ACCEPTED and len(results) < len(claim.submissions):
        results.append(UNTRIED)
    elif result.outcome == Outcome.ACCEPTED:
        attempts.reopen(claim.message_id, claim.attempt)
    record(account, [earlier._replace(results=results)])


def _record_parts(split: Sequence[Answered]) -> None:
    by_reference = {}
    for claim, results, _ in split:
        for submission, result in zip(claim.submissions, results, strict=False):
            if result.part_ids:
                by_reference[submission.reference] = result
        if _worst(results):
            # An early report of a failure may have queued a resend, which would repeat parts.
            attempts.reopen(claim.message_id, claim.attempt)
    part_ids.record(by_reference)


def _parts_taken(results: Sequence[Result]) -> int:
    return sum(len(each.part_ids) or each.outcome == Outcome.ACCEPTED for each in results)


def _write(
    account: Account,
    answers: Sequence[Answered],
    changes: list[dict[str, Any]],
    gone: dict[tuple[int, int], int],
) -> None:
    """In one round trip, as each would wait for the interpreter that the wire keeps busy."""
    log = _without_codes(answers)
    statements = [sql.LOCK_MESSAGES, RECORD_SUBMISSIONS]
    params = {
        "ids": sql.array(answer.claim.message_id for answer in answers),
        "submissions": sql.records(_submission_rows(answers, log)),
        "messages": sql.records(changes),
        "report_wait": Message.REPORT_WAIT,
    }
    if log:
        statements.append(LOG)
        params["exchanges"] = sql.records(_exchange_rows(log))
    if gone:
        statements.append(spending.GIVE_BACK)
        params |= spending.given_back(account, gone)
    sql.query_by_index([*statements, attempts.RECORD], params)
    unused = [each for claim, results, _ in answers if not results for each in claim.submissions]
    if unused:
        Submission.objects.filter(reference__in=[each.reference for each in unused]).delete()


def _without_codes(answers: Sequence[Answered]) -> list[Logged]:
    """The answers' log, with the codes of sign-up texts masked."""
    codes = {
        each.reference: code
        for claim, _results, _log in answers
        for each in claim.submissions
        if (code := sign_up_codes.code_in(each.message, claim.message_id))
    }
    log = []
    for references, exchange in (logged for answer in answers for logged in answer.log):
        held = [codes[each] for each in references if each in codes]
        log.append(Logged(references, sign_up_codes.masked(exchange, held) if held else exchange))
    return log


def _submission_rows(answers: Sequence[Answered], log: list[Logged]) -> Iterator[dict[str, str]]:
    exchanges = {each: references[0] for references, _ in log for each in references}
    for claim, results, _ in answers:
        if not results:
            continue
        padded = chain(results, repeat(UNTRIED))
        for submission, result in zip(claim.submissions, padded, strict=False):
            row = {
                "reference": submission.reference,
                "gateway_id": result.gateway_id[:200],
                "code_table": result.table,
                "code": result.code[:40],
            }
            if exchange := exchanges.get(submission.reference):
                row["exchange"] = exchange
            if result.outcome in WORST_FIRST or result.detail or result.reply_number:
                row["outcome"], row["detail"] = result.outcome, result.detail
                row["reply_number"] = result.reply_number[:20]
            yield row


def _exchange_rows(log: list[Logged]) -> Iterator[dict[str, Any]]:
    # A part that was tried again has its last exchange kept.
    for first, exchange in {references[0]: exchange for references, exchange in log}.items():
        yield {
            "id": first,
            "request": exchange.request,
            "reply": exchange.reply,
            "duration_ms": exchange.duration_ms,
        }


def _after_acceptance(message: Outgoing, result: Result) -> dict[str, Any]:
    change: dict[str, Any] = {"sender": result.reply_number[:20]} if result.reply_number else {}
    if isinstance(message.content, Email):
        return change | {"status": Status.SENT, "due_at": None}  # no report will come
    if message.send_at:
        return change | {"status": Status.SENT, "due_at": message.send_at + Message.REPORT_WAIT}
    return change


def _worst(results: Sequence[Result]) -> Result | None:
    for outcome in WORST_FIRST:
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
    if _parts_taken(results):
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
