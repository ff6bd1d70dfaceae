"""Importing a module registers its operations."""

from campaigns.api.resources import (
    accounts,
    automations,
    campaigns,
    clicks,
    contacts,
    forecasts,
    imports,
    inbound,
    lists,
    messages,
    segments,
    sending,
    sheets,
    suppressions,
)
