from django import template

from campaigns.planning import segments

register = template.Library()
register.filter(segments.in_words)
