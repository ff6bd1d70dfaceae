from contextlib import closing

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from campaigns.models import InboundMessage, Message
from campaigns.sending import single
from dashboard import phone
from providers.simulation import Fate, Received
from providers.simulation.phone import Phone, Switchboard, Unreachable
from tests.support.desk import KARI, OLA

PHONE = reverse("sandbox_phone")


def test_the_phone_is_only_in_the_sandbox_and_behind_the_login(db, admin_client, client, settings):
    assert admin_client.get(PHONE).status_code == 404
    settings.SANDBOX = True
    assert client.get(PHONE).status_code == 302


def test_the_phone_shows_what_the_simulator_got_and_texts_through_it(
    desk, admin_client, settings, live_server
):
    settings.SANDBOX, settings.SERVED_URL = True, live_server.url
    account, real = desk.account(fields={"is_sandbox": True}), desk.account()
    url = f"{PHONE}?number=406+12+345"
    assert "not answering" in admin_client.post(url, {"text": "Hi"}).text

    with closing(Switchboard({"sendega": account.gateway})) as switchboard:
        phone.announce(switchboard)
        for address in (KARI, OLA):
            single.send(account, address, "Acme", f"<b>For {address}", Message.Kind.SINGLE)
        assert "For +" not in admin_client.get(url).text
        desk.work()
        page = admin_client.get(url)
        assert f"&lt;b&gt;For {KARI}" in page.text
        assert OLA not in page.text
        assert admin_client.get(f"{url}&seen={page.context['version']}").status_code == 204
        account.gateway.behaviour.fates[KARI] = Fate.BARRED
        assert "Not delivered" in admin_client.get(url).text

        refused = admin_client.post(f"{url}&account={real.pk}", {"text": "No"})
        assert list(refused.context["choice"].errors) == ["account"]
        assert "is not a phone number" in admin_client.get(PHONE, {"number": "?"}).text
        assert "in digits" in admin_client.post(url, {"text": "No", "to": "x"}).text
        with pytest.raises(Unreachable):
            Phone(f"{switchboard.line}0", KARI).send("sendega", "No")

        assert "Write a text first" in admin_client.post(url, {"text": ""}).text
        page = admin_client.post(url, {"text": "Blåbær", "to": "1963"}, follow=True)
        assert page.redirect_chain
        assert "Blåbær" in page.text
        desk.work()
        inbound = InboundMessage.objects.get()
        assert (inbound.address, inbound.to, inbound.text) == (KARI, "1963", "Blåbær")

        admin_client.post(url, {"file": SimpleUploadedFile("cat.gif", b"GIF89a")})
        desk.work()
        assert InboundMessage.objects.latest("id").files.get().read() == b"GIF89a"

        del account.gateway.behaviour.fates[KARI]
        paid = Received(KARI, "2440", "Hi", 1, "", "", content_kind="flash", price="15.00 NOK")
        account.gateway.accept(paid, "")
        page = admin_client.get(url).text
        assert all(each in page for each in ("cat.gif", "Flash SMS", "Charged 15.00 NOK"))
