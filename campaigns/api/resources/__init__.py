"""Importing a module registers its operations."""

from campaigns.api.resources import (
    accounts,
    campaigns,
    contacts,
    forecasts,
    imports,
    inbound,
    lists,
    messages,
    segments,
    sending,
    suppressions,
)
