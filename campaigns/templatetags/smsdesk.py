from typing import Any

from django import template

from campaigns import heartbeat
from campaigns.sending import backlog

register = template.Library()


@register.inclusion_tag("smsdesk/idle_notice.html")
def idle_notice() -> dict[str, Any]:
    """Says so when nothing is running that could send, and how long work has waited."""
    if heartbeat.are_alive("scheduler", "worker:sending"):
        return {}
    return {"is_idle": True, "waiting_since": backlog.waiting_since()}
