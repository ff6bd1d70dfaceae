"""Changing where a link leads, in texts that may already be on people's phones."""

import re

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.core.validators import URLValidator
from django.db import transaction
from django.utils.translation import gettext as _

from campaigns.content import tracked_links
from campaigns.content.placeholders import Template
from campaigns.models import TrackedLink
from campaigns.monitoring import audit

LONGEST = 2000
SITE = re.compile(r"https?://([^/?#]*)", re.IGNORECASE)


def with_scheme(target: str) -> str:
    return target if SITE.match(target) else f"https://{target}"


@transaction.atomic
def correct(link: TrackedLink, target: str, user: User) -> None:
    target = target.strip()
    check(link, target)
    stored = TrackedLink.objects.select_for_update(no_key=True).get(pk=link.pk)
    link.target = target
    if stored.target != target:
        link.save(update_fields=["target"])
        detail = _("A link that led to %(old)s now leads to %(new)s")
        detail %= {"old": stored.target, "new": target}
        audit.record(audit.Action.CONTROLLED, user, link.campaign or link, detail)


def check(link: TrackedLink, target: str) -> None:
    whole = _("Write a whole address that starts with https:// or http://, without spaces.")
    if len(target) > LONGEST:
        raise ValidationError(_("An address can have at most %d characters.") % LONGEST)
    site = SITE.match(target)
    if not (site and target.isprintable()):
        raise ValidationError(whole)
    if "{" in site[1] or "@" in site[1]:
        raise ValidationError(_("The name of the site cannot have a placeholder or an @."))
    template = Template(target)
    template.check_braces()
    kept = Template(link.url).keys
    if unknown := next((key for key in template.keys if key not in kept), None):
        problem = _("The link was sent without {{%s}}, so nobody's value for it was kept.")
        raise ValidationError(problem % unknown)
    URLValidator(["http", "https"], message=whole)(template.render(dict.fromkeys(kept, "x")))
    if tracked_links.is_own(target):
        raise ValidationError(_("That is one person's own link. Write the address of the page."))
