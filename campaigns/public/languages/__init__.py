"""The words of the pages that recipients see: a TOML file a language, with a table a page.

They follow the visitor, not the installation. All but English are model-translated.
"""

import tomllib
from importlib.resources import files
from typing import NamedTuple

from django.http import HttpRequest
from django.utils.translation.trans_real import parse_accept_lang_header

from campaigns.keywords.languages import LANGUAGES

ENGLISH = "en"
ALIASES = {"no": "nb", "nn": "nb"}
PAGES: dict[str, dict[str, dict[str, str]]] = {
    file.name.removesuffix(".toml"): tomllib.loads(file.read_text("utf-8"))
    for file in files(__name__).iterdir()
    if file.name.endswith(".toml")
}


class Wording(NamedTuple):
    language: str
    words: dict[str, str]


def wording(page: str, request: HttpRequest, country: str = "") -> Wording:
    """The browser's best language that we have, else English. If any will do, the country's."""
    accepted = parse_accept_lang_header(request.headers.get("Accept-Language", ""))
    asked = [tag.partition("-")[0] for tag, weight in accepted if weight]
    spoken = [code for code, language in LANGUAGES.items() if country in language.countries]
    takes_any = not asked or "*" in asked
    codes = (ALIASES.get(code, code) for code in (asked + spoken if takes_any else asked))
    language = next((code for code in codes if page in PAGES.get(code, ())), ENGLISH)
    return Wording(language, PAGES[language][page])
