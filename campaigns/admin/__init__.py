"""Importing a module registers its pages with the admin site."""

from campaigns.admin import (  # noqa: F401
    accounts,
    callbacks,
    campaigns,
    contacts,
    imports,
    inbound,
    keywords,
    lists,
    messages,
    preferences,
    suppressions,
    webhooks,
)
