from typing import Any

from django import template

from campaigns.contacts.number_field import why_not_whole

register = template.Library()

SEARCHED_BY_NUMBER = {
    f"campaigns_{model}_changelist"
    for model in ("auditevent", "charge", "contact", "inboundmessage", "message", "suppression")
}


@register.inclusion_tag("smsdesk/number_notice.html", takes_context=True)
def number_notice(context: template.RequestContext) -> dict[str, Any]:
    """A search takes words too, so it cannot refuse a mistyped number. It says what is wrong."""
    match = context.request.resolver_match
    if not match or match.url_name not in SEARCHED_BY_NUMBER:
        return {}
    return {"problem": why_not_whole(context.request.GET.get("q", "").strip())}
