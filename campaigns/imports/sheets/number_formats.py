"""A cell's value as its number format shows it (ECMA-376, 18.8.31), in English conventions."""

import calendar
import operator
import re
from datetime import datetime, time, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import cache

# A spreadsheet keeps no more, and fills a longer number with zeros.
EXACT_DIGITS = 15
FEWEST_PHONE_DIGITS = 7
EPOCH_1900, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)  # noqa: DTZ001

# Formats 14 and 22 follow the reader's own settings, so they get the order that nobody misreads.
BUILT_IN = {
    1: "0",
    2: "0.00",
    3: "#,##0",
    4: "#,##0.00",
    9: "0%",
    10: "0.00%",
    14: "yyyy-mm-dd",
    15: "d-mmm-yy",
    16: "d-mmm",
    17: "mmm-yy",
    18: "h:mm AM/PM",
    19: "h:mm:ss AM/PM",
    20: "hh:mm",
    21: "hh:mm:ss",
    22: "yyyy-mm-dd hh:mm",
    45: "mm:ss",
    46: "[h]:mm:ss",
    47: "mm:ss",
    **dict.fromkeys([5, 6, 37, 38, 41, 42], "#,##0"),
    **dict.fromkeys([7, 8, 39, 40, 43, 44], "#,##0.00"),
    **dict.fromkeys([*range(27, 32), 36, *range(50, 59)], "yyyy-mm-dd"),
}

TOKEN = re.compile(
    r'"[^"]*"|[\\_*].|\[[^\]]*\]|general|am/pm|e[+-]|y+|m+|d+|h+|s+|.', re.IGNORECASE | re.DOTALL
)
DATE_PART = re.compile(r"\[?(y+|m+|d+|h+|s+)\]?", re.IGNORECASE)
CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)(-?[0-9.]+)\]")
COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
PLACES = ("0", "#", "?")
DIALLED = re.compile(r"[0-9\s()+./-]+")
UNIT = re.compile(r"[^0-9\s()+.,/%#E-]")
ROUNDING = Context(prec=400, rounding=ROUND_HALF_UP)

Section = tuple[str, ...]


class Dated(str):
    """A date cell as it is shown, which may hide a part of it or leave its order in doubt."""

    exact: str  # in ISO 8601: a date, a time of day, or both

    @classmethod
    def of(cls, shown: str, exact: str) -> "Dated":
        cell = cls(shown)
        cell.exact = exact
        return cell

    def strip(self, chars: str | None = None, /) -> "Dated":
        return self.of(super().strip(chars), self.exact)


def plain(value: float) -> str:
    return f"{value:.{EXACT_DIGITS}G}"


def show_number(value: float, code: str, epoch: datetime = EPOCH_1900) -> str:
    if code in ("", "General"):
        return plain(value)
    exact = ""
    try:
        section = _section_for(value, _sections(code))
        if any(map(DATE_PART.fullmatch, section)):
            shown = _date(value, section, epoch)
            exact = _exact(value, section, epoch)
        else:
            shown = _number(abs(value), section)
    except (ArithmeticError, ValueError):
        return plain(value)
    shown = undamaged(shown.strip(), value)
    return Dated.of(shown, exact) if exact else shown


def show_text(text: str, code: str) -> str:
    if "@" in code and text and "@" in (section := _sections(code)[-1]):
        return "".join(text if token == "@" else _literal(token) for token in section)
    return text


def undamaged(shown: str, value: float) -> str:
    """What the sheet shows, unless that hides the value or its sign, or spoils a phone number."""
    exact, seen = plain(value), re.sub("[^0-9]", "", shown)
    if not seen:
        return exact if shown.strip("#") in ("", "-") or abs(value) >= 1e6 else shown
    if not exact.lstrip("-").isdigit() or abs(value) < 10 ** (FEWEST_PHONE_DIGITS - 1):
        return f"-{shown}" if value < 0 and not re.search("[-−(]", shown) else shown
    if value < 0 or exact not in seen:
        return exact
    if len(exact) == FEWEST_PHONE_DIGITS and UNIT.search(shown):
        return shown  # an amount in millions
    prefix, _digits, suffix = seen.partition(exact)
    # Padded with two zeros, a national number would start with a country code.
    if prefix.startswith("00") and not int(prefix) and FEWEST_PHONE_DIGITS < len(exact) < 10:
        return exact
    if DIALLED.fullmatch(shown) and not suffix:
        return shown
    return f"{'+' if '+' in shown and 'E+' not in shown else ''}{prefix}{exact}"


@cache
def _sections(code: str) -> list[Section]:
    sections: list[list[str]] = [[]]
    for token in TOKEN.findall(code):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return [tuple(section) for section in sections]


def _section_for(value: float, sections: list[Section]) -> Section:
    sections = [section for section in sections if "@" not in section] or sections
    conditions = [next(filter(None, map(CONDITION.fullmatch, each)), None) for each in sections]
    if any(conditions):
        for section, condition in zip(sections, conditions, strict=True):
            if not condition or COMPARISONS[condition[1]](value, float(condition[2])):
                return section
        return ()
    index = 0 if value > 0 else 1 if value < 0 else 2
    return sections[index if index < len(sections) else 0]


def _literal(token: str) -> str:
    match token[0]:
        case '"':
            return token[1:-1]
        case "\\":
            return token[1:]
        case "_" | "*":
            return ""
        case "[":
            return token[2:-1].partition("-")[0] if token.startswith("[$") else ""
    return token


def _number(value: float, section: Section) -> str:
    places = [index for index, token in enumerate(section) if token in PLACES]
    if not places:
        return "".join(
            plain(value) if token.lower() in ("general", "@") else _literal(token)
            for token in section
        )
    if any(token.upper() in ("E+", "E-") for token in section) or {"/", "?"} <= set(section):
        return plain(value)
    point = section.index(".") if "." in section else len(section)
    whole_places = [index for index in places if index < point]
    decimal_places = [index for index in places if index > point]
    commas = [index for index, token in enumerate(section) if token == ","]
    thousands = sum(index > places[-1] for index in commas)
    number = Decimal(plain(value)).scaleb(2 * section.count("%") - 3 * thousands)
    number = number.quantize(Decimal(1).scaleb(-len(decimal_places)), context=ROUNDING)
    whole, _point, decimals = f"{number:f}".partition(".")
    whole, decimals = whole.lstrip("0"), decimals.rstrip("0")

    shown = ["" if token == "," or token in PLACES else _literal(token) for token in section]
    for position, index in enumerate(decimal_places):
        shown[index] = decimals[position : position + 1] or "0" * (section[index] == "0")
    if whole and any(places[0] < index < places[-1] for index in commas):
        whole = f"{int(whole):,}"
    for index in reversed(whole_places):
        whole, shown[index] = whole[:-1], whole[-1:] or "0" * (section[index] == "0")
    first = whole_places[0] if whole_places else point
    shown[first] = whole + shown[first]
    if point < len(section) and not any(shown[index] for index in decimal_places):
        shown[point] = shown[point].removesuffix(".")
    return "".join(shown)


def _moment(days: float, epoch: datetime) -> datetime:
    if days < 0:
        raise ValueError("A sheet shows no date before its first day.")
    # Spreadsheets count a 29 February 1900, which never was.
    return epoch + timedelta(days=epoch == EPOCH_1900 and days < 60, seconds=round(days * 86400))


def _exact(days: float, section: Section, epoch: datetime) -> str:
    """Empty for a duration. Midnight is a time only where the format shows one."""
    units = {token[0].lower() for token in section if DATE_PART.fullmatch(token)}
    moment = _moment(days, epoch)
    if "[" in units:
        return ""
    if days < 1:
        return moment.time().isoformat()
    return str(moment if "h" in units or moment.time() != time.min else moment.date())


def _date(days: float, section: Section, epoch: datetime) -> str:
    moment, seconds = _moment(days, epoch), round(days * 86400)
    tokens = [token.lower() for token in section]
    if "[$-f800]" in tokens or "[$-x-sysdate]" in tokens:
        return moment.date().isoformat()
    parts = [index for index, token in enumerate(tokens) if DATE_PART.fullmatch(token)]
    units = "".join(tokens[index].lstrip("[")[0] for index in parts)
    hour = (moment.hour % 12 or 12) if "am/pm" in tokens else moment.hour
    half = "AM" if moment.hour < 12 else "PM"
    shown = [half if token.lower() == "am/pm" else _literal(token) for token in section]
    for position, index in enumerate(parts):
        unit, width = units[position], len(tokens[index].strip("[]"))
        is_minute = units[:position].endswith("h") or units[position + 1 :].startswith("s")
        if tokens[index].startswith("["):
            shown[index] = f"{seconds // {'h': 3600, 'm': 60}.get(unit, 1):0{width}}"
        elif unit == "y":
            shown[index] = str(moment.year) if width > 2 else f"{moment:%y}"
        elif unit in "md" and width > 2:
            month, day = calendar.month_name[moment.month], calendar.day_name[moment.weekday()]
            shown[index] = (month if unit == "m" else day)[: {3: 3, 5: 1}.get(width)]
        else:
            minute_or_month = moment.minute if is_minute else moment.month
            values = {"d": moment.day, "h": hour, "m": minute_or_month, "s": moment.second}
            shown[index] = f"{values[unit]:0{width}}"
    return "".join(shown)
