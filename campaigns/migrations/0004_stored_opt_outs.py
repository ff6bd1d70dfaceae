"""Make opt-outs count that were stored under a national number or a number's other form."""

from typing import Any

from django.apps.registry import Apps
from django.conf import settings
from django.db import migrations
from django.db.models import Exists, OuterRef

from campaigns.contacts import spellings
from providers.sms import addresses


def opt_out_the_people(apps: Apps, schema_editor: object) -> None:
    Suppression = apps.get_model("campaigns", "Suppression")
    Contact = apps.get_model("campaigns", "Contact")
    stored = Suppression.objects.filter(kind="opted_out", source="inbound").annotate(
        is_contact=Exists(Contact.objects.filter(phone=OuterRef("address")))
    )
    for stop in list(stored):
        digits = spellings.digits_in(stop.address)
        is_plain = len(addresses.forms(stop.address)) == 1 and stop.is_contact
        if not digits or (is_plain and spellings.is_mobile(stop.address)):
            continue
        texts = apps.get_model("campaigns", "InboundMessage").objects.filter(address=stop.address)
        text = texts.filter(effect="opted_out").order_by("id").last()
        numbers = _likeliest(apps, digits, text and text.account)
        # Those who have since texted START under their right number have had the last word.
        starts = texts.model.objects.filter(
            address__in=numbers,
            effect="opted_in",
            received_at__gt=text.received_at if text else stop.created_at,
            account__is_sandbox=False,
        )
        for number in numbers - {stop.address, *starts.values_list("address", flat=True)}:
            _opt_out(apps, number, stop)
        if text and not numbers:
            candidates = sorted(filter(spellings.is_mobile, spellings.anywhere(digits)))
            texts.filter(pk=text.pk).update(
                candidates=candidates,
                is_doubtful=bool(candidates),
                effect="" if candidates else "opted_out",
            )


def hold_the_flagged(apps: Apps, schema_editor: object) -> None:
    Hold = apps.get_model("campaigns", "Hold")
    flagged = apps.get_model("campaigns", "InboundMessage").objects.filter(is_doubtful=True)
    for text in flagged.select_related("account"):
        digits = spellings.digits_in(text.address)
        likeliest = _likeliest(apps, digits, text.account) if digits else set()
        numbers = text.candidates or sorted(likeliest) or [text.address]
        kind = "stop" if text.candidates else "doubt"
        if numbers != [text.address]:
            flagged.filter(pk=text.pk).update(candidates=numbers)
        Hold.objects.bulk_create(
            Hold(inbound=text, address=each, kind=kind, is_sandbox=text.account.is_sandbox)
            for each in numbers
        )


def _likeliest(apps: Apps, digits: str, account: Any) -> set[str]:
    """Every number that the digits could be and that we know, or else those that fit best."""
    countries = account.countries if account else []
    abroad = spellings.international(digits)
    near = abroad | spellings.national(digits, countries or [settings.DEFAULT_REGION or ""])
    possible = near if countries else near | spellings.anywhere(digits)
    forms = [form for number in possible for form in addresses.forms(number)]
    contacts = apps.get_model("campaigns", "Contact").objects.filter(phone__in=forms)
    texted = apps.get_model("campaigns", "Message").objects.filter(
        address__in=forms, in_reply_to=None
    )
    known = {*contacts.values_list("phone", flat=True), *texted.values_list("address", flat=True)}
    # A keyword could make a contact of the wrong spelling too.
    known = {each for each in known if spellings.international(each[1:])}
    return known or set(filter(spellings.is_mobile, near)) or near


def _opt_out(apps: Apps, number: str, stop: Any) -> None:
    said = {"address": number, "kind": stop.kind}
    details = {"source": stop.source, "note": stop.note}
    _, is_new = apps.get_model("campaigns", "Suppression").objects.get_or_create(
        **said, defaults=details | {"created_at": stop.created_at}
    )
    if is_new:
        apps.get_model("campaigns", "ConsentEvent").objects.create(
            **said, **details, action="suppressed", at=stop.created_at
        )


class Migration(migrations.Migration):
    dependencies = [("campaigns", "0003_release_0_2")]

    operations = [
        migrations.RunPython(opt_out_the_people, migrations.RunPython.noop),
        migrations.RunPython(hold_the_flagged, migrations.RunPython.noop),
    ]
