"""Whether a campaign's content is fit to send, however it was stored."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.core.files.storage import default_storage
from django.utils.translation import gettext as _

from campaigns.content import attachments
from campaigns.content.forms import ContentForm, form_of
from campaigns.content.placeholders import Template
from campaigns.models import Campaign, ContactList, Segment
from campaigns.planning.audience import field_keys
from providers.content import Capability
from providers.models import Account


def check(campaign: Campaign) -> None:
    """Raise unless a saved campaign's content is whole, and one of its accounts can send it."""
    form = form_of(campaign.content) if campaign.content else None
    campaign.check_choices()
    accounts = campaign.accounts()
    check_offered(campaign, accounts)
    if form:
        lists, segments = list(campaign.lists.all()), list(campaign.segments.all())
        check_form(form, campaign.content_kind, lists, accounts, segments)
        if form.errors:
            raise ValidationError(form.problems())


def check_offered(campaign: Campaign, accounts: Sequence[Account]) -> None:
    """Raise, by the name of the field, for what none of the accounts offers."""
    wanted = {
        "content": campaign.content_kind,
        "price": campaign.price and Capability.PREMIUM,
        "waits_at_gateway": campaign.waits_at_gateway and Capability.SCHEDULING,
    }
    problem = _("“%(capability)s” is not offered by %(accounts)s.")
    names = ", ".join(map(str, accounts))
    if problems := {
        field: problem % {"capability": Capability(capability).label, "accounts": names}
        for field, capability in wanted.items()
        if capability and accounts and not _offering(accounts, capability)
    }:
        raise ValidationError(problems)


def check_placeholders(
    template: Template, lists: Sequence[ContactList], segments: Sequence[Segment] = ()
) -> None:
    if lists or segments:
        template.check(field_keys(lists, template.keys, segments))
    else:
        template.check_braces()


def check_form(
    form: ContentForm,
    kind: str,
    lists: Sequence[ContactList],
    accounts: Sequence[Account],
    segments: Sequence[Segment] = (),
) -> None:
    """Add to a cleaned form what is wrong with it for these lists and accounts."""
    for name, template in form.templates().items():
        try:
            check_placeholders(template, lists, segments)
        except ValidationError as error:
            form.add_error(name, error)
    files = form.attachments_chosen()
    try:
        for each in files:
            if not default_storage.exists(each.file.name):
                raise ValidationError(_("%s is no longer stored. Add it again.") % each)
        if files and (able := _offering(accounts, kind)):
            attachments.check(files, able[0], kind)
    except ValidationError as error:
        form.add_error("attachments", error)


def _offering(accounts: Sequence[Account], capability: object) -> list[Account]:
    return [
        each for each in accounts if each.is_installed and capability in each.interface.capabilities
    ]
