import pytest

from tests.campaigns.api.caller import Caller
from tests.support.desk import Desk


@pytest.fixture
def office(db, settings, tmp_path):
    """A desk in a test that commits nothing, and so runs no jobs."""
    settings.MEDIA_ROOT = tmp_path
    with Desk() as desk:
        yield desk


@pytest.fixture
def operator(db):
    return Caller("operator")
