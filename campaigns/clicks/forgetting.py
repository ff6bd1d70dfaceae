"""Taking the person out of a short link, which goes on working."""

from django.db.models import QuerySet

from campaigns.models import LinkCode


def forget(codes: QuerySet[LinkCode]) -> None:
    """Clicks stay for the totals, with the id of a message that no longer names anyone."""
    codes.update(message=None, values=None)
