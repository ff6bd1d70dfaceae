"""Which of one number's rows in a newer file are which of its rows in the earlier ones.

Rows have no ids, and any cell may be corrected. So the surest pairs are taken first, and a row
that is left over is new only if no message that has gone could be meant by it.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import chain
from typing import NamedTuple

from campaigns.models import SheetRow

Change = SheetRow.Change

# So long after an appointment that has been, the same row again is the next in a series.
SERIES_GAP = timedelta(days=6)


@dataclass(frozen=True, eq=False)
class Entry:
    id: int
    values: Mapping[str, str]
    appointment: datetime | None
    at: datetime | None


@dataclass(frozen=True, eq=False)
class New(Entry):
    number: int
    is_past: bool
    # Its number or its time cannot be read, so it gets no message of its own.
    is_rejected: bool = False
    # The keys that the text needs and that it has no readable value for.
    lacks: Collection[str] = ()


@dataclass(frozen=True, eq=False)
class Old(Entry):
    at: datetime
    has_gone: bool  # or may have
    is_queued: bool
    is_cancelled: bool

    @property
    def is_waiting(self) -> bool:
        return self.is_queued and not self.has_gone


class Match(NamedTuple):
    change: Change
    new: New | None
    old: Old | None = None
    repeats: int | None = None  # a row's number
    # For a row whose time has passed, the waiting message that it may have had. That is cancelled.
    lost: Old | None = None


class Matcher:
    def __init__(
        self,
        *,
        text_keys: Collection[str],
        time_keys: Collection[str],
        now: datetime,
        send_doubtful: bool,
    ) -> None:
        self._text_keys, self._time_keys = text_keys, time_keys
        self._now, self._send_doubtful = now, send_doubtful
        # A row without a number may be offered to several, and keeps one message at most.
        self._keeping: set[New] = set()

    def match(self, rows: Sequence[New], earlier: Sequence[Old]) -> Iterator[Match]:
        """A rejected row is in no match unless it keeps a message."""
        rejected = [row for row in rows if row.is_rejected and row not in self._keeping]
        firsts: dict[Hashable, New] = {}
        for row in (each for each in rows if not each.is_rejected):
            first = firsts.setdefault((row.appointment, self.cells(row, row.values)), row)
            if first is not row:
                yield Match(Change.REPEATED, row, repeats=first.number)
        news = sorted(firsts.values(), key=lambda each: each.at or self._now)
        olds = sorted(earlier, key=lambda each: (not each.has_gone, not each.is_queued, each.at))
        if (news or rejected) and olds:
            yield from self._pairs(news, rejected, olds)
        lost = self._lost([new for new in news if new.is_past], olds)
        for new in news:
            yield Match(Change.PAST if new.is_past else Change.ADDED, new, lost=lost.get(new))
        yield from (Match(Change.CANCELLED, None, old) for old in olds if old.is_queued)

    def _pairs(self, news: list[New], rejected: list[New], olds: list[Old]) -> Iterator[Match]:
        """Take the pairs out of `news` and `olds`."""
        keys = set((news or rejected)[0].values)
        shared = keys.intersection(*(old.values for old in olds if old.values))

        def pair(
            key: Callable[[Entry], Hashable],
            fits: Callable[[New, Old], bool],
            change: Callable[[New, Old], Change],
        ) -> Iterator[Match]:
            alike: defaultdict[Hashable, deque[Old]] = defaultdict(deque)
            for each in olds:
                alike[key(each)].append(each)
            taken: set[Entry] = set()
            for new in news:
                candidates = alike[key(new)]
                if old := next((each for each in candidates if fits(new, each)), None):
                    candidates.remove(old)
                    taken |= {new, old}
                    yield Match(change(new, old), new, old)
            news[:] = [each for each in news if each not in taken]
            olds[:] = [each for each in olds if each not in taken]

        def whole(each: Entry) -> Hashable:
            return self.cells(each, shared)

        def doubtful(new: New, old: Old) -> Change:
            return Change.GONE if new.is_past else Change.DOUBTFUL

        def is_in_doubt(new: New, old: Old) -> bool:
            return old.has_gone and (new.is_past or not self._send_doubtful)

        def moved_late(new: New, old: Old) -> bool:
            return is_in_doubt(new, old) and not (new.is_past or self._follows(new, old))

        def may_repeat(new: New, old: Old) -> bool:
            if new.appointment == old.appointment:
                return is_in_doubt(new, old) and not new.is_past
            return self._said(new) == self._said(old) and moved_late(new, old)

        def can_move(new: New, old: Old) -> bool:
            return old.is_waiting and not new.is_past

        # The same row, and then one that differs only in what the text does not use.
        yield from pair(lambda each: (each.appointment, whole(each)), self._stands, self._change)
        yield from pair(
            lambda each: (each.appointment, self._said(each)), self._stands, self._change
        )
        # A typo, before any other row can be taken for a move or a correction of its message.
        for compared in (shared, self._text_keys):
            yield from self._kept(
                [*rejected, *(each for each in news if each.lacks)], olds, compared
            )
        news[:] = [each for each in news if each not in self._keeping]
        # A name corrected after its message went, or another child in that one's place.
        replaced = list(pair(lambda each: each.appointment, is_in_doubt, doubtful))
        yield from replaced
        # Another time.
        yield from pair(whole, can_move, self._change)
        yield from pair(self._said, can_move, self._change)
        # Moved after its message went.
        yield from pair(self._said, moved_late, doubtful)
        # Where several rows could be one message that has gone, each of them is in doubt.
        yield from self._doubted(news, [each.old for each in replaced if each.old], may_repeat)
        # A name corrected in time.
        yield from pair(
            lambda each: each.appointment,
            lambda new, old: (old.is_waiting or old.is_cancelled) and self._stands(new, old),
            self._change,
        )
        # Both moved and corrected after its message went.
        yield from self._doubted(news, olds, moved_late)

    def _doubted(
        self, news: list[New], olds: list[Old], may_be: Callable[[New, Old], bool]
    ) -> list[Match]:
        """Take out every row that may be one of `olds`, and those that they may be."""
        gone = [each for each in olds if each.has_gone]
        found = [
            Match(Change.DOUBTFUL, new, old)
            for new in news
            if (old := next((each for each in gone if may_be(new, each)), None))
        ]
        taken = {entry for each in found for entry in (each.new, each.old)}
        news[:] = [each for each in news if each not in taken]
        olds[:] = [each for each in olds if each not in taken]
        return found

    def _kept(self, faulty: list[New], olds: list[Old], keys: Collection[str]) -> Iterator[Match]:
        """Take out the waiting messages that agree with all that can be read of a faulty row."""
        for new in faulty:
            if new in self._keeping:
                continue
            readable = [key for key in keys if key not in new.lacks]
            cells = self.cells(new, readable)
            for old in olds:
                is_then = new.appointment in (None, old.appointment)
                if old.is_waiting and is_then and self.cells(old, readable) == cells:
                    olds.remove(old)
                    self._keeping.add(new)
                    yield Match(Change.KEPT, new, old)
                    break

    def _lost(self, past: list[New], olds: list[Old]) -> dict[New, Old]:
        """Which waiting message each row may have taken into the past, the surest pairs first."""
        alike: defaultdict[Hashable, deque[Old]] = defaultdict(deque)
        for old in olds:
            if past and old.is_waiting:
                alike[self._said(old)].append(old)
        found = {new: same.popleft() for new in past if (same := alike.get(self._said(new)))}
        # A cell that is worked out from the date, such as its weekday, changes along with it.
        others = [new for new in past if new not in found]
        return found | dict(zip(others, chain.from_iterable(alike.values()), strict=False))

    def _stands(self, new: New, old: Old) -> bool:
        """Whether the earlier message still serves, as it may not after a change of offset."""
        if old.has_gone or old.is_cancelled or new.at in (None, old.at):
            return True
        return old.is_queued and not new.is_past

    def _change(self, new: New, old: Old) -> Change:
        if old.has_gone:
            return Change.GONE
        if not (old.is_queued or old.is_cancelled) and new.at and new.at > self._now:
            return Change.ADDED  # It was left out, and the cause may be gone.
        if not old.is_queued:
            return Change.PAST if new.is_past else Change.ENDED
        if new.appointment != old.appointment or new.at not in (None, old.at):
            return Change.MOVED
        is_same = all(new.values.get(key) == old.values.get(key) for key in self._text_keys)
        return Change.UNCHANGED if is_same else Change.CHANGED

    def _follows(self, new: New, old: Old) -> bool:
        """Whether a row is plainly about something else than a message that has gone."""
        then = old.appointment or old.at
        if then > self._now:
            return False
        is_timed = bool(old.appointment and new.appointment)
        is_much_later = (new.appointment or self._now) - then >= SERIES_GAP
        return is_much_later or (is_timed and self._said(new) != self._said(old))

    def _said(self, entry: Entry) -> Hashable:
        return self.cells(entry, self._text_keys)

    def cells(self, entry: Entry, keys: Collection[str]) -> tuple[str, ...]:
        return tuple(
            " ".join(entry.values.get(key, "").casefold().split())
            for key in sorted(keys)
            if key not in self._time_keys
        )
