from datetime import timedelta

from django.utils import timezone

from campaigns.models import Campaign, Message
from campaigns.reporting import log
from campaigns.reporting.log import Selection
from providers.models import Account
from tests.support.history import write_history


def paged(selection):
    found = log.page(selection)
    ids = [message.pk for message in found.entries]
    while found.older_than:
        found = log.page(selection, found.older_than)
        ids += [message.pk for message in found.entries]
    return ids


def test_paging_by_the_tallies_finds_what_reading_every_message_finds(db, monkeypatch, settings):
    settings.TIME_ZONE = "Asia/Kathmandu"
    monkeypatch.setattr(log, "NEAR", 60)
    write_history(messages=900, contacts=100, campaigns=12)
    Message.objects.filter(country="GB").update(country="")
    everything = list(Message.objects.order_by("-id"))
    old, former = Campaign.objects.get(name="Offer 3"), Account.objects.get(name="Former")
    day = timezone.localdate(old.started_at)

    def day_of(message):
        return timezone.localdate(message.sent_at or message.created_at)

    for chosen, matches in [
        ({}, lambda m: True),
        ({"status": "delivered"}, lambda m: m.status == "delivered"),
        ({"campaign": old}, lambda m: m.campaign_id == old.pk),
        ({"account": former}, lambda m: m.account_id == former.pk),
        ({"country": "IS"}, lambda m: m.country == "IS"),
        ({"country": "ZZ"}, lambda m: m.country == ""),
        ({"reason": "unknown_subscriber"}, lambda m: m.reason == "unknown_subscriber"),
        ({"code": "106"}, lambda m: m.code == "106"),
        ({"since": day, "until": day}, lambda m: day_of(m) == day),
        ({"until": day + timedelta(days=2)}, lambda m: day_of(m) <= day + timedelta(days=2)),
        ({"content": "flash"}, lambda m: m.content_kind == "flash"),
        ({"campaign": old, "billing": "billed"}, lambda m: m.billing == "billed"),
        ({"kind": "reply", "country": "NO"}, lambda m: m.kind == "reply" and m.country == "NO"),
        ({"words": "0!", "country": "SE"}, lambda m: "0!" in m.text and m.country == "SE"),
    ]:
        expected = [message.pk for message in everything if matches(message)]
        assert expected, chosen
        assert paged(Selection(**chosen)) == expected, chosen
    assert paged(Selection(code="no such %s")) == []
