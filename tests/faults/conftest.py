from contextlib import ExitStack

import pytest

from tests.faults.rig import Account, Rig

# Each provider and interface here meets every fault.
GATEWAYS = [("sendega", "http")]


@pytest.fixture(scope="module")
def rig():
    with Rig() as rig:
        rig.start()
        yield rig


@pytest.fixture(scope="module", params=GATEWAYS, ids="-".join)
def new_account(request, rig):
    def new_account(**settings):
        account = Account(rig, *request.param, **settings)
        simulators.enter_context(account.gateway)
        return account

    with ExitStack() as simulators:
        yield new_account
