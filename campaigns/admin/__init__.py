"""Importing a module registers its pages with the admin site."""

from campaigns.admin import (  # noqa: F401
    accounts,
    audit,
    callbacks,
    campaigns,
    charges,
    contacts,
    imports,
    inbound,
    keywords,
    lists,
    lookups,
    messages,
    preferences,
    suppressions,
    tokens,
    usage,
    webhooks,
)
