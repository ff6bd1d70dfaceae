"""Importing a module registers its pages with the admin site."""

from campaigns.admin.people import contacts, imports, lists, lookups, segments, suppressions
from campaigns.admin.receive import inbound, keywords
from campaigns.admin.send import automations, campaigns, charges, messages, text_templates, usage
from campaigns.admin.setup import accounts, audit, callbacks, preferences, tokens, webhooks
