import pytest

from tests.support.desk import Desk


@pytest.fixture
def desk(transactional_db):
    with Desk() as desk:
        yield desk


@pytest.fixture
def account(desk):
    return desk.account()
