"""One contact's message while a campaign is being written, on screen or as a test."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db.models import Model, QuerySet
from django.utils.translation import gettext as _
from phonenumbers import PhoneNumberType, example_number_for_type

from campaigns.contacts import organisation
from campaigns.content.features import Features
from campaigns.content.forms import form_of
from campaigns.content.placeholders import OPT_OUT_KEY, MissingField, Template
from campaigns.content.stored import BORROWED
from campaigns.delivery.explanations import in_words
from campaigns.models import Campaign, Contact, Message
from campaigns.planning import audience
from campaigns.planning.planner import LeftOut, Plan, Recipient, load_accounts, plan
from campaigns.sending import single
from providers.models import Account

M = TypeVar("M", bound=Model)


def step(rows: QuerySet[M], current: int, by: int = 0) -> M | None:
    """The row with this id, or the one after or before it. It goes round at the ends."""
    ordered = rows.order_by("-id" if by < 0 else "id")
    beyond = {"id__lt": current} if by < 0 else {"id__gte": current + by}
    return ordered.filter(**beyond).first() or ordered.first()


@dataclass
class Preview:
    """Takes a campaign whose content is valid. It need not be saved."""

    campaign: Campaign
    accounts: Sequence[Account]
    contact: Contact | None
    row: Recipient | None = None  # of a spreadsheet, in place of a contact

    def plan(self) -> Plan:
        """What the contact would get, or a `ValidationError` that says why nothing."""
        return self._plan(self._recipient)

    def plan_for_anyone(self) -> Plan:
        """The same, with each field's name in place of its value."""
        return self._plan(self._stand_in())

    def send_test(self, address: str, user: User) -> Message:
        """Send the contact's message to another address: at once, and never with a price."""
        values, features = self._recipient.values(), Features.of(self.campaign)
        try:
            text = Template(self.campaign.text).filled(values)
        except MissingField as missing:
            problem = _("This contact has no value for {{%s}}. Step to another.")
            raise ValidationError(problem % missing.args[0]) from None
        borrowed = {key: values.get(key, "") for key in self._content_keys}
        # The link in a test opts out whoever gets the test, never the contact.
        if not borrowed.get(OPT_OUT_KEY):
            borrowed.pop(OPT_OUT_KEY, None)
        content = {**features.content, BORROWED: borrowed} if borrowed else features.content
        features = replace(features, content=content, price=None, send_at=None, is_marketing=False)
        if features.tracking:
            # Its links are its own, and stay out of the campaign's report.
            features = replace(features, tracking=replace(features.tracking, campaign_id=None))
        return single.send_as(
            user, self.accounts[0], address, self.campaign.sender, text, Message.Kind.TEST, features
        )

    def _plan(self, recipient: Recipient) -> Plan:
        campaign, candidates = self.campaign, load_accounts(self.accounts)
        text, features = Template(campaign.text), Features.of(campaign)
        try:
            return plan(recipient, campaign.sender, text, candidates, features=features)
        except LeftOut as left_out:
            raise ValidationError(in_words(left_out.reason, left_out.detail)) from None

    @cached_property
    def _recipient(self) -> Recipient:
        if self.row:
            return self.row
        contacts = Contact.objects.filter(pk__in=[self.contact.pk] if self.contact else [])
        found = audience.recipients(contacts, by_email=Features.of(self.campaign).is_email)
        return next(iter(list(found)), None) or self._stand_in()

    @cached_property
    def _content_keys(self) -> list[str]:
        content = self.campaign.content
        templates = form_of(content).templates().values() if content else ()
        return [key for template in templates for key in template.keys]

    def _stand_in(self) -> Recipient:
        return stand_in(self.accounts[0], [*Template(self.campaign.text).keys, *self._content_keys])


def stand_in(account: Account, keys: Iterable[str]) -> Recipient:
    """A made-up person whom the account serves, with each field's name in place of its value."""
    country = next(iter(account.countries), organisation.country() or "GB")
    number = example_number_for_type(country, PhoneNumberType.MOBILE)
    phone = f"+{number.country_code}{number.national_number}" if number else ""
    fields = {key: key.upper() for key in {*keys} - {"phone", "email", OPT_OUT_KEY}}
    return Recipient(phone, country, fields, "you@example.com")
