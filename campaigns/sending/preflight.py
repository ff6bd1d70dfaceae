"""What a campaign would do, worked out for every recipient by the code that sends."""

from collections import Counter
from dataclasses import dataclass, field

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from campaigns.models import Campaign
from campaigns.sending import audience, options
from campaigns.sending.extras import Extras
from campaigns.sending.placeholders import Template
from campaigns.sending.planning import LeftOut, outlets_of, plan
from providers.codes import Reason


@dataclass
class Preflight:
    recipients: int = 0
    parts: int = 0
    left_out: Counter[str] = field(default_factory=Counter)
    # For each reason, the detail of the first recipient left out for it.
    details: dict[str, str] = field(default_factory=dict)
    sample_to: str = ""
    sample_text: str = ""

    @property
    def left_out_count(self) -> int:
        # A template would take `left_out.total` for a key, and a Counter answers 0 to any.
        return self.left_out.total()

    def require_recipients(self) -> None:
        if self.recipients:
            return
        causes = [detail or str(Reason(reason).label) for reason, detail in self.details.items()]
        raise ValidationError(" ".join([_("Nobody would get this message."), *causes]))


def check(campaign: Campaign) -> None:
    """Raise if the campaign is not fit to send to anyone."""
    campaign.check_times()
    if not campaign.accounts():
        raise ValidationError(_("Choose an account to send by."))
    options.check(campaign)
    audience.Audience.of(campaign).check()
    template = Template(campaign.text)
    template.check(audience.field_keys(campaign.lists.all(), template.keys))


def run(campaign: Campaign) -> Preflight:
    check(campaign)
    template, outlets = Template(campaign.text), outlets_of(campaign.accounts())
    extras, result = Extras.of(campaign), Preflight()
    for recipient in audience.recipients(audience.contacts_of(campaign), by_email=extras.is_email):
        try:
            planned = plan(recipient, campaign.sender, template, outlets, extras=extras)
        except LeftOut as left_out:
            result.left_out[left_out.reason.value] += 1
            result.details.setdefault(left_out.reason.value, left_out.detail)
            continue
        if not result.recipients:
            result.sample_to, result.sample_text = recipient.address, planned.message.text
        result.recipients += 1
        result.parts += planned.parts
    return result
