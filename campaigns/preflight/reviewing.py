"""Keeping a draft's pre-flight, so that confirming need not repeat it. A large one is a job."""

import hashlib
import json
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db.models import F, QuerySet
from django.db.models.functions import Now
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.base import leases
from campaigns.base.queues import wake
from campaigns.models import Automation, Campaign, PreflightRun
from campaigns.planning import audience
from campaigns.preflight import dry_run
from campaigns.preflight.dry_run import Preflight

# The most contacts that a page goes through while the operator waits.
AT_ONCE = 2000
LIFE = timedelta(hours=1)
LEASE = timedelta(seconds=30)
MOST_ATTEMPTS = 3


class Superseded(Exception):
    """The draft was edited, or its pre-flight has passed to another worker."""


def _segments(campaign: Campaign) -> object:
    both = (campaign.segments, campaign.excluded_segments)
    rules = [list(each.order_by("pk").values_list("pk", "rules")) for each in both]
    return rules if any(rules) else None


def _automation(campaign: Campaign) -> object:
    if campaign.kind != Campaign.Kind.AUTOMATION:
        return None
    chosen = [field.attname for field in Automation._meta.concrete_fields if field.editable]
    return Automation.objects.filter(campaign=campaign).values(*chosen).first()


def _rows(campaign: Campaign) -> object:
    if campaign.kind != Campaign.Kind.SHEET:
        return None
    return list(campaign.sheets.order_by("id").values_list("version", flat=True))


def _links(campaign: Campaign) -> object:
    return [campaign.link_tags] if campaign.track_links else None


# What an operator can edit beyond the campaign's first fields. Each gives JSON, or None.
FURTHER = {"segments": _segments, "automation": _automation, "rows": _rows, "links": _links}
IN_FURTHER = ("track_links", "link_tags")


def fingerprint(campaign: Campaign) -> str:
    """Changes with anything that an operator can edit."""
    meta = Campaign._meta
    fields = [each for each in meta.concrete_fields if each.editable]
    chosen: list[object] = [
        [field.value_from_object(campaign) for field in fields if field.name not in IN_FURTHER],
        [
            sorted(row.pk for row in field.value_from_object(campaign))
            for field in (meta.get_field("lists"), meta.get_field("excluded_lists"))
        ],
        [account.pk for account in campaign.accounts()],
    ]
    # Only where there is any, as stored approvals hold fingerprints that were made without.
    if further := {name: found for name, part in FURTHER.items() if (found := part(campaign))}:
        chosen.append(further)
    return hashlib.sha256(json.dumps(chosen, sort_keys=True, default=str).encode()).hexdigest()


def require_unchanged(campaign: Campaign, shown: str | None) -> None:
    if shown is not None and shown != fingerprint(campaign):
        raise ValidationError(
            _("Nothing was done, as the draft was edited after you opened it. Look it over again."),
            "draft_changed",
        )


def prepare(campaign: Campaign, *, afresh: bool = False) -> PreflightRun:
    """A pre-flight that is fit to show, or else one that is on its way."""
    mark = fingerprint(campaign)
    if not audience.contacts_of(campaign)[AT_ONCE:].exists():
        return _store(campaign, mark, dry_run.run(campaign))
    dry_run.check(campaign)
    run = PreflightRun.objects.filter(campaign=campaign, fingerprint=mark).first()
    if run is None or afresh or _is_stale(run):
        run = _store(campaign, mark, None)
        wake("tasks", work, campaign.pk)
    return run


def stored(campaign: Campaign) -> Preflight | None:
    """The finished pre-flight of the draft as it is now."""
    runs = PreflightRun.objects.filter(campaign=campaign, fingerprint=fingerprint(campaign))
    result = runs.values_list("result", flat=True).first()
    return Preflight.read(result) if result else None


def up_to_date(campaign: Campaign, result: Preflight) -> Preflight:
    """With anyone who has joined the audience since."""
    return result.grown_to(audience.contacts_of(campaign).count())


def discard(campaign: Campaign) -> None:
    PreflightRun.objects.filter(campaign=campaign).delete()


def keep(campaign: Campaign, result: Preflight) -> Preflight:
    _store(campaign, fingerprint(campaign), result)
    return result


def has_failed(run: PreflightRun) -> bool:
    return not run.result and run.attempts >= MOST_ATTEMPTS and run.held_until <= timezone.now()


def work(campaign_id: int) -> None:
    """A job."""
    runs = _unattended().filter(campaign=campaign_id).select_related("campaign")
    lease = leases.take(runs, "held_until", LEASE, attempts=F("attempts") + 1)
    if lease is None:
        return
    run = lease.row
    total = max(audience.contacts_of(run.campaign).count(), 1)

    def progress(done: int) -> None:
        if not lease.renew(percent=min(100 * done // total, 99)):
            raise Superseded

    try:
        if run.fingerprint != fingerprint(run.campaign):
            raise Superseded
        result = dry_run.run(run.campaign, progress)
    except (Superseded, ValidationError):
        # The page starts another, or says what is wrong.
        lease.held().delete()
    else:
        lease.end(result=result.stored(), checked_at=Now())


def wake_preflights() -> None:
    for campaign_id in _unattended().values_list("campaign", flat=True):
        wake("tasks", work, campaign_id)


def _is_stale(run: PreflightRun) -> bool:
    """One from an earlier release has no groups, and so could give no warnings."""
    if not run.result:
        return False
    return run.checked_at < timezone.now() - LIFE or "groups" not in run.result


def _unattended() -> QuerySet[PreflightRun]:
    return PreflightRun.objects.filter(
        result__isnull=True, held_until__lte=Now(), attempts__lt=MOST_ATTEMPTS
    )


def _store(campaign: Campaign, mark: str, result: Preflight | None) -> PreflightRun:
    run = PreflightRun(campaign=campaign, fingerprint=mark, result=result and result.stored())
    PreflightRun.objects.bulk_create(
        [run],
        update_conflicts=True,
        unique_fields=["campaign"],
        update_fields=["fingerprint", "result", "checked_at", "percent", "held_until", "attempts"],
    )
    return run
