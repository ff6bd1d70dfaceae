"""The names of months and weekdays, in the languages whose keywords are understood."""

import unicodedata

MONTHS = {
    "da": "januar februar marts april maj juni juli august september oktober november december",
    "de": "januar februar märz april mai juni juli august september oktober november dezember",
    "en": "january february march april may june july august september october november december",
    "es": "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre "
    "diciembre",
    "fr": "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "nb": "januar februar mars april mai juni juli august september oktober november desember",
    "sv": "januari februari mars april maj juni juli augusti september oktober november december",
}
FINNISH_STEMS = "tammi helmi maalis huhti touko kesä heinä elo syys loka marras joulu"
OTHER_SPELLINGS = {"jänner": 1, "maerz": 3, "mrz": 3, "setiembre": 9}
WEEKDAYS = """
    mandag tirsdag onsdag torsdag fredag lørdag søndag måndag tisdag lördag söndag
    montag dienstag mittwoch donnerstag freitag samstag sonnabend sonntag
    monday tuesday wednesday thursday friday saturday sunday
    lunes martes miércoles jueves viernes sábado domingo
    maanantaina tiistaina keskiviikkona torstaina perjantaina lauantaina sunnuntaina
    lundi mardi mercredi jeudi vendredi samedi dimanche
"""
# What stands between a date's parts and says nothing: "the 4th of March", "le 1er mars".
FILLERS = frozenset("st nd rd th er o e a the of de del den der dem d le el am".split())  # noqa: SIM905


def plain(text: str) -> str:
    """In lower case, without accents or invisible marks, and with single spaces."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text)
        text = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
    return " ".join(text.lower().split())


def _beginnings(word: str, shortest: int) -> list[str]:
    return [plain(word)[:length] for length in range(shortest, len(word) + 1)]


def _month_numbers() -> dict[str, int]:
    names = [(name, n) for line in MONTHS.values() for n, name in enumerate(line.split(), 1)]
    pairs = {(b, n) for name, n in [*names, *OTHER_SPELLINGS.items()] for b in _beginnings(name, 3)}
    # Finnish keeps the whole stem, so "mar" is never its November.
    for number, stem in enumerate(FINNISH_STEMS.split(), 1):
        pairs |= {(word, number) for word in _beginnings(f"{stem}kuuta", len(stem))}
    numbers = dict(pairs)
    unclear = {word for word, number in pairs if numbers[word] != number}  # like "jui"
    return {word: number for word, number in numbers.items() if word not in unclear}


MONTH_NUMBERS = _month_numbers()
WEEKDAY_WORDS = frozenset(word for name in WEEKDAYS.split() for word in _beginnings(name, 2))
