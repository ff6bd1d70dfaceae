"""Importing a module registers its operations."""

from campaigns.api.resources import (
    accounts,
    campaigns,
    contacts,
    imports,
    inbound,
    lists,
    messages,
    segments,
    sending,
    suppressions,
)
