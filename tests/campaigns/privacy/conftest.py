import pytest


@pytest.fixture(autouse=True)
def _own_settings(settings, tmp_path):
    settings.DEFAULT_REGION = "NO"
    settings.MEDIA_ROOT = tmp_path / "media"
