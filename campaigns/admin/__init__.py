"""Importing a module registers its pages with the admin site."""

from campaigns.admin import contacts, imports, lists  # noqa: F401
