"""A warning, and what can be done about it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import Model

from campaigns.preflight.outcomes import Group


@dataclass(frozen=True)
class Remedy:
    """An edit of the draft."""

    key: str  # the same key is the same edit, under whichever warning
    label: str
    changes: Callable[[], dict[str, Any]]  # for `drafting.edit`. Called only when it is chosen


@dataclass(frozen=True)
class Lead:
    """The page on which a person can mend it: an account's, or the draft's composer."""

    label: str
    to: Model


@dataclass(frozen=True)
class Caution:
    code: str  # scripts rely on it
    message: str
    groups: Sequence[Group]  # whom it affects
    remedies: Sequence[Remedy] = ()
    leads: Sequence[Lead] = ()
    subject: str = ""  # tells apart those with one code

    @property
    def key(self) -> str:
        return f"{self.code}-{self.subject}" if self.subject else self.code
