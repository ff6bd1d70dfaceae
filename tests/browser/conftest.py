import pytest

from tests.support.installation import Installation


@pytest.fixture(scope="package")
def installation():
    """One sandbox for all of these tests, so each keeps to numbers of its own."""
    with Installation() as installation:
        yield installation.start("--sandbox")
