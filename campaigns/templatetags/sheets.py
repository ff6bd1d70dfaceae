from django import template

from campaigns.models import Sheet
from campaigns.sheets import reviewing

register = template.Library()


@register.simple_tag
def rows_without_message(sheet: Sheet) -> int:
    return reviewing.without_message(sheet).count()
