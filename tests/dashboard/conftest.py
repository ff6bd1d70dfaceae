import pytest

from tests.support.desk import Desk


@pytest.fixture
def idle_desk(db, settings, tmp_path):
    """Simulators to point accounts at, in a test that commits nothing and so runs no jobs."""
    settings.MEDIA_ROOT, settings.SANDBOX = tmp_path, True
    with Desk() as desk:
        yield desk
