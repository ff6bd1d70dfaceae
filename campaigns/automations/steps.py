"""An automation's steps, each a wait and a text."""

import re
from datetime import UTC, datetime, timedelta, tzinfo
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from campaigns.automations.local_times import instant

MOST = 20
LONGEST_WAIT = timedelta(days=366)
LONGEST_TEXT = 5000
DAY = timedelta(days=1)

DURATION = re.compile(
    r"P(?=.)(?:(?P<weeks>\d{1,9})W)?(?:(?P<days>\d{1,9})D)?"
    r"(?:T(?=.)(?:(?P<hours>\d{1,9})H)?(?:(?P<minutes>\d{1,9})M)?(?:(?P<seconds>\d{1,9})S)?)?",
    re.ASCII,
)
MONTHS_OR_YEARS = re.compile(r"P[^T]*\d[YM]")
UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")


class Step(NamedTuple):
    after: timedelta  # since the step before, or since the trigger
    text: str

    def time_after(self, previous: datetime, zone: tzinfo) -> datetime:
        """In UTC. A wait of whole days keeps the local time when the clocks change."""
        if not self.after or self.after % DAY:
            return previous.astimezone(UTC) + self.after
        local = previous.astimezone(zone)
        return instant(local.date() + self.after, local.time(), zone)

    def described(self) -> str:
        minutes, seconds = divmod(self.after.seconds, 60)
        hours, minutes = divmod(minutes, 60)
        amounts = [
            (self.after.days, ngettext("%d day", "%d days", self.after.days)),
            (hours, ngettext("%d hour", "%d hours", hours)),
            (minutes, ngettext("%d minute", "%d minutes", minutes)),
            (seconds, ngettext("%d second", "%d seconds", seconds)),
        ]
        wait = " ".join(words % amount for amount, words in amounts if amount)
        return _("After %s") % wait if wait else _("At once")


def read_steps(stored: object) -> list[Step]:
    if not isinstance(stored, list) or not stored:
        raise ValidationError(_("Give at least one step, with a wait and a text."))
    if len(stored) > MOST:
        raise ValidationError(_("An automation can have at most %d steps.") % MOST)
    steps = []
    for number, each in enumerate(stored, 1):
        try:
            steps.append(_read_step(each))
        except ValidationError as error:
            problem = _("Step %(number)d: %(problem)s")
            raise ValidationError(problem % {"number": number, "problem": error.message}) from None
    return steps


def _read_step(stored: object) -> Step:
    if not isinstance(stored, dict):
        raise ValidationError(_("Give “after” and “text”."))
    if unknown := [key for key in stored if key not in Step._fields]:
        raise ValidationError(_("%r is not known. A step has “after” and “text”.") % unknown[0])
    text = stored.get("text")
    if not isinstance(text, str) or not text.strip():
        raise ValidationError(_("Write a text."))
    if len(text) > LONGEST_TEXT:
        raise ValidationError(_("A text can have at most %d characters.") % LONGEST_TEXT)
    if UNSTORABLE.search(text):
        raise ValidationError(_("The text has a broken character. Type it again."))
    return Step(read_wait(stored.get("after", "PT0S")), text)


def read_wait(written: object) -> timedelta:
    """From a duration of ISO 8601."""
    text = written.strip().upper() if isinstance(written, str) else ""
    if MONTHS_OR_YEARS.match(text):
        raise ValidationError(
            _("Months and years differ in length. Give days, like P30D, or minutes, like PT30M.")
        )
    if not (match := DURATION.fullmatch(text)):
        raise ValidationError(
            _("Give the wait like PT0S (none), PT30M, PT2H, P1D or P2W, in whole numbers.")
        )
    amounts = {unit: int(amount) for unit, amount in match.groupdict("0").items()}
    try:
        wait = timedelta(**amounts)
    except OverflowError:
        wait = timedelta.max
    if wait > LONGEST_WAIT:
        raise ValidationError(_("A wait can be at most %d days.") % LONGEST_WAIT.days)
    return wait
