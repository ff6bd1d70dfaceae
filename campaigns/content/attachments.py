"""A message's files as a provider gets them, with the addresses at which a gateway fetches them."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache
from itertools import chain, count

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.signing import BadSignature, Signer
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from campaigns.content import media
from campaigns.content.sniffing import UNKNOWN
from campaigns.models.media import Media
from providers.content import Attachment, Capability
from providers.contract import CannotCarry
from providers.limits import check_media
from providers.models import Account

LIFETIME = timedelta(days=7)
MOST = 20
SMIL_NAME = "presentation.smil"
DAY = 86_400


def pass_for(ids: Sequence[int], send_at: datetime | None = None) -> str:
    """The secret part of the files' addresses. It is the same all day, so messages can batch."""
    last_day = int(((send_at or timezone.now()) + LIFETIME).timestamp()) // DAY
    return _signer().sign(f"{'-'.join(map(str, ids))}/{last_day}")


def files_of(token: str) -> list[Media]:
    """None at all for a pass that is forged or has expired."""
    try:
        ids, last_day = _signer().unsign(token).split("/")
    except BadSignature:
        return []
    if timezone.now().timestamp() // DAY > int(last_day):
        return []
    return media.in_order([int(pk) for pk in ids.split("-") if pk])


def url(token: str, name: str) -> str:
    return settings.PUBLIC_URL + reverse("media", args=[token, name])


def by_name(files: Sequence[Media]) -> dict[str, Media]:
    """Under names that are unique within the message."""
    named: dict[str, Media] = {}
    for each in files:
        names = chain([each.name], (f"{number}-{each.name}" for number in count(2)))
        named[next(name for name in names if name not in named)] = each
    return named


def attached(files: Sequence[Media], token: str = "") -> tuple[Attachment, ...]:
    """Without a pass they have no addresses. Each file is read at most once."""
    return tuple(
        Attachment(name, each.content_type, each.size, token and url(token, name), cache(each.read))
        for name, each in by_name(files).items()
    )


def check(files: Sequence[Media], account: Account, kind: str) -> None:
    """Raise unless the account's gateway takes these files together."""
    rules = account.interface.media.get(Capability(kind))
    if rules is None:
        raise ValidationError(_("%(account)s cannot send files this way.") % {"account": account})
    if len(files) > MOST:
        raise ValidationError(_("A message can have at most %d files.") % MOST)
    try:
        check_media(rules, attached(files))
    except CannotCarry as refusal:
        raise ValidationError(str(refusal)) from None


def add(name: str, data: bytes, beside: Sequence[Media], account: Account, kind: str) -> Media:
    """Store an upload, if the gateway takes it beside the files that the message has."""
    new = media.describe(name, data)
    if not data:
        raise ValidationError(_("The file is empty."))
    if new.content_type == UNKNOWN.content_type:
        raise ValidationError(
            _("This type of file cannot be sent. Save it in a common one, such as JPEG or PDF.")
        )
    check([*beside, new], account, kind)
    return media.store(name, data)


def _signer() -> Signer:
    return Signer(salt="smsdesk.media", sep="/")
