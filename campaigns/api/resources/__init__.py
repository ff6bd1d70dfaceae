"""Importing a module registers its operations."""

from campaigns.api.resources import (  # noqa: F401
    accounts,
    campaigns,
    contacts,
    imports,
    inbound,
    lists,
    messages,
    sending,
    suppressions,
)
