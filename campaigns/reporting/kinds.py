"""What `content_kind` can be, besides empty for a plain text."""

from typing import get_args

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from providers.content import Content

CONTENT_KINDS: dict[str, StrOrPromise] = {
    each.capability.value: each.capability.label for each in get_args(Content)
}


def kind_name(content_kind: str) -> StrOrPromise:
    return CONTENT_KINDS.get(content_kind, content_kind) or _("SMS")
