"""What happened to one message, in order."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from django.utils.translation import gettext as _

from campaigns.base import money
from campaigns.delivery.explanations import Explanation, explanation
from campaigns.models import Callback, InboundMessage, Message, Report, Submission
from providers import wire
from providers.internal.redaction import redact


@dataclass(frozen=True)
class Step:
    at: datetime
    title: str
    why: Explanation | None = None
    detail: str = ""
    # The request and its reply, or the callback, while the wire log still has them.
    on_the_wire: tuple[str, ...] = ()
    answer: InboundMessage | None = None


def history(message: Message, *, with_answers: bool = True) -> list[Step]:
    steps = [Step(message.created_at, _("Queued"))]
    submissions = message.submissions.select_related("account", "withdrawal").order_by("id")
    for submission in submissions.prefetch_related("exchange", "reports__callback__account"):
        steps += [_handed_over(submission), *_reported(submission), *_withdrawn(submission)]
    if charge := getattr(message, "charge", None):
        title = _("The recipient is to pay %s") % money.written(charge.amount, charge.currency)
        steps.append(Step(charge.created_at, title))
        if charge.refund_asked_at:
            steps.append(Step(charge.refund_asked_at, _("A refund was asked for")))
    if message.finished_at and message.status in (Message.Status.SKIPPED, Message.Status.CANCELLED):
        steps.append(Step(message.finished_at, message.get_status_display()))
    for click in message.clicks.select_related("link"):
        title = _("A preview or a scanner fetched a link") if click.is_machine else _("Clicked")
        steps.append(Step(click.at, title, detail=click.link.url))
    if with_answers:
        answers = message.answers.order_by("id")
        steps += [Step(each.received_at, _("Answered"), answer=each) for each in answers]
    return sorted(steps, key=lambda step: step.at)


def callback_text(callback: Callback) -> str:
    account = callback.account
    query = wire.decode(bytes(callback.query))
    target = f"?{query}" if query else ""
    text = f"{callback.method} {target}\n\n{wire.decode(bytes(callback.body))}"
    # The callback can be shown as it came if its provider is gone or fails.
    with suppress(Exception):
        text = account.provider.show_callback(callback.as_received()) or text
    secrets = filter(None, [*account.secrets().values(), account.callback_secret])
    return redact(text, tuple(secrets)).strip()[:20_000]


def _handed_over(submission: Submission) -> Step:
    title = _("Handed to %(account)s: %(outcome)s") % {
        "account": submission.account,
        "outcome": (submission.get_outcome_display() or _("No answer")).lower(),
    }
    if submission.part:
        title += " " + _("(part %d)") % (submission.part + 1)
    ids = [_("Our reference is %s.") % submission.reference]
    if submission.part_ids:
        ids.append(_("The gateway's ids are %s.") % ", ".join(submission.part_ids))
    elif submission.gateway_id:
        ids.append(_("The gateway's id is %s.") % submission.gateway_id)
    exchange = submission.exchange
    return Step(
        submission.created_at,
        title,
        _why(submission, submission) if submission.code else None,
        " ".join([submission.detail, *ids]),
        (exchange.request, exchange.reply) if exchange else (),
    )


def _reported(submission: Submission) -> Iterator[Step]:
    for report in submission.reports.all():
        title = _("Report: %s") % report.get_delivery_display().lower()
        if report.part != Report.WHOLE:
            title += " " + _("(part %d)") % (report.part + 1)
        raw = (callback_text(report.callback),) if report.callback else ()
        yield Step(report.received_at, title, _why(submission, report), report.detail, raw)


def _withdrawn(submission: Submission) -> Iterator[Step]:
    if withdrawal := getattr(submission, "withdrawal", None):
        detail = f"{withdrawal.get_reason_display()}. {withdrawal.problem}"
        yield Step(withdrawal.at, str(withdrawal), detail=detail)


def _why(submission: Submission, coded: Submission | Report) -> Explanation:
    return explanation(submission.account.provider_key, "", coded.code_table, coded.code)
