"""Deleting lists. Their contacts stay."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from campaigns.models import Campaign, ContactList


def campaigns_awaiting(lists: Sequence[ContactList]) -> QuerySet[Campaign]:
    """Those that have yet to take their recipients from these lists, or to leave them out."""
    using = Campaign.objects.filter(
        Q(lists__in=lists) | Q(excluded_lists__in=lists), audience_cursor__isnull=False
    )
    return using.exclude(status=Campaign.Status.CANCELLED, started_at=None).distinct()


def delete(contact_list: ContactList) -> None:
    if campaign := campaigns_awaiting([contact_list]).first():
        raise ValidationError(_("The campaign “%s” still needs this list.") % campaign)
    contact_list.delete()
