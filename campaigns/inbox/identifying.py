"""Whose text it is, however the gateway has spelt the sender."""

from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from django.db.models.functions import Coalesce, Now

from campaigns.contacts import organisation, spellings
from campaigns.contacts.numbers import country_of
from campaigns.inbox.answers import MAY_HAVE_ARRIVED
from campaigns.models import Contact, Message
from providers import wire
from providers.models import Account
from providers.sms import addresses

LATELY = timedelta(days=30)


class Sender(NamedTuple):
    address: str  # with a plus only if we know whose it is
    candidates: list[str]  # the numbers that it could be, if we do not


def resolve(account: Account, given: str, to: str) -> Sender:
    digits = spellings.digits_in(given)
    if not digits:
        return Sender(given[:254], [])
    for numbers in _likeliest_first(account, digits, to):
        if len(numbers) == 1:
            return Sender(known_forms(numbers.pop())[0], [])
        if numbers:
            return Sender(digits, sorted(known_forms(each)[0] for each in numbers))
    # No numbering plan that we know has it. Its STOP still has to count.
    unchecked = wire.e164(given)[:254]
    could_be = filter(spellings.is_mobile, spellings.anywhere(digits))
    candidates = sorted(could_be) if len(digits) > addresses.FEWEST_DIGITS else []
    return Sender(digits, candidates) if candidates else Sender(unchecked, [])


def known_forms(number: str) -> list[str]:
    """The spellings of a phone that we have or have texted, or else its usual one."""
    forms = addresses.forms(number)
    if len(forms) == 1:
        return forms
    known = set(Contact.objects.filter(phone__in=forms).values_list("phone", flat=True))
    started = Message.objects.filter(address__in=forms, in_reply_to=None)
    known |= set(filter(None, started.values_list("address", flat=True)))
    return [each for each in forms if each in known] or forms[:1]


def _likeliest_first(account: Account, digits: str, to: str) -> Iterator[set[str]]:
    """Ever wider circles of the numbers that the digits could be."""
    abroad = spellings.international(digits)
    at_home = spellings.national(digits, _home_countries(account, to))
    near = abroad | at_home
    far = set() if account.countries else spellings.anywhere(digits)
    texted = _lately_texted(near | far, account)
    yield {number for number, account_id in texted if account_id == account.pk}
    yield {number for number, _ in texted} | _contacts(near)
    yield set(filter(spellings.is_mobile, near))
    yield abroad
    yield _contacts(far)
    yield at_home


def _home_countries(account: Account, to: str) -> list[str]:
    own_numbers = (wire.e164(each) for each in (to, account.sender))
    theirs = [country_of(each) for each in own_numbers if spellings.is_mobile(each)]
    gateways = account.provider.home_country if account.is_installed else ""
    return account.countries or [*theirs, gateways, organisation.country()]


def _lately_texted(numbers: set[str], account: Account) -> set[tuple[str, int]]:
    """Each with the account that it was texted by. A reply only repeats what we were told."""
    messages = Message.objects.alias(left_at=Coalesce("sent_at", "due_at", "created_at")).filter(
        address__in=_all_forms(numbers),
        in_reply_to=None,
        status__in=MAY_HAVE_ARRIVED,
        left_at__gt=Now() - LATELY,
        account__is_sandbox=account.is_sandbox,
    )
    rows = messages.values_list("address", "account").distinct()
    return {(addresses.forms(address)[0], pk) for address, pk in rows if address}


def _contacts(numbers: set[str]) -> set[str]:
    phones = Contact.objects.filter(phone__in=_all_forms(numbers)).values_list("phone", flat=True)
    return {addresses.forms(each)[0] for each in phones}


def _all_forms(numbers: set[str]) -> list[str]:
    return [form for number in numbers for form in addresses.forms(number)]
