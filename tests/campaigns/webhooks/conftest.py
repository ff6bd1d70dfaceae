import pytest

from campaigns.models import InboundMessage, Webhook
from providers.models import Account
from tests.support.desk import KARI
from tests.support.endpoint import serving


@pytest.fixture
def endpoint(settings):
    settings.ALLOWED_NETWORKS = ["127.0.0.1"]
    with serving() as server:
        yield server


@pytest.fixture
def webhook(db, endpoint):
    return Webhook.objects.create(name="CRM", url=f"{endpoint.url}/")


@pytest.fixture
def inbound(db):
    account = Account.objects.create(name="Main", provider_key="sendega")
    return InboundMessage.objects.create(account=account, address=KARI, to="2440", text="Blå <b>")
