from typing import Any

from django import template

from campaigns import heartbeat
from campaigns.sending import backlog

register = template.Library()

SENDERS = ("scheduler", "worker:sending")


@register.inclusion_tag("smsdesk/idle_notice.html")
def idle_notice() -> dict[str, Any]:
    """Says so when nothing is running that could send or receive, and how long work has waited."""
    if heartbeat.are_alive(*SENDERS, "worker:inbound"):
        return {}
    return {
        "is_idle": True,
        "can_send": heartbeat.are_alive(*SENDERS),
        "waiting_since": backlog.waiting_since(),
    }
