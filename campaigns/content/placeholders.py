"""`{{field}}` and `{{field|fallback}}`. Plain substitution: a value is never expanded again."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from html import escape
from urllib.parse import quote

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from campaigns.base.text import as_seen, with_plain_line_ends
from campaigns.contacts.fields import field_key

PLACEHOLDER = re.compile(r"\{\{([^{}|]*)(?:\|([^{}]*))?\}\}")
# What is left of a placeholder that has lost a brace.
BROKEN = re.compile(r"\{\{[^{}\n]{0,20}\}?|\{?[^{}\s]{0,20}\}\}")
# A style sheet may well have "}}", so in HTML that counts only straight after "{word".
BROKEN_IN_HTML = re.compile(r"\{\{[^{}\n]{0,20}\}?|\{\w{1,20}\}\}")
# In an SMS, a link often lacks its scheme, as in example.com/order.
LINK = re.compile(
    r"""(?:https?://|mailto:|\bwww\.|(?<=[a-z0-9])\.[a-z]{2,24}/)[^\s"'<>]*""", re.IGNORECASE
)
BUILT_IN_KEYS = ("phone", "email", "operator", "time_zone")
OPT_OUT_KEY = "opt_out_link"
# What may stand right before and right after a link, for a phone to see where it starts and ends.
CLEAR_BEFORE = re.compile(r"""(?:^|\s)(?:[^\s./@]*:|[(\["'“«]?)\Z""")
CLEAR_AFTER = re.compile(r"""[.,;:!?)\]"'”»]*(?:\s|\Z)""")
# Punctuation that a phone would take into the path of a link, because of what follows it.
RUNS_ON = re.compile(r"[!-/:-@\[-`{-~]*+(?=\w|\0)", re.ASCII)
# Starts the key of a short link's placeholder. No field's key has a space.
SHORT_LINK_KEY = "short link "


class MissingField(Exception):
    """A contact has no value for a placeholder that has no fallback. Its argument is the key."""


class Url(str):
    """A value that is a link of our own. It is never encoded, nor run into the text around it."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class Placeholder:
    key: str
    fallback: str | None

    def __str__(self) -> str:
        return "{{" + self.key + ("" if self.fallback is None else f"|{self.fallback}") + "}}"


class Template:
    def __init__(self, text: str, *, is_html: bool = False) -> None:
        self._is_html = is_html
        self._fixed: Mapping[str, str] = {}
        pieces = PLACEHOLDER.split(with_plain_line_ends(text))
        self._literals: list[str] = pieces[0::3]
        self.placeholders = [
            Placeholder(field_key(key), None if fallback is None else fallback.strip())
            for key, fallback in zip(pieces[1::3], pieces[2::3], strict=True)
        ]

    @classmethod
    def verbatim(cls, text: str) -> "Template":
        """A text that is sent as it is written, but for its opt-out links."""
        pieces, start = [], 0
        for found in PLACEHOLDER.finditer(text):
            if field_key(found[1]) == OPT_OUT_KEY:
                pieces.append(text[start : found.start()])
                start = found.end()
        return cls._around_opt_out_links([*pieces, text[start:]])

    def filled(self, values: Mapping[str, str]) -> "Template":
        """With one person's values, and the opt-out link left open for whoever gets the text."""
        template = Template("", is_html=self._is_html)
        template._literals, template.placeholders = self._literals, self.placeholders
        own_link = values.get(OPT_OUT_KEY)
        fixed = self.values_from({**values, OPT_OUT_KEY: own_link or "open"})
        template._fixed = {key: fixed[key] for key in fixed if own_link or key != OPT_OUT_KEY}
        return template

    @classmethod
    def _around_opt_out_links(cls, pieces: Sequence[str]) -> "Template":
        template = cls("")
        template._literals = [with_plain_line_ends(piece) for piece in pieces]
        template.placeholders = [Placeholder(OPT_OUT_KEY, None)] * (len(pieces) - 1)
        return template

    @cached_property
    def has_opt_out_link(self) -> bool:
        return OPT_OUT_KEY in self.keys and OPT_OUT_KEY not in self._fixed

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys(placeholder.key for placeholder in self.placeholders))

    @cached_property
    def _in_links(self) -> set[int]:
        """The positions of the placeholders that stand within a link."""
        outline = "\0".join(self._literals)
        return {
            position
            for link in LINK.finditer(outline)
            for position in range(*(outline.count("\0", 0, end) for end in link.span()))
            if not self.placeholders[position].key.startswith(SHORT_LINK_KEY)
        }

    @cached_property
    def written(self) -> str:
        """Of a URL, a text that reads as this template."""
        pieces = [each.replace("{", "%7B").replace("}", "%7D") for each in self._literals]
        return pieces[0] + "".join(map("{}{}".format, self.placeholders, pieces[1:]))

    def outline(self, mark: str, but: Mapping[str, str]) -> str:
        """With one character for each placeholder: `mark`, unless `but` has one for its key."""
        marks = (but.get(each.key, mark) for each in self.placeholders)
        return self._literals[0] + "".join(map("{}{}".format, marks, self._literals[1:]))

    def with_links_at(
        self, spans: Sequence[tuple[int, int]]
    ) -> tuple["Template", dict[str, "Template"]]:
        """With a placeholder for each of these stretches of its outline, and what each replaced."""
        items: list[str | Placeholder] = list(self._literals[0])
        for placeholder, literal in zip(self.placeholders, self._literals[1:], strict=True):
            items += [placeholder, *literal]
        outline, cut = self.outline("\0", but={}), {}
        for start, end in reversed(spans):
            link = self._of(items[start:end])
            key = SHORT_LINK_KEY + link.written
            cut[key] = link
            if runs_on := RUNS_ON.match(outline, end):
                items.insert(runs_on.end(), " ")
            items[start:end] = [Placeholder(key, None)]
        return self._of(items), dict(reversed(cut.items()))

    def _of(self, items: Sequence[str | Placeholder]) -> "Template":
        template = Template("")
        template._fixed = self._fixed
        for item in items:
            if isinstance(item, str):
                template._literals[-1] += item
            else:
                template.placeholders.append(item)
                template._literals.append("")
        return template

    def values_from(self, values: Mapping[str, str]) -> dict[str, str]:
        """Those that it needs. Raises `MissingField` as `render` would."""
        needed = {}
        for each in self.placeholders:
            needed[each.key] = self._fixed.get(each.key, values.get(each.key) or "")
            if each.fallback is None and not as_seen(needed[each.key]):
                raise MissingField(each.key)
        return needed

    def render(self, values: Mapping[str, str]) -> str:
        if self._fixed:
            values = {**values, **self._fixed}
        text, urls = self._literals[0], []
        for position, placeholder in enumerate(self.placeholders):
            given = values.get(placeholder.key) or ""
            value = as_seen(given) or placeholder.fallback
            if value is None:
                raise MissingField(placeholder.key)
            if isinstance(given, Url):
                urls.append((len(text), len(text) + len(value)))
            elif position in self._in_links:
                value = quote(value, safe="@")
            text += (escape(value) if self._is_html else value) + self._literals[position + 1]
        return _set_apart(text, urls) if urls and not self._is_html else text

    def check_braces(self) -> None:
        for literal in self._literals:
            if broken := (BROKEN_IN_HTML if self._is_html else BROKEN).search(literal):
                raise ValidationError(
                    _("“%(text)s” is not a whole placeholder. Write it like {{name}}.")
                    % {"text": broken.group()}
                )

    def check(self, known_keys: list[str]) -> None:
        """Refuse a misspelt placeholder, even one with a fallback."""
        self.check_braces()
        known = [*known_keys, "phone"]
        for key in self.keys:
            if key in known or key in BUILT_IN_KEYS or key == OPT_OUT_KEY:
                continue
            if close := get_close_matches(key, [*known, OPT_OUT_KEY], n=1):
                hint = _("Did you mean {{%(key)s}}?") % {"key": close[0]}
            else:
                hint = _("The fields are: %(keys)s.") % {"keys": ", ".join(known)}
            problem = _("No contact here has a field {{%(key)s}}.") % {"key": key}
            raise ValidationError(f"{problem} {hint}")


def _set_apart(text: str, spans: Sequence[tuple[int, int]]) -> str:
    """Put a space wherever one of these links would run into its neighbour."""
    gaps = {start for start, _end in spans if not CLEAR_BEFORE.search(text, 0, start)}
    gaps |= {end for _start, end in spans if not CLEAR_AFTER.match(text, end)}
    for gap in sorted(gaps, reverse=True):
        text = f"{text[:gap]} {text[gap:]}"
    return text
