"""Storing, serving and clearing away the files of MMS and e-mail."""

from collections.abc import Sequence
from datetime import timedelta
from functools import partial
from pathlib import PureWindowsPath

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import QuerySet
from django.http import FileResponse, Http404
from django.utils import timezone
from django.utils.text import slugify

from campaigns.base.text import whole_numbers
from campaigns.content.sniffing import sniff
from campaigns.models import Campaign, InboundMessage, Message, WorkingCopy
from campaigns.models.media import FOLDER, Media

# For how long an upload may wait in a form that has not been saved.
GRACE = timedelta(days=7)


def uploads() -> QuerySet[Media]:
    """What may be sent. A file that somebody texted in may not."""
    return Media.objects.filter(inbound=None)


def in_order(ids: Sequence[int]) -> list[Media]:
    found = uploads().in_bulk(ids)
    return [found[pk] for pk in ids if pk in found]


def describe(name: str, data: bytes) -> Media:
    """An unsaved row, without its file."""
    content_type, extension = sniff(data)
    stem = slugify(PureWindowsPath(name).stem)[:40] or "file"
    return Media(name=f"{stem}.{extension}", content_type=content_type, size=len(data))


def store(name: str, data: bytes, inbound: InboundMessage | None = None) -> Media:
    """`name` may be anything: it is only ever a label."""
    media = describe(name, data)
    media.inbound = inbound
    media.file.save(media.name, ContentFile(data))
    return media


def serve(media: Media) -> FileResponse:
    """Never as active content. The caller decides who may have it."""
    try:
        file = default_storage.open(media.file.name)
    except FileNotFoundError:
        raise Http404 from None
    response = FileResponse(
        file, as_attachment=not media.is_image, filename=media.name, content_type=media.content_type
    )
    response["X-Content-Type-Options"] = "nosniff"
    response["Content-Security-Policy"] = "sandbox; default-src 'none'; style-src 'unsafe-inline'"
    response["Cache-Control"] = "private, no-store"
    return response


def delete(rows: QuerySet[Media]) -> None:
    """The files go once the transaction has been committed."""
    names = list(rows.values_list("file", flat=True))
    rows.delete()
    for name in names:
        transaction.on_commit(partial(default_storage.delete, name))


def discard_unused() -> None:
    """A job."""
    cutoff = timezone.now() - GRACE
    waiting = Message.objects.filter(
        campaign=None, status__in=[Message.Status.QUEUED, Message.Status.SENDING]
    )
    in_use = [
        *Campaign.objects.values_list("content__attachments", flat=True),
        *waiting.values_list("extras__content__attachments", flat=True),
    ]
    ids = {pk for each in in_use if isinstance(each, list) for pk in each if isinstance(pk, int)}
    for typed in WorkingCopy.objects.filter(has_changes=True).values_list("typed", flat=True):
        ids.update(whole_numbers(typed.get("attachments")))
    delete(uploads().filter(created_at__lt=cutoff).exclude(pk__in=ids))

    # A transaction that was rolled back, or a row deleted by cascade, leaves its file behind.
    try:
        stored = {f"{FOLDER}/{name}" for name in default_storage.listdir(FOLDER)[1]}
    except FileNotFoundError:
        return
    for name in stored.difference(Media.objects.values_list("file", flat=True)):
        if default_storage.get_modified_time(name) < timezone.now() - timedelta(hours=1):
            default_storage.delete(name)
