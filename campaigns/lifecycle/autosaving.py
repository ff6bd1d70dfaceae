"""Keeping what is typed in the composer. Only Review carries it over to the campaign."""

from dataclasses import dataclass, field, replace
from uuid import UUID, uuid4

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F, Q, QuerySet

from campaigns.models import Campaign, WorkingCopy
from campaigns.preflight import reviewing

Typed = dict[str, list[str]]

# Among what is typed for a spreadsheet send, its id. A version that is set aside has no other tie.
SHEET_SEND = "sheet_send"


@dataclass(frozen=True)
class Stamp:
    """Which draft an open page writes to, and what it last saw of it."""

    draft: UUID = field(default_factory=uuid4)
    campaign: int | None = None
    # None if the sender does not say, and so writes over whatever is there.
    version: int | None = None
    fingerprint: str = ""
    tab: UUID = field(default_factory=uuid4)
    edits: int = 0


@dataclass(frozen=True)
class Saved:
    stamp: Stamp
    copy: WorkingCopy
    is_repeat: bool = False


@dataclass(frozen=True)
class Conflict:
    """What was typed is kept as `ours`, a draft of its own."""

    ours: WorkingCopy
    # None if the campaign has been confirmed or deleted.
    theirs: WorkingCopy | None = None


def fingerprint(campaign: Campaign | None) -> str:
    return reviewing.fingerprint(campaign) if campaign else ""


def stamp_for(copy: WorkingCopy) -> Stamp:
    """For a page that is being opened."""
    base = copy.fingerprint if copy.has_changes else fingerprint(copy.campaign)
    return Stamp(copy.pk, copy.campaign_id, copy.version, base)


@transaction.atomic
def save(stamp: Stamp, typed: Typed, user: User, *, overwrite: bool = False) -> Saved | Conflict:
    """With `overwrite`, the version that is written over is kept as a draft of its own."""
    copy = _lock(stamp)
    if copy is None:
        return Conflict(_set_aside(stamp, typed, user))
    current = fingerprint(copy.campaign)
    is_ours = copy.tab == stamp.tab and copy.fingerprint == current
    has_seen = stamp.fingerprint == current and copy.version in (0, stamp.version)
    if not (is_ours or has_seen or stamp.version is None):
        return Conflict(_set_aside(stamp, typed, user), _as_it_stands(copy, current))
    # Requests are repeated when their answers are lost, and may overtake each other.
    is_repeat = is_ours and 0 < stamp.edits <= copy.edits
    if not is_repeat:
        _asides(stamp).exclude(pk=copy.pk).delete()
        if overwrite:
            WorkingCopy.objects.create(typed=_as_it_stands(copy, current).typed, saved_by=user)
        copy.typed, copy.has_changes, copy.fingerprint = typed, True, current
        copy.tab, copy.edits, copy.saved_by = stamp.tab, stamp.edits, user
        copy.version += 1
        copy.save()
    seen = replace(stamp, draft=copy.pk, version=copy.version, fingerprint=current)
    return Saved(seen, copy, is_repeat)


def mark_reviewed(copy: WorkingCopy, campaign: Campaign) -> None:
    # Amounts and times have one spelling in the database, which the fingerprint relies on.
    campaign.refresh_from_db()
    copy.campaign, copy.has_changes, copy.fingerprint = campaign, False, fingerprint(campaign)
    copy.save()


def discard(key: UUID) -> None:
    """A campaign keeps its key, by which the browser's history finds it."""
    copies = WorkingCopy.objects.filter(pk=key)
    copies.filter(campaign=None).delete()
    copies.update(typed={}, has_changes=False, tab=None, version=F("version") + 1)


def unfinished(user: User) -> QuerySet[WorkingCopy]:
    is_editable = Q(campaign=None) | Q(campaign__status=Campaign.Status.DRAFT)
    return WorkingCopy.objects.filter(is_editable, saved_by=user, has_changes=True)


def _lock(stamp: Stamp) -> WorkingCopy | None:
    """The campaign is locked first, so that it cannot be confirmed meanwhile."""
    copies = WorkingCopy.objects.select_for_update()
    known = WorkingCopy.objects.filter(pk=stamp.draft).values_list("campaign", flat=True)
    campaign_id = stamp.campaign or known.first()
    if campaign_id is None:
        return copies.get_or_create(pk=stamp.draft)[0]
    drafts = Campaign.objects.filter(status=Campaign.Status.DRAFT).exclude(
        kind=Campaign.Kind.AUTOMATION
    )
    campaign = drafts.select_for_update(no_key=True).filter(pk=campaign_id).first()
    return copies.get_or_create(campaign=campaign)[0] if campaign else None


def _asides(stamp: Stamp) -> QuerySet[WorkingCopy]:
    return WorkingCopy.objects.filter(tab=stamp.tab, campaign=None).exclude(pk=stamp.draft)


def _set_aside(stamp: Stamp, typed: Typed, user: User) -> WorkingCopy:
    copy = _asides(stamp).first() or WorkingCopy(tab=stamp.tab)
    if stamp.edits >= copy.edits:
        copy.typed, copy.edits, copy.saved_by = typed, stamp.edits, user
        copy.version += 1
        copy.save()
    return copy


def _as_it_stands(copy: WorkingCopy, current: str) -> WorkingCopy:
    """The campaign may have been changed outside the composer, such as through the API."""
    campaign = copy.campaign
    if campaign is None or (copy.typed and copy.fingerprint == current):
        return copy
    typed = {name: [getattr(campaign, name)] for name in ("name", "sender", "text")}
    for name in ("lists", "segments", "excluded_lists", "excluded_segments"):
        typed[name] = [str(each.pk) for each in getattr(campaign, name).all()]
    typed["account"] = [str(each.pk) for each in campaign.accounts()[:1]]
    if campaign.kind == Campaign.Kind.SHEET:
        typed[SHEET_SEND] = [str(campaign.pk)]
    return WorkingCopy(
        pk=copy.pk,
        campaign=campaign,
        typed=typed,
        version=copy.version,
        fingerprint=current,
        saved_by=campaign.edited_by,
    )
