"""When messages were first clicked."""

from collections.abc import Iterable
from datetime import datetime

from django.db.models import Min

from campaigns.models import Click


def first_clicks(message_ids: Iterable[int]) -> dict[int, datetime]:
    """A person's first click on any of each message's links, in one query."""
    clicks = Click.objects.filter(message__in=message_ids, is_machine=False)
    return dict(clicks.values_list("message").annotate(Min("at")))
