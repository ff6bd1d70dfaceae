"""Intele in a whole installation that it cannot reach."""

from campaigns.models import InboundMessage, Poll, Suppression
from tests.support.desk import KARI, OLA, statuses


def test_polling_alone_settles_a_campaign_and_obeys_a_stop(desk):
    account = desk.account("intele", "rest", poll_reports=True, poll_inbound=True)
    account.gateway.reports = lambda *args: []  # it makes no calls
    account.gateway.behaviour.fates[OLA] = "1009"
    campaign = desk.send(account, [KARI, OLA], text="A long text. " * 20)
    assert statuses(campaign) == {"sent": 2}

    account.gateway.release_reports()
    account.gateway.store_inbound(KARI, "Stopp")
    for _ in range(2):
        Poll.objects.update(due_at=campaign.created_at)
        desk.work()

    assert statuses(campaign) == {"delivered": 1, "failed": 1}
    assert list(InboundMessage.objects.values_list("address", "text")) == [(KARI, "Stopp")]
    assert Suppression.objects.count() == 2
    assert set(Poll.objects.values_list("problem", flat=True)) == {""}
