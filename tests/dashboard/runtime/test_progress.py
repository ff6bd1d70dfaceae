import pytest

from dashboard.runtime import progress
from tests.support.installation import eventually


def test_a_long_step_says_so_until_it_ends(monkeypatch, capsys):
    monkeypatch.setattr(progress, "EVERY_SECONDS", 0.01)
    with progress.shown("Migrating"):
        assert eventually(lambda: capsys.readouterr().err).startswith("Migrating: ")
    assert capsys.readouterr().out == ""


def test_a_short_step_says_nothing_and_keeps_its_error(monkeypatch, capsys):
    monkeypatch.setattr(progress, "EVERY_SECONDS", 3600)
    with pytest.raises(OSError, match="No space"), progress.shown("Migrating"):
        raise OSError("No space left on device")
    assert capsys.readouterr() == ("", "")
