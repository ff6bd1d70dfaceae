from django.urls import reverse

from campaigns.admin.base import url_of
from providers.contract import Kind
from providers.models import Account


def test_the_page_shows_the_callback_urls_but_never_the_password(account, admin_client):
    page = admin_client.get(url_of(account)).text

    assert account.callback_url(Kind.REPORT) in page
    assert account.callback_url(Kind.INBOUND) in page
    assert account.gateway.password not in page


def test_an_empty_password_keeps_the_stored_one(account, admin_client):
    form = account.settings | {"name": "Renamed", "password": "", "window": 3}
    admin_client.post(url_of(account), form)

    account.refresh_from_db()
    assert (account.name, account.settings["window"]) == ("Renamed", 3)
    assert account.config().password == account.gateway.password


def test_a_mistake_is_named_and_the_password_is_not_echoed(admin_client):
    url = reverse("admin:providers_account_add") + "?provider=sendega"
    page = admin_client.post(
        url, {"name": "Main", "endpoint": "sendega", "password": "s3cret"}
    ).text

    assert "Enter an address like" in page
    assert "s3cret" not in page
    assert not Account.objects.exists()
