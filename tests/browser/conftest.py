import pytest

from tests.support.installation import Installation


@pytest.fixture(scope="package")
def installation():
    """One sandbox for all of these tests, so each keeps to numbers of its own."""
    with Installation() as installation:
        yield installation.start("--sandbox")


@pytest.fixture(autouse=True)
def _no_real_account_of_another_test(installation):
    """Forms would choose it before the sandbox's."""
    installation.query("UPDATE providers_account SET retired_at = now() WHERE NOT is_sandbox")
