"""A person is a number, whether or not it is a contact's, with that contact's e-mail address."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import phonenumbers
from django.core.validators import validate_email
from django.db.models import QuerySet

from campaigns.contacts import spellings
from campaigns.contacts.names import name_of
from campaigns.contacts.number_field import read_typed
from campaigns.contacts.numbers import search_form
from campaigns.models import Contact, InboundMessage, Message, Suppression
from providers.sms import addresses

# What people and programs put between the digits of one number.
GAP = "[ .()/\u00a0\u200b-\u200f\u2010-\u2015\u202a-\u202f-]{0,3}"
# Fewer digits than this are too common in ids and dates to be taken for a number.
SHORTEST_NATIONAL = 7


@dataclass(frozen=True)
class Person:
    address: str

    @classmethod
    def written(cls, text: str) -> "Person":
        """From a number written in any way. It need not be one that could be texted."""
        text = text.replace("\0", "").strip()
        if "@" in text and (contact := Contact.objects.filter(email__iexact=text).first()):
            return cls(contact.phone)
        # A gateway may give a sender in a form that is no phone number to us.
        known = (model.objects.filter(address=text) for model in (InboundMessage, Suppression))
        if text and any(rows.exists() for rows in known):
            return cls(text)
        if "@" in text:
            validate_email(text)
            return cls(text.lower())
        return cls(search_form(text) or read_typed(text).e164)

    @cached_property
    def name(self) -> str:
        """The address, for someone whose name is not known."""
        return name_of(self.contacts.values_list("fields", flat=True).first() or {}) or self.address

    @cached_property
    def addresses(self) -> list[str]:
        emails = self.contacts.exclude(email="").values_list("email", flat=True)
        numbers = [*addresses.forms(self.address), *spellings.unresolved(self.address)]
        return list(dict.fromkeys([self.address, *numbers, *emails, *map(str.lower, emails)]))

    @property
    def messages(self) -> QuerySet[Message]:
        return Message.objects.filter(address__in=self.addresses)

    @property
    def contacts(self) -> QuerySet[Contact]:
        return Contact.objects.filter(phone=self.address)

    @cached_property
    def pattern(self) -> str:
        """Finds them within text, however the number is written, in Python and in PostgreSQL."""
        emails = (
            f"(?<![A-Za-z0-9._-]){re.escape(each).replace('@', '(?:@|%40)')}(?![A-Za-z0-9-])"
            for each in self.addresses
            if "@" in each
        )
        return "|".join([*map(self._number_pattern, addresses.forms(self.address)), *emails])

    @staticmethod
    def _number_pattern(address: str) -> str:
        if "@" in address or sum(map(str.isdigit, address)) < SHORTEST_NATIONAL:
            return "(?!)"  # A short code or a name would be found in everyone's callbacks.
        spelling = re.escape(address)
        with suppress(phonenumbers.NumberParseException):
            number = phonenumbers.parse(address)
            national = phonenumbers.national_significant_number(number)
            optional = "?" if len(national) >= SHORTEST_NATIONAL else ""
            trunk = phonenumbers.ndd_prefix_for_region(
                phonenumbers.region_code_for_country_code(number.country_code or 0), True
            )
            country = f"(?:(?:00)?{number.country_code}{GAP}){optional}"
            spelling = f"{country}(?:{trunk or 0}{GAP})?{GAP.join(national)}"
        # In a form, a plus sign that was not escaped arrives as %20.
        return f"(?:(?<![0-9])|(?<=%20)){spelling}(?![0-9])"

    def is_named_in(self, text: str) -> bool:
        return re.search(self.pattern, text) is not None
