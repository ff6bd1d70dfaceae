"""Importing a module registers its operations."""

from campaigns.api.resources import (
    accounts,
    automations,
    batches,
    campaigns,
    clicks,
    contacts,
    forecasts,
    imports,
    inbound,
    lists,
    messages,
    people,
    segments,
    sending,
    sheets,
    sign_up_pages,
    suppressions,
    templates,
    upserts,
    webhooks,
)
