"""The world's time zones, and the country that each lies in."""

from functools import cache
from importlib.resources import files

import phonenumbers


@cache
def countries_by_zone() -> dict[str, str]:
    """Under each zone's present name."""
    rows = (line.split("\t") for line in _lines("zone.tab"))
    return {row[2]: row[0] if row[0] in phonenumbers.SUPPORTED_REGIONS else "" for row in rows}


@cache
def present_names() -> dict[str, str]:
    """By former ones. Browsers still say Asia/Calcutta and Europe/Kiev."""
    links = (line.split() for line in _lines("tzdata.zi") if line.startswith("L "))
    present = countries_by_zone()
    return {old: new for _mark, new, old in links if new in present and old not in present}


def zone_choices(*also: str) -> list[tuple[str, str]]:
    names = {"UTC", *countries_by_zone(), *filter(None, also)}
    return [(name, name.replace("_", " ")) for name in sorted(names)]


def _lines(name: str) -> list[str]:
    text = files("tzdata").joinpath("zoneinfo", name).read_text("utf-8")
    return [line for line in text.splitlines() if not line.startswith("#")]
