from django import template
from django.conf import settings
from django.utils.translation import gettext as _

register = template.Library()


@register.simple_tag
def sso_name() -> str:
    """Empty unless single sign-on is set up."""
    if settings.OIDC is None:
        return ""
    return settings.OIDC.name or _("single sign-on")
