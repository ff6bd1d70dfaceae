"""What a message has beyond its sender and its text."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import Any

from campaigns.content.placeholders import Template
from campaigns.content.stored import Maker, maker
from campaigns.content.tracked_links import Tracking
from campaigns.models import Campaign
from providers.content import Capability, Price


@dataclass(frozen=True)
class Features:
    content: Mapping[str, Any] = field(default_factory=dict)  # as `Campaign.content`
    options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by provider key
    price: Price | None = None
    send_at: datetime | None = None
    is_marketing: bool = False
    tracking: Tracking | None = None

    @classmethod
    def of(cls, campaign: Campaign) -> "Features":
        return cls(
            campaign.content,
            campaign.options,
            Price(campaign.price, campaign.currency) if campaign.price else None,
            campaign.start_at if campaign.waits_at_gateway else None,
            not campaign.is_service,
            Tracking(campaign.pk, campaign.link_tags) if campaign.track_links else None,
        )

    @classmethod
    def read(cls, values: Mapping[str, Any] | None) -> "Features":
        """The reverse of `stored`."""
        if not values:
            return PLAIN
        price = values["price"] and Price(Decimal(values["price"]), values["currency"])
        return cls(values["content"], values["options"], price)

    def stored(self) -> dict[str, Any] | None:
        """For a message outside any campaign, which goes at once and is not marketing.

        Its text has its short links already.
        """
        if not (self.content or self.options or self.price):
            return None
        return {
            "content": self.content,
            "options": self.options,
            "price": self.price and str(self.price.amount),
            "currency": self.price and self.price.currency,
        }

    @cached_property
    def content_kind(self) -> str:
        return str(self.content.get("kind", ""))

    @cached_property
    def is_email(self) -> bool:
        return self.content_kind == Capability.EMAIL

    @cached_property
    def has_opt_out_link(self) -> bool:
        texts = (each for each in self.content.values() if isinstance(each, str))
        return any(Template(text).has_opt_out_link for text in texts)

    @cached_property
    def make(self) -> Maker:
        return maker(self.content, self.send_at)

    @cached_property
    def make_for_sandbox(self) -> Maker:
        return maker(self.content, self.send_at, by_sandbox=True)


PLAIN = Features()
