"""What an operator can do with a spreadsheet send. Pausing, cancelling and retrying are as for
any campaign.

`create` or `upload` gives the send a file that waits. `choose` says how to read it, `review`
shows what it would do, and `confirm` does that, for the first file and for a newer one alike.
The user is None on the command line.
"""

from collections.abc import Sequence
from dataclasses import asdict, replace
from datetime import timedelta
from typing import IO, Any

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.base.queues import wake
from campaigns.content.placeholders import Template
from campaigns.lifecycle import control, running
from campaigns.models import Approval, Campaign, Sheet, SheetRow
from campaigns.monitoring import audit
from campaigns.preflight import approval, dry_run
from campaigns.sending.jobs import send_by_account
from campaigns.sheets import applying, reading, reviewing
from campaigns.sheets.choices import Choices
from campaigns.sheets.reviewing import Review
from providers.models import Account

Status = Campaign.Status

CHANGE = "campaigns.change_campaign"
# What `create` and `edit` take, beside accounts. Rows have their own times, and are plain texts.
FIELDS = frozenset(
    {"name", "sender", "text", "time_zone", "is_service", "cost_cap", "options", "resends"}
    | {"opens", "closes", "weekdays", "pace", "track_links", "link_tags"}
)
REVIEW_LIFE = timedelta(minutes=10)


@transaction.atomic
def create(
    *, accounts: Sequence[Account] = (), user: User | None = None, **fields: Any
) -> Campaign:
    """A draft without a file. Its sender and text may follow, once the columns are known."""
    _require(user, "campaigns.add_campaign")
    campaign = Campaign(kind=Campaign.Kind.SHEET, created_by=user, audience_cursor=None)
    _save(campaign, user, fields)
    campaign.set_accounts(list(accounts))
    return campaign


@transaction.atomic
def edit(
    campaign: Campaign,
    user: User | None = None,
    *,
    accounts: Sequence[Account] | None = None,
    **fields: Any,
) -> None:
    """Only a draft can be edited."""
    _require(user, CHANGE)
    _lock(campaign)
    control.require_status(campaign, Status.DRAFT)
    zone = campaign.time_zone
    _save(campaign, user, fields)
    if accounts is not None:
        campaign.set_accounts(list(accounts))
    campaign.sheets.update(review=None)
    if zone != campaign.time_zone and (sheet := waiting(campaign)):
        reading.interpret(sheet)


def waiting(campaign: Campaign) -> Sheet | None:
    """The file that has not been confirmed."""
    return campaign.sheets.filter(applied_at=None).first()


def in_force(campaign: Campaign) -> Sheet | None:
    return campaign.sheets.exclude(applied_at=None).first()


def choices_of(campaign: Campaign) -> Choices:
    """Those of its latest file, for the next one to start from."""
    latest = campaign.sheets.order_by("id").last()
    return replace(Choices(**latest.choices), send_doubtful=False) if latest else Choices()


@transaction.atomic
def upload(
    campaign: Campaign,
    file: IO[bytes],
    file_name: str,
    choices: Choices | None = None,
    user: User | None = None,
    *,
    worksheet: str = "",
    encoding: str = "",
) -> Sheet:
    """It takes the place of any file that waits. See its `question` for what is still unclear."""
    _require(user, CHANGE)
    _lock(campaign)
    choices = choices or choices_of(campaign)
    choices.check()
    campaign.sheets.filter(applied_at=None).delete()
    name = file_name.replace("\0", "").encode(errors="replace").decode()[:255]
    sheet = campaign.sheets.create(file_name=name, choices=asdict(choices))
    reading.store(sheet, file, worksheet=worksheet, encoding=encoding)
    _read(sheet, user)
    return sheet


@transaction.atomic
def choose(campaign: Campaign, choices: Choices, user: User | None = None) -> Sheet:
    _require(user, CHANGE)
    sheet = _lock_waiting(campaign)
    choices.check()
    sheet.choices = asdict(choices)
    _read(sheet, user)
    return sheet


@transaction.atomic
def discard(campaign: Campaign, user: User | None = None) -> None:
    """Drop the file that waits."""
    _require(user, CHANGE)
    _lock_waiting(campaign).delete()
    Approval.objects.filter(campaign=campaign, approved_at=None).delete()


@transaction.atomic
def review(campaign: Campaign, *, afresh: bool = False) -> Review:
    """Of the file that waits. Raises for an open question, or a draft that is not fit to send."""
    sheet = _lock_waiting(campaign)
    is_fresh = sheet.reviewed_at and timezone.now() - sheet.reviewed_at < REVIEW_LIFE
    return Review.read(sheet) if sheet.review and is_fresh and not afresh else reviewing.run(sheet)


@transaction.atomic
def ask_approval(campaign: Campaign, user: User | None = None, *, shown: str | None = None) -> None:
    _require(user, control.SEND)
    if _lock_reviewed(campaign, shown).approval is None:
        approval.ask(campaign, user.pk if user else None)


@transaction.atomic
def approve(campaign: Campaign, user: User, *, shown: str) -> None:
    _require(user, approval.PERMISSION)
    forecast = _lock_reviewed(campaign, shown).forecast
    control.give_approval(forecast, user, forecast.preflight.recipients)


def confirm(campaign: Campaign, user: User | None = None, *, shown: str | None = None) -> Review:
    """Queue, move and cancel what the file that waits says. `shown` is the review's."""
    _require(user, control.SEND)
    with transaction.atomic():
        seen = _lock_reviewed(campaign, shown)
        sheet = seen.sheet
        dry_run.check(campaign)
        applying.hold_queue(campaign)
        if seen.is_newer and seen.is_outdated():
            seen = reviewing.run(sheet, as_of=sheet.reviewed_at)
        if shown in (None, seen.shown):
            _apply(seen, user)
            return seen
    # Outside the transaction, so that the new review is kept.
    raise _changed()


def _apply(seen: Review, user: User | None) -> None:
    sheet, campaign = seen.sheet, seen.sheet.campaign
    require_usable(seen)
    if seen.why_approval and not (seen.approval and seen.approval.approved_at):
        raise ValidationError(f"{_('Nothing was sent.')} {seen.why_approval}", "needs_approval")
    applying.apply(sheet)
    campaign.sheets.exclude(pk=sheet.pk).delete()
    sheet.applied_at = timezone.now()
    sheet.save(update_fields=["applied_at"])
    if campaign.status == Status.DRAFT:
        running.begin(campaign)
    elif seen.forecast.preflight.recipients or seen.counts[SheetRow.Change.ADDED]:
        running.reopen([campaign.pk])
        campaign.refresh_from_db()
        wake("sending", send_by_account, campaign.accounts()[0].pk)
    done = _("Added %(added)d, moved %(moved)d, corrected %(changed)d, cancelled %(cancelled)d.")
    audit.record(audit.Action.SENT, user, campaign, done % seen.counts)


def require_usable(seen: Review) -> None:
    """A file of which no row can be read must not cancel all that waits."""
    unread = (SheetRow.Change.REJECTED, SheetRow.Change.KEPT, SheetRow.Change.CANCELLED)
    if not seen.is_newer:
        seen.forecast.preflight.require_recipients()
    elif not any(count for change, count in seen.counts.items() if change not in unread):
        causes = seen.problems().values_list("detail", flat=True)[:1]
        raise ValidationError(" ".join([_("Nobody would get a message by this file."), *causes]))


def _save(campaign: Campaign, user: User | None, fields: dict[str, Any]) -> None:
    if unknown := fields.keys() - FIELDS:
        raise TypeError(f"A spreadsheet send has no {min(unknown)}.")
    for name, value in fields.items():
        setattr(campaign, name, value.strip() if name in ("name", "sender") else value)
    campaign.edited_by = user
    try:
        campaign.full_clean()
    except ValidationError as error:
        later = {name for name in ("sender", "text") if name not in fields}
        if problems := {key: each for key, each in error.error_dict.items() if key not in later}:
            raise ValidationError(problems) from None
    Template(campaign.text).check_braces()
    campaign.save()
    # Amounts and times have one spelling in the database, which the fingerprint relies on.
    campaign.refresh_from_db()


def _read(sheet: Sheet, user: User | None) -> None:
    reading.interpret(sheet)
    # Whoever changed it last may not approve it.
    sheet.campaign.edited_by = user
    sheet.campaign.save(update_fields=["edited_by"])


def _require(user: User | None, permission: str) -> None:
    if user and not user.has_perm(permission):
        raise PermissionDenied


def _lock(campaign: Campaign) -> None:
    campaign.refresh_from_db(from_queryset=Campaign.objects.select_for_update(no_key=True))
    if campaign.kind != Campaign.Kind.SHEET:
        problem = _("“%s” is not a spreadsheet send. Choose another name.")
        raise ValidationError(problem % campaign, "wrong_kind")
    control.require_status(campaign, Status.DRAFT, Status.RUNNING, Status.PAUSED, Status.FINISHED)
    control.require_messages(campaign)


def _lock_waiting(campaign: Campaign) -> Sheet:
    _lock(campaign)
    if sheet := waiting(campaign):
        return sheet
    raise ValidationError(_("Nothing was done, as no file is waiting. Upload one."), "wrong_status")


def _lock_reviewed(campaign: Campaign, shown: str | None) -> Review:
    sheet = _lock_waiting(campaign)
    seen = Review.read(sheet) if sheet.review and shown else review(campaign)
    if shown not in (None, seen.shown):
        raise _changed()
    return seen


def _changed() -> ValidationError:
    problem = _("Nothing was done, as things changed after you opened this. Look it over again.")
    return ValidationError(problem, "draft_changed")
