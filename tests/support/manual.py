"""The repository's Markdown pages, and the `smsdesk` commands that they show."""

import re
import shlex
from dataclasses import dataclass
from itertools import takewhile

from markdown_it import MarkdownIt

from tests.support.installation import CHECKOUT

PAGES = sorted(
    path.relative_to(CHECKOUT).as_posix()
    for path in (*CHECKOUT.glob("*.md"), *CHECKOUT.glob("docs/**/*.md"))
)
CALL = re.compile(
    r"""
    ^\s* (?: \$\ | .*bin/ | docker\ compose\ exec\ \w+\ )? smsdesk\ +
    ( (?: '[^']*' | "[^"]*" | [^\n\#] )+ )  # A quoted word may span lines.
    """,
    re.MULTILINE | re.VERBOSE,
)
SHELL_OPERATORS = {">", ">>", "<", "|", "&&", "&"}


@dataclass(frozen=True)
class Example:
    page: str
    arguments: tuple[str, ...]

    @property
    def command(self):
        return self.arguments[0]

    def __str__(self):
        return f"{self.page}: smsdesk {shlex.join(self.arguments)}"


def source(page):
    return (CHECKOUT / page).read_text(encoding="utf-8")


def examples():
    """Those in code blocks, page by page and from top to bottom."""
    return [
        Example(page, _arguments(line))
        for page in PAGES
        for token in MarkdownIt().parse(source(page))
        if token.type in ("fence", "code_block")
        for line in CALL.findall(token.content.replace("\\\n", ""))
    ]


def _arguments(line):
    words = shlex.split(line)
    return tuple(takewhile(lambda word: word not in SHELL_OPERATORS, words))
