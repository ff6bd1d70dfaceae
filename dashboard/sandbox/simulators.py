"""A simulator for each gateway, and enough data to send a campaign at once."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from decimal import Decimal
from itertools import chain, count, cycle

from django.db import transaction
from django.utils.translation import gettext as _

from campaigns.contacts import lists, samples
from campaigns.models import Contact, ContactList, Keyword
from campaigns.models.consent import Source
from dashboard.models import SampleRemoval
from providers import registry
from providers.contract import Kind
from providers.internal.accounts import add_account, configure
from providers.models import Account
from providers.simulation import Simulator

SAMPLE_SIZE = 200
NAMES = ("Kari", "Ola", "Åse", "Bjørn", "Amina", "Mikkel", "Ingrid", "Tom", "Sofia", "Emil", "Liv")
CITIES = ("London", "Leeds", "Bristol", "Glasgow")
PRICES = {
    "currency": "EUR",
    "price": Decimal("0.05"),
    "country_prices": {"GB": "0.042", "NO": "0.035"},
    "mms_price": Decimal("0.2"),
    "email_price": Decimal("0.002"),
}


@contextmanager
def running() -> Iterator[dict[str, Simulator]]:
    with ExitStack() as stack:
        simulators = {}
        for key, provider in registry.installed().items():
            if simulator := provider.simulator():
                simulator.behaviour.realistic = True
                simulators[key] = stack.enter_context(simulator)
        connect(simulators)
        yield simulators


@transaction.atomic
def connect(simulators: dict[str, Simulator]) -> None:
    accounts = Account.objects.filter(is_sandbox=True, provider_key__in=simulators)
    if not SampleRemoval.objects.exists():
        _seed(simulators)
    for account in accounts:
        simulator = simulators[account.provider_key]
        # A simulator gets a new port at every start.
        configure(account, simulator.account_settings(account.settings["interface"]))
        account.save()
        simulator.connect(account.callback_url(Kind.REPORT), account.callback_url(Kind.INBOUND))


def _seed(simulators: dict[str, Simulator]) -> None:
    """Add an account for each gateway that has none, and the first time also the contacts."""
    seeded = set(Account.objects.filter(is_sandbox=True).values_list("provider_key", flat=True))
    if not seeded:
        _add_sample_list()
    sample = ContactList.objects.filter(name=str(samples.LIST_NAME)).first()
    for key, simulator in simulators.items():
        if key in seeded:
            continue
        name = _free_name(_("%(gateway)s (sandbox)") % {"gateway": registry.get(key).name})
        account = add_account(
            name, key, simulator.account_settings(), is_sandbox=True, sender="Sandbox", **PRICES
        )
        Keyword.objects.create(
            account=account,
            word="JOIN",
            reply=_("Welcome, {{name|friend}}! Text STOP to leave."),
            join_list=sample,
            store_field="name",
        )
        Keyword.objects.create(
            account=account,
            word="VOTE",
            choices=_("Red, Green, Blue"),
            reply=_("Thanks! Your vote is counted."),
            hint=_("Text VOTE and then Red, Green or Blue."),
        )


def _free_name(wanted: str) -> str:
    names = chain([wanted], (f"{wanted} {number}" for number in count(2)))
    return next(name for name in names if not Account.objects.filter(name__iexact=name).exists())


def _add_sample_list() -> None:
    sample, _created = ContactList.objects.get_or_create(
        name=str(samples.LIST_NAME), defaults={"field_keys": ["name", "city"]}
    )
    contacts = [
        Contact(phone=f"{samples.PREFIX}{n:03}", country="GB", fields={"name": name, "city": city})
        for n, name, city in zip(range(SAMPLE_SIZE), cycle(NAMES), cycle(CITIES))
    ]
    Contact.objects.bulk_create(contacts, ignore_conflicts=True)
    people = Contact.objects.filter(phone__in=[each.phone for each in contacts])
    lists.add_members(sample, people, Source.IMPORT, in_history=False, welcomes=False)
