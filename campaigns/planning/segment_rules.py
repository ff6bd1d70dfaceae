"""A segment's rules, all of which a contact has to meet. They are stored as the API has them:

    {"kind": "list", "test": "on", "list_id": 1}
    {"kind": "country", "test": "not_in", "countries": ["NO", "SE"]}
    {"kind": "field", "field": "points", "test": "at_least", "value": "100"}
    {"kind": "campaign", "test": "did_not_get", "campaign_id": 7}
    {"kind": "joined", "days": 30, "list_id": 1}

A new kind is a class, named in `KINDS`. A new test of a campaign is a line in `DEEDS`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import asdict, dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from django.core.exceptions import ValidationError
from django.db.models import Exists, OuterRef, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext
from django_stubs_ext import StrOrPromise
from phonenumbers import SUPPORTED_REGIONS

from campaigns.contacts.conditions import MOST, MOST_DAYS, Condition, read_conditions
from campaigns.content.placeholders import BUILT_IN_KEYS
from campaigns.models import Campaign, Contact, ContactList, Membership
from campaigns.planning import took_part

Stored = Mapping[str, Any]

LARGEST_ID = 10**15
DELETED = _("(deleted)")


class Deed(NamedTuple):
    label: StrOrPromise
    who: Callable[[Campaign], Q]
    # In place of `who` where the segment is left out, if a doubt should then count too.
    who_may: Callable[[Campaign], Q] | None = None
    needs_messages: bool = True
    needs_links: bool = False


DEEDS = {
    "got": Deed(_("got"), took_part.got, took_part.may_have_got),
    "did_not_get": Deed(_("did not get"), took_part.did_not_get),
    "answered": Deed(_("answered"), took_part.answered, needs_messages=False),
    "did_not_answer": Deed(_("got but did not answer"), took_part.did_not_answer),
    "clicked": Deed(_("clicked"), took_part.clicked, needs_links=True),
    "did_not_click": Deed(_("got but did not click"), took_part.did_not_click, needs_links=True),
}
LIST_TESTS = {"on": _("is on"), "not_on": _("is not on")}
COUNTRY_TESTS = {"in": _("is in"), "not_in": _("is not in")}


@dataclass(frozen=True)
class Rule(ABC):
    kind: ClassVar[str]

    @classmethod
    @abstractmethod
    def read(cls, stored: Stored) -> "Rule": ...

    @abstractmethod
    def as_filter(self) -> Q:
        """On contacts. Only for a rule without a `problem`."""

    def as_filter_to_leave_out(self) -> Q:
        return self.as_filter()

    def problem(self) -> str:
        """Why it cannot be told whom the rule means. Its segment then has nobody."""
        return ""

    def stored(self) -> dict[str, Any]:
        return {"kind": self.kind, **asdict(self)}


@dataclass(frozen=True)
class ListRule(Rule):
    kind = "list"
    test: str
    list_id: int

    @classmethod
    def read(cls, stored: Stored) -> "ListRule":
        return cls(_test(stored, LIST_TESTS), _id(stored, "list_id", _("Choose a list.")))

    def __str__(self) -> str:
        words = {"test": LIST_TESTS[self.test], "name": _list_name(self.list_id) or DELETED}
        return _("%(test)s the list “%(name)s”") % words

    def as_filter(self) -> Q:
        is_on = Exists(Membership.objects.filter(contact=OuterRef("pk"), contact_list=self.list_id))
        return Q(is_on if self.test == "on" else ~is_on)

    def problem(self) -> str:
        return _list_problem(self.list_id)


@dataclass(frozen=True)
class CountryRule(Rule):
    kind = "country"
    test: str
    countries: list[str]

    @classmethod
    def read(cls, stored: Stored) -> "CountryRule":
        codes = stored.get("countries")
        if not (codes and isinstance(codes, list) and set(map(str, codes)) <= SUPPORTED_REGIONS):
            raise ValidationError(_("Choose one or more countries, like NO."))
        return cls(_test(stored, COUNTRY_TESTS), sorted(set(codes)))

    def __str__(self) -> str:
        return f"{COUNTRY_TESTS[self.test]} {', '.join(self.countries)}"

    def as_filter(self) -> Q:
        return Q(country__in=self.countries, _negated=self.test == "not_in")


@dataclass(frozen=True)
class FieldRule(Rule):
    kind = "field"
    condition: Condition

    @classmethod
    def read(cls, stored: Stored) -> "FieldRule":
        given = {key: stored.get(key) for key in Condition._fields}
        texts = {key: "" if value is None else str(value) for key, value in given.items()}
        [condition] = read_conditions([texts])
        condition.check_value()
        return cls(condition)

    def __str__(self) -> str:
        return str(self.condition)

    def as_filter(self) -> Q:
        return self.condition.as_filter()

    def problem(self) -> str:
        """A misspelt field would match nobody, or with "is not" everybody."""
        key = self.condition.field
        if (
            key in BUILT_IN_KEYS
            or ContactList.objects.filter(field_keys__contains=[key]).exists()
            or Contact.objects.filter(fields__has_key=key).exists()
        ):
            return ""
        return _("No contact has a field “%s”.") % key

    def stored(self) -> dict[str, Any]:
        return {"kind": self.kind, **self.condition._asdict(), "test": self.condition.test.value}


@dataclass(frozen=True)
class CampaignRule(Rule):
    kind = "campaign"
    test: str
    campaign_id: int

    @classmethod
    def read(cls, stored: Stored) -> "CampaignRule":
        return cls(_test(stored, DEEDS), _id(stored, "campaign_id", _("Choose a campaign.")))

    def __str__(self) -> str:
        return f"{DEEDS[self.test].label} “{self._campaign or DELETED}”"

    def as_filter(self) -> Q:
        assert self._campaign
        return DEEDS[self.test].who(self._campaign)

    def as_filter_to_leave_out(self) -> Q:
        assert self._campaign
        deed = DEEDS[self.test]
        return (deed.who_may or deed.who)(self._campaign)

    def problem(self) -> str:
        if self._campaign is None:
            return _("There is no campaign %d. It may have been deleted.") % self.campaign_id
        if self._campaign.messages_removed_at and DEEDS[self.test].needs_messages:
            problem = _("The messages of “%s” were removed for their age, so who got it is lost.")
            return problem % self._campaign
        if DEEDS[self.test].needs_links and not self._campaign.counts_clicks():
            return _("“%s” does not count links, so who clicked is not known.") % self._campaign
        return ""

    @cached_property
    def _campaign(self) -> Campaign | None:
        return Campaign.objects.filter(pk=self.campaign_id).first()


@dataclass(frozen=True)
class JoinedRule(Rule):
    kind = "joined"
    days: int
    list_id: int | None  # None for becoming a contact

    @classmethod
    def read(cls, stored: Stored) -> "JoinedRule":
        days = _whole(stored.get("days"), MOST_DAYS, _("Give a number of days, like 30."))
        is_any = stored.get("list_id") in (None, "")
        return cls(days, None if is_any else _id(stored, "list_id", _("Choose a list.")))

    def __str__(self) -> str:
        if self.list_id is None:
            return (
                ngettext(
                    "became a contact in the last %d day",
                    "became a contact in the last %d days",
                    self.days,
                )
                % self.days
            )
        return ngettext(
            "joined “%(list)s” in the last %(days)d day",
            "joined “%(list)s” in the last %(days)d days",
            self.days,
        ) % {"list": _list_name(self.list_id) or DELETED, "days": self.days}

    def as_filter(self) -> Q:
        since = timezone.now() - timedelta(days=self.days)
        if self.list_id is None:
            return Q(created_at__gte=since)
        joins = Membership.objects.filter(contact_list=self.list_id, joined_at__gte=since)
        return Q(Exists(joins.filter(contact=OuterRef("pk"))))

    def problem(self) -> str:
        return _list_problem(self.list_id) if self.list_id else ""


KINDS: dict[str, type[Rule]] = {
    ListRule.kind: ListRule,
    CountryRule.kind: CountryRule,
    FieldRule.kind: FieldRule,
    CampaignRule.kind: CampaignRule,
    JoinedRule.kind: JoinedRule,
}


def read_rules(stored: object) -> list[Rule]:
    """Raises for rules that make no sense, and names the first by its number."""
    if not (stored and isinstance(stored, list)):
        raise ValidationError(_("A segment needs at least one rule."))
    if len(stored) > MOST:
        raise ValidationError(_("A segment can have at most %d rules.") % MOST)
    rules = []
    for number, each in enumerate(stored, 1):
        try:
            rules.append(read_rule(each))
        except ValidationError as error:
            raise ValidationError(numbered(number, error.messages[0])) from None
    return rules


def read_rule(stored: object) -> Rule:
    if not (isinstance(stored, dict) and str(stored.get("kind")) in KINDS):
        raise ValidationError(_("The kind must be one of: %s.") % ", ".join(KINDS))
    return KINDS[stored["kind"]].read(stored)


def described(rules: Iterable[Rule]) -> list[str]:
    return [str(rule) for rule in rules]


def numbered(number: int, problem: str) -> str:
    return _("Rule %(number)d: %(problem)s") % {"number": number, "problem": problem}


def _test(stored: Stored, tests: Collection[str]) -> str:
    if (test := str(stored.get("test"))) not in tests:
        raise ValidationError(_("The test must be one of: %s.") % ", ".join(tests))
    return test


def _id(stored: Stored, key: str, problem: StrOrPromise) -> int:
    return _whole(stored.get(key), LARGEST_ID, problem)


def _whole(value: object, most: int, problem: StrOrPromise) -> int:
    """A form gives it as text."""
    text = str(value).strip()
    if not (text.isdecimal() and len(text) <= len(str(most)) and 1 <= int(text) <= most):
        raise ValidationError(problem)
    return int(text)


def _list_name(list_id: int) -> str | None:
    return ContactList.objects.filter(pk=list_id).values_list("name", flat=True).first()


def _list_problem(list_id: int) -> str:
    if _list_name(list_id) is None:
        return _("There is no list %d. It may have been deleted.") % list_id
    return ""
