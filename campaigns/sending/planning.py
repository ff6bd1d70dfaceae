"""What one recipient gets, and by which account. The pre-flight and the sender both ask here."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from campaigns.models import Message, Suppression
from campaigns.sending import health
from campaigns.sending.placeholders import MissingField, Template
from providers.codes import Reason
from providers.contract import CannotCarry, Config, Interface, Layout, Outgoing
from providers.models import Account

NOTHING: Mapping[str, Any] = MappingProxyType({})


class Recipient(NamedTuple):
    address: str
    country: str
    fields: Mapping[str, str] = {}
    email: str = ""
    operator: str = ""
    time_zone: str = ""
    suppressions: Collection[str] = ()

    def values(self) -> dict[str, str]:
        own = {
            "phone": self.address,
            "email": self.email,
            "operator": self.operator,
            "time_zone": self.time_zone,
        }
        return {**own, **self.fields}


@dataclass(frozen=True, slots=True)
class Outlet:
    """An account, loaded once for many messages."""

    account: Account
    config: Config
    interface: Interface
    healthy: bool

    @classmethod
    def of(cls, account: Account) -> "Outlet":
        return cls(account, account.config(), account.interface, health.is_healthy(account))


@dataclass(frozen=True, slots=True)
class Plan:
    outlet: Outlet
    message: Outgoing
    layout: Layout

    @property
    def parts(self) -> int:
        return len(self.layout.split.parts)


class LeftOut(Exception):
    """A recipient gets no message."""

    def __init__(self, reason: Reason, detail: str = "") -> None:
        super().__init__(detail or reason.label)
        self.reason = reason
        self.detail = detail


def outlets_of(accounts: Iterable[Account]) -> list[Outlet]:
    return [Outlet.of(account) for account in accounts]


def plan(
    recipient: Recipient,
    sender: str,
    text: Template | str,
    outlets: Sequence[Outlet],
    kind: str = Message.Kind.CAMPAIGN,
    *,
    options: Mapping[str, Mapping[str, Any]] = NOTHING,
    in_reply_to: Mapping[str, str] = NOTHING,
) -> Plan:
    """Choose the first healthy account that can carry the message, or else one to wait for."""
    if recipient.suppressions and kind != Message.Kind.CONFIRMATION:
        _check_consent(recipient.suppressions)
    if isinstance(text, Template):
        text = _personalise(text, recipient)

    waiting: Plan | None = None
    refusal: CannotCarry | None = None
    for outlet in outlets:
        countries = outlet.account.countries
        if countries and recipient.country not in countries:
            continue
        own = options.get(outlet.account.provider_key, NOTHING)
        message = Outgoing(recipient.address, sender, text, recipient.operator, own, in_reply_to)
        try:
            option = Plan(outlet, message, outlet.interface.lay_out(outlet.config, message))
        except CannotCarry as error:
            refusal = refusal or error
            continue
        if outlet.healthy:
            return option
        waiting = waiting or option
    if waiting:
        return waiting
    if refusal:
        raise LeftOut(refusal.reason, str(refusal))
    raise LeftOut(Reason.NO_ROUTE, _("None of the accounts sends to this number's country."))


def _check_consent(suppressions: Collection[str]) -> None:
    if Suppression.Kind.OPTED_OUT in suppressions:
        raise LeftOut(Reason.OPTED_OUT)
    if Suppression.Kind.UNDELIVERABLE in suppressions:
        raise LeftOut(Reason.SUPPRESSED)


def _personalise(template: Template, recipient: Recipient) -> str:
    try:
        return template.render(recipient.values())
    except MissingField as missing:
        detail = _("The contact has no value for {{%(key)s}}.") % {"key": missing.args[0]}
        raise LeftOut(Reason.MISSING_FIELD, detail) from None
