"""A person's rights do not depend on the plug-in by which their texts came."""

import pytest

from campaigns.privacy.erasing import erase
from campaigns.privacy.exporting import everything_about
from campaigns.privacy.person import Person
from campaigns.privacy.traffic import WITHHELD
from providers.models import Account
from tests.campaigns.privacy.traces import traces
from tests.support.desk import KARI


def fail(*arguments):
    raise RuntimeError("A fault in the plug-in")


@pytest.mark.parametrize("fault", ["gone", "parse_callback", "show_callback"])
def test_a_person_is_exported_and_erased_whatever_their_provider_does(
    desk, account, monkeypatch, fault
):
    desk.send(account, [KARI], "Hello")
    desk.text_in(account, KARI, "Zebrafish")
    if fault == "gone":
        Account.objects.update(provider_key="gone")
    else:
        monkeypatch.setattr(type(account.provider), fault, fail)

    held = everything_about(Person(KARI))

    assert [each["text"] for each in held["inbound_messages"]] == ["Zebrafish"]
    content = held["callbacks"][-1]["content"]
    assert "Zebrafish" in content if fault == "show_callback" else content == WITHHELD

    erase(Person(KARI))
    assert not traces("40612345", "Zebrafish")
