import re

from django import template
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from dashboard.sandbox import leftovers

register = template.Library()

# As on a phone, punctuation after a link is not part of it.
URL = re.compile(r"""(https?://[^\s<>"]*[^\s<>".,;:!?)\]'”»])""", re.IGNORECASE)
ANCHOR = '<a href="{0}" target="_blank" rel="noopener noreferrer">{0}</a>'


@register.filter
def with_links(text: str) -> SafeString:
    pieces = enumerate(URL.split(text))
    return format_html_join(
        "", "{}", ([format_html(ANCHOR, each) if place % 2 else each] for place, each in pieces)
    )


@register.simple_tag
def has_sandbox_leftovers() -> bool:
    return any(leftovers.find())
