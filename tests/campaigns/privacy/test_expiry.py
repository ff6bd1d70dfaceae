from datetime import timedelta

from django.utils import timezone

from campaigns import retention
from campaigns.contacts import consent
from campaigns.models import ContactImport, Message, Preferences, RejectedRow
from campaigns.reporting import figures
from campaigns.sending import single
from tests.campaigns.privacy.traces import traces
from tests.support.desk import KARI, OLA


def expire_in(days, monkeypatch):
    then = timezone.now() + timedelta(days=days)
    with monkeypatch.context() as patch:
        patch.setattr(timezone, "now", lambda: then)
        retention.expire()


def test_old_texts_go_everywhere_but_from_messages_still_to_be_sent(desk, account, monkeypatch):
    campaign = desk.send(account, {KARI: {"name": "fish"}}, "Zebra{{name}}")
    desk.text_in(account, KARI, "STOP Quokka")
    single.send(account, OLA, "Acme", "Walrus", Message.Kind.SINGLE)
    totals = figures.progress(campaign)
    Preferences(pk=1, text_days=5).save()

    expire_in(4, monkeypatch)
    assert traces("Zebrafish") == {"campaigns_message.text", "campaigns_exchange.request"}
    expire_in(6, monkeypatch)

    assert not traces("Zebrafish", "Quokka")
    assert traces("Walrus") == {"campaigns_message.text"}
    assert figures.progress(campaign) == totals
    assert consent.opt_outs().exists()


def test_by_default_texts_stay_and_rejected_rows_go(desk, account, monkeypatch):
    campaign = desk.send(account)
    record = ContactImport.objects.create(file_name="a", list_name="a", status="finished")
    RejectedRow.objects.create(contact_import=record, row=1, reason="No number")

    expire_in(91, monkeypatch)

    assert campaign.messages.get().text == "Hello"
    assert not RejectedRow.objects.exists()
