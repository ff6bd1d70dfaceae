"""What operators may save: nothing that could not match, or that would match twice."""

from collections.abc import Iterable
from datetime import datetime
from itertools import combinations
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from campaigns.base.text import with_plain_line_ends
from campaigns.contacts.fields import RESERVED, field_key
from campaigns.content.placeholders import OPT_OUT_KEY, Template
from campaigns.keywords import common_words, pricing
from campaigns.keywords.languages import ENGLISH
from campaigns.keywords.matching import digits, openings, words_used_by
from campaigns.keywords.words import Phrase, entries, phrase, phrases, starts_with
from campaigns.models import Keyword, Preferences
from providers.models import Account

COMMON_WORDS = ("stop_words", "lone_stop_words", "start_words", "help_words")


def clean_reply(text: str) -> str:
    """Anyone can text in, so a placeholder needs something to say to a stranger."""
    template = Template(text)
    template.check_braces()
    for placeholder in template.placeholders:
        if placeholder.fallback is None and placeholder.key not in ("phone", OPT_OUT_KEY):
            raise ValidationError(
                _("Not every sender has a {{%(key)s}}. Add what to say then: {{%(key)s|friend}}.")
                % {"key": placeholder.key}
            )
    # Browsers send each line end as two characters, and both cost.
    return with_plain_line_ends(text)


class WordingForm(forms.ModelForm):  # type: ignore[type-arg]
    replies: tuple[str, ...]
    word_lists: tuple[str, ...]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for field in self.fields.values():
            if isinstance(field.widget, forms.Textarea):
                field.widget.attrs["rows"] = 2

    def clean(self) -> None:
        super().clean()
        for names, cleaner in ((self.replies, clean_reply), (self.word_lists, _clean_words)):
            for name in filter(self.cleaned_data.get, names):
                try:
                    self.cleaned_data[name] = cleaner(self.cleaned_data[name])
                except ValidationError as error:
                    self.add_error(name, error)
        if not self.errors:
            self.check_together(self.cleaned_data)

    def check_together(self, data: dict[str, Any]) -> None:
        raise NotImplementedError


class KeywordForm(WordingForm):
    replies = ("reply", "question", "hint")
    word_lists = ("word", "aliases", "second_word", "choices")

    def clean_account(self) -> Account:
        account: Account = self.cleaned_data["account"]
        keyword = self.instance
        changes_kind = keyword.pk and keyword.account.is_sandbox != account.is_sandbox
        if changes_kind and keyword.votes.exists():
            raise ValidationError(
                _("Real votes and the sandbox's would be counted together. Add a new keyword.")
            )
        return account

    def clean_short_code(self) -> str:
        code: str = self.cleaned_data["short_code"]
        if code and (not digits(code) or any(map(str.isalpha, code))):
            raise ValidationError(_("Write the number that people text, like 2440."))
        return code

    def clean_store_field(self) -> str:
        key = field_key(self.cleaned_data["store_field"])
        if key in RESERVED and key != "email":
            raise ValidationError(_("“%s” cannot be set by a text. Choose another name.") % key)
        return key

    def check_together(self, data: dict[str, Any]) -> None:
        keyword = Keyword(**data)
        for name in ("word", "second_word"):
            if len(phrase(data[name])) > 1:
                self.add_error(name, _("Write one word here, without spaces or commas."))
        if not _is_before(keyword.starts_at, keyword.ends_at):
            self.add_error("ends_at", _("The end must be after the start."))
        if keyword.join_list and keyword.join_list == keyword.leave_list:
            self.add_error("leave_list", _("The sender cannot both join and leave this list."))
        if not self.errors:
            self._check_common_words(keyword)
            self._check_other_keywords(keyword)
        if not self.errors:
            for name in pricing.FIELDS:
                setattr(keyword, name, getattr(self.instance, name))
            pricing.check(keyword)

    def _check_common_words(self, keyword: Keyword) -> None:
        preferences = Preferences.load()
        own, built_in = common_words.own(preferences), common_words.built_in(preferences)
        # A keyword that is older than one of the languages' words keeps it.
        reserved = (built_in.stop | built_in.lone_stop) - words_used_by(self.instance)
        taken = own.stop | own.lone_stop | own.start | own.help | reserved
        for name in self.word_lists:
            for entry in entries(getattr(keyword, name)):
                if phrase(entry) in taken or starts_with(phrase(entry), own.stop):
                    problem = _("“%s” is kept for opting out, opting in or asking for help.")
                    self.add_error(name, problem % entry)

    def _check_other_keywords(self, keyword: Keyword) -> None:
        for other in keyword.account.keywords.exclude(pk=self.instance.pk):
            if (
                (shared := openings(keyword) & openings(other))
                and digits(keyword.short_code) == digits(other.short_code)
                and _is_before(keyword.starts_at, other.ends_at)
                and _is_before(other.starts_at, keyword.ends_at)
            ):
                raise ValidationError(
                    _(
                        "The keyword %(other)s already takes “%(text)s” on this account. "
                        "Use another word, a second word, another short code or other dates."
                    )
                    % {"other": other, "text": _shown(shared)}
                )


class PreferencesForm(WordingForm):
    replies = ("stop_reply", "start_reply", "help_reply")
    word_lists = (*COMMON_WORDS, "yes_words")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for key, text in ENGLISH.answers.items():
            self.fields[f"{key}_reply"].widget.attrs["placeholder"] = text

    def check_together(self, data: dict[str, Any]) -> None:
        lists = {name: phrases(data[name]) for name in self.word_lists}
        if ("stop",) not in lists["stop_words"]:
            self.add_error("stop_words", _("Keep STOP: people and mobile operators rely on it."))
        for first, second in combinations(lists, 2):
            if shared := lists[first] & lists[second]:
                self.add_error(second, _("“%s” is in another of these lists too.") % _shown(shared))
        for keyword in Keyword.objects.select_related("account"):
            used = words_used_by(keyword)
            for name in COMMON_WORDS:
                if shared := lists[name] & used:
                    problem = _("“%(text)s” is used by the keyword %(keyword)s of %(account)s.")
                    names = {"text": _shown(shared), "keyword": keyword, "account": keyword.account}
                    self.add_error(name, problem % names)


def _clean_words(listed: str) -> str:
    seen = set()
    for entry in entries(listed) or [listed]:
        if not phrase(entry):
            raise ValidationError(_("“%s” has no letters or digits to match.") % entry)
        if phrase(entry) in seen:
            raise ValidationError(_("“%s” is here twice.") % entry)
        seen.add(phrase(entry))
    return listed


def _is_before(start: datetime | None, end: datetime | None) -> bool:
    return start is None or end is None or start < end


def _shown(found: Iterable[Phrase]) -> str:
    return " ".join(min(found)).upper()
