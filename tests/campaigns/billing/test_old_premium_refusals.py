"""What an upgrade does about those whom the first release would not charge."""

from importlib import import_module

from django.db import connection

from campaigns.contacts import consent
from campaigns.models import ConsentEvent, InboundMessage, Suppression
from providers.contract import Kind
from tests.support.desk import numbers, statuses


def upgrade():
    migration = import_module("campaigns.migrations.0005_premium_refusals").Migration
    with connection.schema_editor() as editor:
        for operation in migration.operations:
            operation.database_forwards("campaigns", editor, None, None)


def test_only_the_bars_for_passing_refusals_are_lifted_each_with_a_line_of_history(db):
    passing = ["Intele code 1010", "Intele code 1052", "NIMTA code 3", "NIMTA code 10"]
    passing += ["Sergel code 2203"]
    kept = [
        ("premium_barred", "gateway", "Sergel code 2205: Declined."),
        ("premium_barred", "gateway", "Another code 3: Barred."),
        ("premium_barred", "operator", "Intele code 1010: they asked us too."),
        ("undeliverable", "gateway", "NIMTA code 4: Gone."),
    ]
    bars = [("premium_barred", "gateway", f"{each}: Why.") for each in passing] + kept
    phones = numbers(len(bars))
    for phone, bar in zip(phones, bars, strict=True):
        consent.suppress(phone, *bar)

    upgrade()

    assert list(Suppression.objects.order_by("id").values_list("kind", "source", "note")) == kept
    lines = ConsentEvent.objects.filter(action="lifted", kind="premium_barred").order_by("address")
    assert [(each.address, each.note.partition(" is not")[0]) for each in lines] == list(
        zip(phones, passing, strict=False)
    )


def test_a_swede_who_texted_intele_without_an_id_before_the_upgrade_can_be_charged(desk):
    account = desk.account("intele")
    desk.call_back(account, Kind.INBOUND, from_number="46701234567", gateway="72323", message="Hej")
    desk.work()
    InboundMessage.objects.update(context={})

    upgrade()

    campaign = desk.send(account, ["+46701234567"], sender="72323", price=20, currency="SEK")
    assert statuses(campaign) == {"sent": 1}
