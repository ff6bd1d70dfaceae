import pytest


@pytest.fixture
def desk(transactional_db):
    from tests.support.desk import Desk  # Imports models, which plug-ins load too early for.

    with Desk() as desk:
        yield desk


@pytest.fixture
def account(desk):
    return desk.account()
