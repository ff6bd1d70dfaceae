"""How a sign-up page is doing, and what it can cost."""

from dataclasses import dataclass
from decimal import Decimal

import phonenumbers
from django.conf import settings
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from campaigns.base import money
from campaigns.contacts import organisation, samples
from campaigns.contacts.numbers import country_choices
from campaigns.models import ConsentEvent, ContactList, Message, SignUpForm
from campaigns.models.consent import Source
from campaigns.planning.planner import LeftOut, LoadedAccount, Plan, Recipient, plan
from campaigns.signup import limits, opening
from providers.codes import Reason
from providers.http import is_local

# The most characters that a code's text has in any language, beside the organisation's name.
LONGEST_TEXT = 104


def planned_codes(form: SignUpForm) -> list[Plan]:
    """The longest text to each of its countries. Raises `ValidationError` if one cannot go."""
    if not (form.account and form.account.is_usable):
        return []
    via, sender = [LoadedAccount.of(form.account)], form.sender or form.account.sender
    text, plans = "x" * LONGEST_TEXT + organisation.name(), []
    for country in opening.countries_of(form):
        example = phonenumbers.example_number_for_type(country, phonenumbers.PhoneNumberType.MOBILE)
        if example is None:
            continue
        address = phonenumbers.format_number(example, phonenumbers.PhoneNumberFormat.E164)
        try:
            plans.append(plan(Recipient(address, country), sender, text, via, Message.Kind.SIGN_UP))
        except LeftOut as why:
            field = "sender" if why.reason == Reason.INVALID_SENDER else "countries"
            names = {"country": dict(country_choices()).get(country, country), "why": why}
            problem = _("No code could be sent to %(country)s. %(why)s") % names
            raise ValidationError({field: problem}) from None
    return plans


@dataclass(frozen=True)
class Summary:
    form: SignUpForm

    @property
    def url(self) -> str:
        return opening.url_of(self.form)

    @property
    def takes_visitors(self) -> bool:
        return opening.takes_visitors(self.form)

    def today(self) -> int:
        return limits.used_today(self.form)

    def confirmed(self) -> int:
        """Members who confirmed here. The history names a list, which may since be renamed."""
        own = self.form.contact_list
        events = ConsentEvent.objects.filter(
            source=Source.SIGN_UP, address__in=own.contacts.values("phone")
        ).exclude(note__in=ContactList.objects.exclude(pk=own.pk).values("name"))
        return events.values("address").distinct().count()

    def why_closed(self) -> str:
        """Empty if it is open, or if an operator closed it."""
        if self.form.state == SignUpForm.State.AT_LIMIT:
            return _(
                "It closed itself at its daily limit on %s. If few have confirmed, someone may be "
                "abusing it. Opening it allows as many again."
            ) % date_format(timezone.localtime(self.form.state_since), "j M Y, H:i")
        return opening.obstacle(self.form) if self.form.is_open else ""

    def warnings(self) -> list[str]:
        account, found = self.form.account, []
        if account and account.is_sandbox:
            if not samples.is_sample_list(self.form.contact_list):
                found.append(_("Nobody joins this list while a sandbox account sends the codes."))
        elif is_local(settings.PUBLIC_URL):
            problem = _(
                "Visitors cannot reach this address from the internet, as PUBLIC_URL is %s. Ask "
                "whoever runs smsdesk to set it to a public address."
            )
            found.append(problem % settings.PUBLIC_URL)
        if account and account.paused_at:
            found.append(_("%s is paused, so no codes are sent.") % account)
        try:
            planned_codes(self.form)
        except ValidationError as error:
            found += error.messages
        return found

    def most_daily_cost(self) -> Decimal | None:
        """If every code went to the dearest country. None if a price is not known."""
        try:
            costs = [each.cost for each in planned_codes(self.form)]
        except ValidationError:
            return None
        if not costs or None in costs:
            return None
        return max(each or Decimal(0) for each in costs) * self.form.daily_limit

    def cost_in_words(self) -> str:
        cost, account = self.most_daily_cost(), self.form.account
        if cost is None or account is None:
            return _("The cost shows when the account can send the codes and has their prices.")
        return _("At %(limit)d a day, the codes cost at most %(cost)s a day.") % {
            "limit": self.form.daily_limit,
            "cost": money.written(cost, account.currency),
        }
