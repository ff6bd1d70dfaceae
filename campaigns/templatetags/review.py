"""Filters for the pages on which sending is decided."""

from django import template

from campaigns import money
from campaigns.sending import holding

register = template.Library()

register.filter("amount", money.written)
register.filter("is_held_at_gateway", holding.is_held_at_gateway)
