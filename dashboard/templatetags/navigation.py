from typing import Any

from django import template
from django.template import RequestContext

from dashboard import navigation
from dashboard.manual import topics

register = template.Library()


@register.inclusion_tag("smsdesk/navigation/bar.html", takes_context=True)
def section_bar(context: RequestContext) -> dict[str, Any]:
    """The tabs of the page's section, and the links that every page has."""
    request = context.request
    section, page = navigation.locate(request.path)
    is_setting = section is navigation.SETTINGS
    tabs = list(section.shown(request)) if section and not is_setting else []
    return {
        "request": request,
        "section": section,
        "current": page,
        "tabs": tabs if len(tabs) > 1 else [],
        "is_under_settings": is_setting and page is not navigation.SETTINGS.pages[0],
        "shortcuts": [
            each
            for each in navigation.SHORTCUTS
            if each.is_shown(request) and each.url != request.path
        ],
    }


@register.inclusion_tag("smsdesk/manual/link.html", takes_context=True)
def manual_link(context: RequestContext) -> dict[str, str]:
    match = context["request"].resolver_match
    return {"url": topics.url_for(match.url_name or "") if match else ""}


@register.simple_tag(takes_context=True)
def about_this_page(context: RequestContext) -> str:
    _section, page = navigation.locate(context.request.path)
    return str(page.about) if page else ""
