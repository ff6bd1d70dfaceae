from django import template
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from campaigns.models import Segment
from campaigns.planning.segment_rules import described, read_rules

register = template.Library()


@register.filter
def in_words(segment: Segment) -> str:
    try:
        return _(", and ").join(described(read_rules(segment.rules)))
    except ValidationError as error:
        return error.messages[0]
