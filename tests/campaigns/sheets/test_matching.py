from datetime import UTC, datetime, timedelta

import pytest

from campaigns.sheets.matching import Matcher, New, Old

NOW = datetime(2030, 1, 10, 12, tzinfo=UTC)


def entry(number, words):
    """A name and the days until its appointment. The reminder goes a day before."""
    name, days, *state = words.split()
    appointment = None if days == "now" else NOW + timedelta(days=float(days))
    at = appointment and appointment - timedelta(days=1)
    if not state:
        return New(
            number, {"name": name, "room": "B"}, appointment, at, number, bool(at and at < NOW)
        )
    flags = (state == [each] for each in ("gone", "queued", "cancelled"))
    return Old(number, {"name": name}, appointment, at or NOW, *flags)


@pytest.mark.parametrize(
    ("earlier", "newer", "changes"),
    [
        ([], ["Ola 3", "Kari 3", "ola 3"], "added added repeated"),
        (["Ola 3 queued", "Kari 3 queued"], ["Kari 3", "Ola 4"], "unchanged moved"),
        (["Ola 3 queued", "Kari 4 queued"], ["Ola 4", "Kari 3"], "moved moved"),
        (["Olla 3 queued"], ["Ola 3"], "changed"),
        (["Ola 3 queued"], ["Ola 0.5"], "past cancelled"),
        (["Ola 3 cancelled"], ["Ola 3"], "ended"),
        (["Ola 0.5 skipped"], ["Ola 0.5"], "past"),
        (["Ola 0.5 skipped"], ["Ola 3"], "added"),
        (["Ola now gone"], ["Kari now", "Ola now"], "added gone"),
        (["Olla now gone"], ["Ola now"], "doubtful"),
        (["Ola now gone"], ["Ola 2"], "doubtful"),
        (["Ola 0.5 gone"], ["Ola 7.5"], "doubtful"),
        (["Olla 0.5 gone"], ["Ola 2"], "doubtful"),
        (["Ola 0.5 gone"], ["Ola 0.5", "Ola 7.5"], "gone added"),
        (["Ola -1 gone"], ["Ola 6"], "added"),
        (["Ola -1 gone"], ["Kari 2"], "added"),
        (["Ola -1 gone", "Ola 6 queued"], ["Ola 6", "Ola 13"], "unchanged added"),
        (["Ola 0.5 gone", "Ola 7.5 queued"], ["Ola 8"], "moved"),
        # A sibling's row must not use up the doubt about a message that has gone.
        (["Ola 2 gone"], ["Liv 3", "Ola 4"], "added doubtful"),
        (["Ola 2 gone"], ["Liv 2", "Ola 4"], "doubtful doubtful"),
        (["Olla 2 gone"], ["Liv 2", "Ola 2"], "doubtful doubtful"),
        (["Olla 2 gone"], ["Liv 3", "Ola 4"], "doubtful doubtful"),
        (["Olla now gone"], ["Liv now", "Ola now"], "doubtful doubtful"),
        (["Olla 2 gone"], ["Ola 2", "Liv 4"], "doubtful added"),
        (["Ola 2 gone", "Liv 4 queued"], ["Ola 4"], "doubtful cancelled"),
        (["Ola 2 gone", "Liv 4 queued"], ["Liv 2", "Ola 4"], "doubtful doubtful cancelled"),
    ],
)
def test_what_a_newer_file_does_with_one_numbers_rows(earlier, newer, changes):
    matcher = Matcher(text_keys=["name"], time_keys=[], now=NOW, send_doubtful=False)
    news, olds = ([entry(*each) for each in enumerate(side)] for side in (newer, earlier))
    found = sorted(matcher.match(news, olds), key=lambda each: each.new.id if each.new else 99)
    assert " ".join(each.change for each in found) == changes
