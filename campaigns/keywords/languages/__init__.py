"""One TOML file for each language, described in docs/reference/keywords-and-opt-outs.md."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.resources import files

from campaigns.keywords.words import Phrase, phrases


@dataclass(frozen=True, eq=False)
class Language:
    words: dict[str, str]
    patterns: dict[str, list[str]]
    terms: dict[str, str] = field(default_factory=dict)
    countries: list[str] = field(default_factory=list)
    answers: dict[str, str] = field(default_factory=dict)

    def listed(self, *kinds: str) -> frozenset[Phrase]:
        return phrases(",".join(self.words.get(kind, "") for kind in kinds))


LANGUAGES = {
    file.name.removesuffix(".toml"): Language(**tomllib.loads(file.read_text("utf-8")))
    for file in sorted(files(__name__).iterdir(), key=lambda file: file.name)
    if file.name.endswith(".toml")
}
ENGLISH = LANGUAGES["en"]


def to_answer_in(candidates: Sequence[Language], country: str) -> Language:
    """The language that the person wrote in if only one fits, else their country's."""
    if len(candidates) == 1 and candidates[0].answers:
        return candidates[0]
    return next((each for each in LANGUAGES.values() if country in each.countries), ENGLISH)
