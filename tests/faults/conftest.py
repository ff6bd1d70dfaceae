from contextlib import ExitStack

import pytest

from tests.faults.rig import GATEWAYS, Account, Rig


@pytest.fixture(scope="module")
def rig():
    with Rig() as rig:
        rig.start()
        yield rig


@pytest.fixture(scope="module")
def new_account(rig):
    def new_account(provider, **settings):
        account = Account(rig, provider, **settings)
        simulators.enter_context(account.gateway)
        return account

    with ExitStack() as simulators:
        yield new_account


@pytest.fixture(scope="module")
def new_accounts(new_account):
    """One at each gateway, to meet a fault together."""
    return lambda **settings: [new_account(provider, **settings) for provider in GATEWAYS]
