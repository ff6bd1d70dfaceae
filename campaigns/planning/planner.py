"""What one recipient gets, and by which account. The pre-flight and the sender both ask here."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from types import MappingProxyType
from typing import Any, NamedTuple

from django.conf import settings
from django.utils.translation import gettext as _

from campaigns.accounts import health, reachability
from campaigns.base.text import as_seen
from campaigns.contacts import restrictions
from campaigns.content import opt_out_links, personal_links, tracked_links
from campaigns.content.features import PLAIN, Features
from campaigns.content.personal_links import Coder, PersonalLink
from campaigns.content.placeholders import OPT_OUT_KEY, MissingField, Template
from campaigns.content.stored import IS_PREVIEW
from campaigns.models import Message
from campaigns.planning.contexts import LatestContexts
from providers.codes import Reason
from providers.content import Content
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
    restrictions: Collection[str] = ()
    contexts: LatestContexts | None = None  # shared by recipients that are planned together

    def values(self) -> dict[str, str]:
        return {
            "phone": self.address,
            "email": self.email,
            "operator": self.operator,
            "time_zone": self.time_zone,
            **self.fields,
        }


@dataclass(frozen=True, slots=True)
class LoadedAccount:
    """An account, loaded once for many messages."""

    account: Account
    config: Config
    interface: Interface
    healthy: bool
    has_dead_links: bool  # its recipients could not open a link to smsdesk
    coder: Coder = field(default_factory=Coder, compare=False)

    @classmethod
    def of(cls, account: Account) -> "LoadedAccount":
        is_dead = reachability.has_dead_links(account)
        return cls(
            account, account.config(), account.interface, health.is_healthy(account), is_dead
        )


class Saving(NamedTuple):
    """What short links take off a message. Below zero where they are the longer."""

    characters: int
    parts: int
    long_text: str


class Plan(NamedTuple):
    via: LoadedAccount
    message: Outgoing
    layout: Layout
    cost: Decimal | None  # in the account's currency. None if it has no price for this
    links: Sequence[PersonalLink] = ()  # to be stored before the message leaves
    saving: Saving | None = None  # only in a preview of a message that has short links

    @property
    def parts(self) -> int:
        return self.layout.parts


class LeftOut(Exception):
    """A recipient gets no message."""

    def __init__(self, reason: Reason, detail: str = "") -> None:
        super().__init__(detail or reason.label)
        self.reason = reason
        self.detail = detail


def load_accounts(accounts: Iterable[Account]) -> list[LoadedAccount]:
    return [LoadedAccount.of(account) for account in accounts if account.is_installed]


def plan(
    recipient: Recipient,
    sender: str,
    text: Template | str,
    candidates: Sequence[LoadedAccount],
    kind: str = Message.Kind.CAMPAIGN,
    *,
    features: Features = PLAIN,
    in_reply_to: Mapping[str, str] = NOTHING,
    is_texted_enough: bool = False,
    seed: str = "",
) -> Plan:
    """Choose the first healthy account that can carry the message, or else one to wait for.

    `is_texted_enough` is what the campaign's `FrequencyCap` says of the recipient. `seed` tells
    the message from all others, and is the same on a retry. Without one, its links are samples.
    """
    if recipient.restrictions and kind != Message.Kind.CONFIRMATION:
        _check_consent(recipient, candidates, kind, features)
    if is_texted_enough:
        raise LeftOut(Reason.TEXTED_ENOUGH)
    to = recipient.email if features.is_email else recipient.address
    if not to:
        raise LeftOut(Reason.MISSING_FIELD, _("The contact has no e-mail address."))
    links: list[PersonalLink] = []
    if features.has_opt_out_link or (isinstance(text, Template) and text.has_opt_out_link):
        links = _opt_out_links(recipient, to, sender, candidates, features, seed)
    long_text = None
    if isinstance(text, Template) and (
        short := _short_links(text, recipient, candidates, features, seed)
    ):
        if not seed:
            long_text = _personalise(text, features, recipient, candidates, links, seed)[0]
        text, links = tracked_links.shortened(text).template, links + short
    text, content = _personalise(text, features, recipient, candidates, links, seed)

    waiting: Plan | None = None
    refusal: LeftOut | None = None
    for via in candidates:
        account = via.account
        if (
            account.countries
            and recipient.country not in account.countries
            and not features.is_email
        ):
            continue
        message = Outgoing(
            to,
            sender,
            text,
            recipient.operator,
            features.options.get(account.provider_key, NOTHING),
            in_reply_to or (_latest_context(recipient, to, account) if features.price else NOTHING),
            content,
            features.price,
            features.send_at,
        )
        try:
            layout = via.interface.carry(via.config, message)
        except CannotCarry as error:
            refusal = refusal or LeftOut(error.reason, str(error))
            continue
        price = account.price_in(recipient.country, features.content_kind)
        if price is None and account.has_cost_limit and kind != Message.Kind.CONFIRMATION:
            problem = _("%s has a cost limit, and no price for this message. Add the price.")
            refusal = refusal or LeftOut(Reason.ACCOUNT_LIMIT, problem % account)
            continue
        cost = None if price is None else price * layout.parts
        saving = None if long_text is None else _saving(via, message, layout, long_text)
        option = Plan(via, message, layout, cost, links, saving)
        if via.healthy:
            return option
        waiting = waiting or option
    if waiting:
        return waiting
    if refusal:
        raise refusal
    raise LeftOut(Reason.NO_ROUTE, _("None of the accounts sends to this number's country."))


def _check_consent(
    recipient: Recipient, candidates: Sequence[LoadedAccount], kind: str, features: Features
) -> None:
    reason = restrictions.obstacle(
        recipient.restrictions,
        is_campaign=kind == Message.Kind.CAMPAIGN,
        is_marketing=features.is_marketing,
        is_premium=features.price is not None,
        by_sandbox=all(via.account.is_sandbox for via in candidates),
    )
    if reason:
        raise LeftOut(reason)


def _opt_out_links(
    recipient: Recipient,
    to: str,
    sender: str,
    candidates: Sequence[LoadedAccount],
    features: Features,
    seed: str,
) -> list[PersonalLink]:
    """The recipient's link, or none if the contact has a field of that name."""
    if as_seen(recipient.fields.get(OPT_OUT_KEY) or ""):
        return []
    if not candidates:
        raise LeftOut(Reason.NO_ROUTE)
    if any(via.has_dead_links for via in candidates):
        problem = _(
            "{{opt_out_link}} would lead to %s, which no phone can open. Have PUBLIC_URL set to "
            "smsdesk's public address, or take the link out."
        )
        raise LeftOut(Reason.INVALID_CONTENT, problem % settings.LINK_URL)
    if not seed:
        return [opt_out_links.sample()]
    if features.is_email:
        to, sender = to.lower(), features.content["from_address"]
    first = candidates[0]
    return [opt_out_links.link(first.coder, to, sender, is_sandbox=first.account.is_sandbox)]


def _short_links(
    text: Template,
    recipient: Recipient,
    candidates: Sequence[LoadedAccount],
    features: Features,
    seed: str,
) -> list[PersonalLink]:
    if not (features.tracking and candidates):
        return []
    try:
        return features.tracking.links(text, recipient.values(), candidates[0].coder, seed)
    except MissingField as missing:
        raise _lacking(missing) from None


def _saving(via: LoadedAccount, message: Outgoing, layout: Layout, long_text: str) -> Saving:
    try:
        parts = via.interface.carry(via.config, replace(message, text=long_text)).parts
    except CannotCarry:
        # It would not have gone at all, so there is no bill to compare with.
        parts = layout.parts
    return Saving(len(long_text) - len(message.text), parts - layout.parts, long_text)


def _personalise(
    text: Template | str,
    features: Features,
    recipient: Recipient,
    candidates: Sequence[LoadedAccount],
    links: Sequence[PersonalLink],
    seed: str,
) -> tuple[str, Content | None]:
    values = recipient.values()
    if links:
        values |= personal_links.as_values(links)
    if not seed:
        values[IS_PREVIEW] = "yes"
    try:
        if features.content:
            by_sandbox = all(via.account.is_sandbox for via in candidates)
            make = features.make_for_sandbox if by_sandbox else features.make
            return make(text, values)
        return text if isinstance(text, str) else text.render(values), None
    except MissingField as missing:
        raise _lacking(missing) from None


def _lacking(missing: MissingField) -> LeftOut:
    detail = _("The contact has no value for {{%(key)s}}.") % {"key": missing.args[0]}
    return LeftOut(Reason.MISSING_FIELD, detail)


def _latest_context(recipient: Recipient, to: str, account: Account) -> Mapping[str, str]:
    contexts = recipient.contexts or LatestContexts([to])
    return contexts.of(to, account.pk) or NOTHING
