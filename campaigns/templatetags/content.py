"""Showing a message's content and its count, in the composer and on other pages."""

import re
import unicodedata
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django import template
from django.contrib.humanize.templatetags.humanize import intcomma
from django.core.exceptions import ValidationError
from django.utils.translation import ngettext

from campaigns.base import money
from campaigns.content import media
from campaigns.content.forms import form_of
from campaigns.models import Campaign
from campaigns.planning.planner import Plan
from campaigns.preflight.straightening import costly, is_counted
from providers.content import Capability, Email

register = template.Library()

# The preview of an e-mail loads nothing from other hosts, and its links lead nowhere.
INERT = (
    '<meta http-equiv="Content-Security-Policy" '
    """content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">"""
    '<base target="_blank">'
)


@register.inclusion_tag("smsdesk/counter.html")
def counter(plan: Plan) -> dict[str, Any]:
    currency = plan.via.account.currency
    return {
        "plan": plan,
        "is_counted": is_counted(plan),
        "costly": [_named(each) for each in costly(plan)[:10]],
        "cost": plan.cost is not None and money.written(plan.cost, currency),
        "saved_costs": {currency: plan.cost / plan.parts * plan.saving.parts}
        if plan.saving and plan.cost
        else {},
    }


@register.inclusion_tag("smsdesk/campaigns/link_saving.html")
def link_saving(characters: int, parts: int, costs: Mapping[str, Decimal]) -> dict[str, Any]:
    """Each is below zero if the short links cost more than the URLs."""
    letters = ngettext("%s character", "%s characters", abs(characters))
    amounts: list[tuple[int | Decimal, str]] = [
        (characters, letters % intcomma(abs(characters))),
        (parts, ngettext("%s part", "%s parts", abs(parts)) % intcomma(abs(parts))),
        *((cost, money.written(abs(cost), currency)) for currency, cost in costs.items()),
    ]
    return {
        "saves": [words for amount, words in amounts if amount > 0],
        "adds": [words for amount, words in amounts if amount < 0],
    }


@register.inclusion_tag("smsdesk/campaigns/shown.html")
def shown(plan: Plan, stored: dict[str, Any] | None = None) -> dict[str, Any]:
    """A message as a phone shows it. Given the campaign's content, its files are there too."""
    message, marked = plan.message, re.escape("".join(costly(plan)))
    content = message.content
    return {
        "message": message,
        "content": content,
        "kind": content.capability if content else "",
        # Plain and costly stretches, by turns.
        "pieces": re.split(f"([{marked}]+)", message.text) if marked else [message.text],
        "files": media.in_order((stored or {}).get("attachments", [])),
        "html": isinstance(content, Email) and content.html and INERT + content.html,
    }


@register.inclusion_tag("smsdesk/campaigns/content_facts.html")
def content_facts(campaign: Campaign) -> dict[str, Any]:
    facts: dict[str, Any] = {
        "campaign": campaign,
        "cap": None,
        "price": campaign.price and money.written(campaign.price, campaign.currency),
    }
    if campaign.cost_cap:
        accounts = campaign.accounts()
        facts["cap"] = money.written(campaign.cost_cap, accounts[0].currency if accounts else "")
    try:
        form = form_of(campaign.content)
    except ValidationError:
        # A plain text, or content whose fault the review page names.
        return facts
    return facts | {
        "kind": Capability(campaign.content_kind).label,
        "fields": [field for field in form.visible_fields() if field.value()],
        "files": form.attachments_chosen(),
    }


def _named(character: str) -> str:
    if unicodedata.category(character)[0] in "CMZ":
        return f"({unicodedata.name(character, f'U+{ord(character):04X}').lower()})"
    return character
