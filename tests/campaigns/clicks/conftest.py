import pytest
from django.test import Client

from campaigns.models import LinkCode, TrackedLink
from tests.support.desk import KARI, OLA

IPHONE = (
    "Mozilla/5.0 (iPhone; CPU iPhone OS 18_6 like Mac OS X) AppleWebKit/605.1.15 "
    "(KHTML, like Gecko) Version/18.6 Mobile/15E148 Safari/604.1"
)
KARIS, OLAS = "Kari2345", "Ola23456"
TARGET = "https://shop.example.com/sale?for=Zebrafish"


@pytest.fixture
def campaign(desk, account):
    """Sent, with a link for Kari and one for Ola."""
    campaign = desk.send(account, [KARI, OLA])
    url = "shop.example.com/sale?for={{name}}"
    link = TrackedLink.objects.create(key="a", campaign=campaign, url=url, target=url)
    for code, address, name in [(KARIS, KARI, "Zebrafish"), (OLAS, OLA, "Ola")]:
        message = campaign.messages.get(address=address)
        LinkCode.objects.create(code=code, link=link, message=message, values={"name": name})
    return campaign


@pytest.fixture
def phone():
    return Client(enforce_csrf_checks=True, headers={"User-Agent": IPHONE})
