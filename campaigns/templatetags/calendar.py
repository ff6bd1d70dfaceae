from collections.abc import Mapping
from decimal import Decimal

from django import template

from campaigns.base import money

register = template.Library()


@register.filter
def amounts(costs: Mapping[str, Decimal]) -> str:
    return " + ".join(money.written(cost, currency) for currency, cost in sorted(costs.items()))
