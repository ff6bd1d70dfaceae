import os
from datetime import timedelta

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.urls import reverse
from django.utils import timezone

from campaigns.content import media
from campaigns.content.features import Features
from campaigns.content.sniffing import sniff
from campaigns.lifecycle import control
from campaigns.models import InboundMessage, Message, WorkingCopy
from campaigns.models.media import Media
from campaigns.sending import single
from tests.campaigns.content.samples import PNG
from tests.support.desk import KARI, Desk


def mms_of(*files):
    return {"kind": "mms", "subject": "Look", "attachments": [each.pk for each in files]}


@pytest.mark.parametrize(
    ("data", "extension"),
    [
        (b"\xff\xd8\xff\xe0\x00\x10JFIF", "jpg"),
        (b"GIF89a\x01\x00", "gif"),
        (b"#!AMR\n\x3c", "amr"),
        (b"\x00\x00\x00\x14ftyp3gp4", "3gp"),
        (b"\x00\x00\x00\x18ftypisom", "mp4"),
        (b"\x00\x00\x00\x18ftypheic", "bin"),
        (b"PK\x03\x04\n\x00xl/workbook.xml", "xlsx"),
        (b"<svg onload='alert(1)'/>", "txt"),
        (b"MZ\x90\x00", "bin"),
    ],
)
def test_a_type_is_told_from_the_bytes(data, extension):
    assert sniff(data).extension == extension


def test_a_gateway_fetches_files_until_a_week_after_it_is_to_send(db, client, monkeypatch):
    files = [media.store("a.png", PNG), media.store("a.png", PNG + b"2")]
    other, send_at = media.store("other.png", PNG), timezone.now() + timedelta(days=90)
    mms = Features(mms_of(*files), send_at=send_at).make("", {})[1]
    first, second = mms.attachments

    assert (first.name, second.name) == ("a.png", "2-a.png")
    assert client.get(second.url).getvalue() == second.read() == PNG + b"2"
    assert b'<img src="2-a.png"' in client.get(mms.smil_url).content
    forged = first.url.replace(f"/{files[0].pk}-", f"/{other.pk}-")
    for url in (first.url, forged):
        assert client.get(url.replace("a.png", "other.png")).status_code == 404

    for days, status in [(7, 200), (8, 404)]:
        monkeypatch.setattr(timezone, "now", lambda days=days: send_at + timedelta(days=days))
        assert client.get(mms.smil_url).status_code == status


def test_operators_get_uploads_after_a_login_and_never_as_active_content(
    client, admin_client, offline
):
    def url(file):
        return reverse("admin:campaigns_campaign_file", args=[file.pk])

    page, picture = media.store("x.html", b"<script>alert(1)</script>"), media.store("x", PNG)
    inbound = InboundMessage.objects.create(account=offline(), address=KARI)

    assert client.get(url(picture)).status_code == 302
    assert admin_client.get(url(media.store("private.png", PNG, inbound))).status_code == 404
    response = admin_client.get(url(page))
    assert response.getvalue() == b"<script>alert(1)</script>"
    assert response["Content-Type"] == "text/plain"
    assert response["Content-Disposition"] == 'attachment; filename="x.txt"'
    assert response["X-Content-Type-Options"] == "nosniff"
    assert response["Content-Security-Policy"].startswith("sandbox;")
    response = admin_client.get(url(picture))
    assert (response.getvalue(), response["Content-Disposition"][:6]) == (PNG, "inline")


def test_only_files_that_nothing_needs_are_cleared_away(
    offline, members, django_capture_on_commit_callbacks
):
    account = offline()
    inbound = InboundMessage.objects.create(account=account, address=KARI)
    copied, tested, _ = (media.store(name, PNG) for name in ("copied", "tested", "unused"))
    media.store("received", PNG, inbound)
    original = Desk().draft(account, members, content=mms_of(copied))
    control.duplicate(original)
    original.delete()
    single.send_or_raise(account, KARI, "Acme", "Hi", Message.Kind.TEST, Features(mms_of(tested)))
    WorkingCopy.objects.create(typed={"attachments": ["x", str(media.store("drafted", PNG).pk)]})
    Media.objects.update(created_at=timezone.now() - timedelta(days=8))
    media.store("fresh", PNG)
    orphan, _ = (default_storage.save(f"media/{name}", ContentFile(PNG)) for name in ("old", "new"))
    os.utime(default_storage.path(orphan), (0, 0))

    with django_capture_on_commit_callbacks(execute=True):
        media.discard_unused()

    kept = dict(Media.objects.values_list("name", "file"))
    assert kept.keys() == {"copied.png", "tested.png", "received.png", "drafted.png", "fresh.png"}
    stored = {f"media/{name}" for name in default_storage.listdir("media")[1]}
    assert stored == {*kept.values(), "media/new"}
