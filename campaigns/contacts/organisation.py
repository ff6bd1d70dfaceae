"""Who sends, and from where. The environment wins over the preferences.

These are cheap enough to call for every message or row, and follow a change within a second.
"""

from zoneinfo import ZoneInfo

from django.conf import settings
from django.utils import timezone

from campaigns.models import Preferences
from campaigns.models.campaigns import installation_zone


def name() -> str:
    return Preferences.recent().organisation_name


def country() -> str:
    """The country of numbers that are written without a country code. It may be empty."""
    return settings.DEFAULT_REGION or Preferences.recent().country


def time_zone() -> str:
    """The machine's, until one is chosen."""
    return installation_zone()


def zone() -> ZoneInfo:
    return ZoneInfo(time_zone())


def local_time() -> timezone.override:
    """Within it, Django's current zone is the organisation's."""
    return timezone.override(zone())
