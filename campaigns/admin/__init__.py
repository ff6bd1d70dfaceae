"""Importing a module registers its pages with the admin site."""

from campaigns.admin.people import contacts, imports, lists, lookups, segments, suppressions
from campaigns.admin.receive import inbound, keywords
from campaigns.admin.reports import charges, messages, usage
from campaigns.admin.send import campaigns, text_templates
from campaigns.admin.send.automations import pages
from campaigns.admin.setup import accounts, audit, callbacks, preferences, tokens, webhooks
