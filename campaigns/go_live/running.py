"""Starting a check, once, and following it."""

from datetime import timedelta
from uuid import UUID

from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.accounts import checking
from campaigns.delivery import events
from campaigns.go_live import steps
from campaigns.go_live.masking import Masker, settings_digest
from campaigns.go_live.steps import State, Step, Verdict
from campaigns.go_live.texts import Quote
from campaigns.models import GoLiveCheck, Message
from campaigns.monitoring import audit
from campaigns.sending import single
from providers.internal.asking import Problem
from providers.models import Account

PATIENCE = timedelta(minutes=3)
KEPT = timedelta(days=30)


def start(key: UUID, quote: Quote, user: User | None) -> GoLiveCheck:
    """Check the connection and queue the texts, unless a check with this key has begun."""
    account = quote.account
    check, is_new = GoLiveCheck.objects.get_or_create(
        pk=key, defaults={"account": account, "settings_digest": settings_digest(account)}
    )
    if not is_new:
        return check
    GoLiveCheck.objects.filter(started_at__lt=timezone.now() - KEPT).delete()
    verdicts = {"connection": _connect(account)}
    # Texts that cannot leave now are not queued, or they would surprise someone later.
    held = steps.hindrance(account)
    if verdicts["connection"].state == State.FAILED:
        held = Verdict(State.NOT_POSSIBLE, _("Not sent, as the connection failed."))
    with transaction.atomic():
        for each in quote.texts:
            if verdict := steps.of_left_out(each.left_out) if each.left_out else held:
                verdicts[each.key] = verdict
                continue
            message = single.send(
                account, quote.address, quote.sender, each.text, Message.Kind.TEST
            )
            audit.record(audit.Action.SENT, user, message, _("Go-live check"))
            check.message_ids[each.key] = message.pk
        _keep(check, verdicts)
    return check


def follow(check: GoLiveCheck, user: User | None, *, is_overdue: bool) -> list[Step]:
    """The steps as they stand. A text whose step has failed is taken out of the queue."""
    check.refresh_from_db()
    found = steps.of(check, is_overdue=is_overdue)
    stuck = [
        (step, step.message)
        for step in found
        if step.state == State.FAILED
        and step.key not in check.verdicts
        and step.message
        and step.message.status == Message.Status.QUEUED
    ]
    if not stuck:
        return found
    with transaction.atomic():
        check.refresh_from_db(from_queryset=GoLiveCheck.objects.select_for_update())
        for step, message in stuck:
            row = Message.objects.filter(pk=message.pk)
            if events.cancel(row, "cancelled"):
                audit.record(audit.Action.CONTROLLED, user, message, _("The go-live check failed"))
                _keep(check, {step.key: Verdict(step.state, step.text)})
    return steps.of(check, is_overdue=is_overdue)


def _connect(account: Account) -> Verdict:
    if account.secrets_are_lost():
        return Verdict(State.FAILED, _("The credentials are lost. Enter them again."))
    try:
        has_credentials = checking.check(account)
    except Problem as problem:
        return Verdict(State.FAILED, str(problem))
    if has_credentials:
        return Verdict(State.PASSED, _("The gateway answered, and accepts the credentials."))
    return Verdict(State.PASSED, _("The gateway answered. Only a text can try the credentials."))


def _keep(check: GoLiveCheck, verdicts: dict[str, Verdict]) -> None:
    """Masked, since a gateway's words may quote a number, and erasure does not look here."""
    mask = Masker(check.account)
    check.verdicts |= {key: [each.state, mask(str(each.text))] for key, each in verdicts.items()}
    check.save(update_fields=["verdicts", "message_ids"])
