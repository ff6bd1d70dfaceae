"""The types that cross the boundary between campaigns and gateways.

A provider is plain code with no ORM access. It builds requests and reads replies and callbacks;
shared code puts them on the wire, and `campaigns` decides what becomes of each message.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from providers import http
from providers.codes import CodeTable, Reason
from providers.content import Capability, MediaRules, Replacing
from providers.forms import OptionsForm, SettingsForm
from providers.http import Reply, Request
from providers.internal.incoming import (
    Awaited,
    Balance,
    Callback,
    Event,
    Inbound,
    Kind,
    LookedUp,
    Polled,
    Report,
)
from providers.internal.outgoing import CannotCarry, Layout, Outgoing, Result, Submission
from providers.limits import Limits

if TYPE_CHECKING:  # Only the sandbox and tests need the simulators loaded.
    from providers.simulation import Simulator

__all__ = [
    "DENIED",
    "POLL_SIZE",
    "Awaited",
    "BadStatus",
    "Balance",
    "Callback",
    "CannotCarry",
    "Config",
    "Declined",
    "Event",
    "Inbound",
    "Interface",
    "Kind",
    "Layout",
    "LookedUp",
    "Outgoing",
    "Polled",
    "Provider",
    "Reply",
    "Report",
    "Request",
    "Result",
    "Submission",
    "Unreadable",
]

POLL_SIZE = 50
DENIED = (401, 403)  # the HTTP statuses that are explained as wrong credentials


class Unreadable(Exception):
    """A reply or a callback is not what the gateway's specification describes."""


class BadStatus(Unreadable):
    """An answer of no use, of which only the HTTP status may tell why."""

    def __init__(self, status: int, problem: str = "") -> None:
        super().__init__(problem or f"HTTP {status}")
        self.status = status


class Declined(Exception):
    """A gateway answered a check or a poll with a no. The text says why, for an operator."""


@dataclass(frozen=True, slots=True)
class Config:
    """An account as its provider sees it."""

    interface: str
    endpoint: str
    username: str
    password: str = field(repr=False)
    timeout: float
    report_url: str = field(repr=False)
    inbound_url: str = field(repr=False)
    # Every cleaned value of the provider's settings form, the ones above included.
    settings: Mapping[str, Any] = field(default_factory=dict, repr=False)
    # Values that must never reach a log or a page.
    secrets: tuple[str, ...] = field(default=(), repr=False)


class Interface(ABC):
    """One way of sending through a gateway, such as its HTTP or its SOAP service."""

    label: ClassVar[StrOrPromise]
    limits: ClassVar[Limits]
    widest_limits: ClassVar[Limits | None] = None  # where an account's setting allows more
    own_sender: ClassVar[str] = ""  # what recipients see, where no sender can be chosen
    batch_size: ClassVar[int] = 1  # submissions in one request
    capabilities: ClassVar[frozenset[Capability]] = frozenset()
    media: ClassVar[Mapping[Capability, MediaRules]] = {}  # for MMS and e-mail

    def carry(self, config: Config, message: Outgoing) -> Layout:
        """`lay_out`, with the rules that hold at every gateway."""
        for capability in message.needs():
            if capability not in self.capabilities:
                problem = _("This account does not offer “%s”.") % capability.label
                raise CannotCarry(Reason.UNSUPPORTED, problem)
        if message.price and not message.price.is_chargeable:
            inexact = _("Enter a price above zero, with at most two decimals.")
            raise CannotCarry(Reason.INVALID_PRICE, inexact)
        layout = self.lay_out(config, message)
        if isinstance(message.content, Replacing) and layout.parts > 1:
            too_long = _("Shorten the text to one part, or its parts could replace each other.")
            raise CannotCarry(Reason.TOO_LONG, too_long)
        return layout

    @abstractmethod
    def lay_out(self, config: Config, message: Outgoing) -> Layout:
        """Say how a message would go, or raise `CannotCarry`. Never touches the network."""

    def batch_key(self, message: Outgoing) -> Hashable:
        """Only messages with equal keys share a request."""
        return None

    @abstractmethod
    def build(self, config: Config, submissions: Sequence[Submission]) -> Request: ...

    @abstractmethod
    def parse(self, submissions: Sequence[Submission], reply: Reply) -> list[Result]:
        """Give one result for each submission, in order, or raise `Unreadable`."""

    def parse_for(
        self, config: Config, submissions: Sequence[Submission], reply: Reply
    ) -> list[Result]:
        """As `parse`, for a gateway whose replies depend on the account's settings."""
        return self.parse(submissions, reply)

    def alternatives(self, config: Config) -> Sequence[Config]:
        """The account at each of the gateway's hosts, which differ in `endpoint`.

        A request goes on to the next host only when it provably was not sent.
        """
        return (config,)


class Provider(ABC):
    """Our code for one gateway. Its Django app registers one instance."""

    key: ClassVar[str]
    name: ClassVar[str]
    settings_form: ClassVar[type[SettingsForm]]
    options_form: ClassVar[type[OptionsForm] | None] = None
    # The options by which a message comes from a number of the gateway's, in place of its sender.
    reply_number_options: ClassVar[tuple[str, ...]] = ()
    interfaces: ClassVar[Mapping[str, Interface]]  # the first is the default
    codes: ClassVar[Mapping[str, CodeTable]]
    home_country: ClassVar[str] = ""  # such as "NO", where its national senders are likeliest from
    # What can be fetched in place of waiting for callbacks. Each gives accounts a setting.
    polls: ClassVar[tuple[Kind, ...]] = ()
    lookups: ClassVar[Mapping[str, StrOrPromise]] = {}  # each look-up service's key and title
    # Whether one report may be all that comes for a text whose parts were submitted one by one.
    may_report_once: ClassVar[bool] = False

    @abstractmethod
    def parse_callback(self, config: Config, callback: Callback) -> list[Event]:
        """Give the events in a callback, or raise `Unreadable`."""

    def acknowledge(self, callback: Callback) -> Reply:
        """The answer that stops the gateway from repeating a callback, however damaged."""
        return Reply(200, b"OK")

    def acknowledge_for(self, config: Config, callback: Callback) -> Reply:
        """As `acknowledge`, for a gateway whose answer depends on the account's settings."""
        return self.acknowledge(callback)

    def is_authentic(self, config: Config, callback: Callback) -> bool:
        """Whether a callback that came to the right URL also has any credentials it needs."""
        return True

    def without_secrets(self, callback: Callback) -> Callback:
        """An authentic callback as it may be stored: as readable, but with no password in it."""
        return callback

    def show_callback(self, callback: Callback) -> str:
        """A callback for people to read, where it is not text as it came. Never raises."""
        return ""

    def kind_of(self, callback: Callback) -> Kind:
        """What a callback holds, for a gateway that sends both kinds to one URL. Never raises."""
        return callback.kind

    def file_headers(self, config: Config, url: str) -> Mapping[str, str]:
        """Credentials for fetching an inbound file. Give none for another host's URL."""
        return {}

    def has_balance(self, settings: Mapping[str, Any]) -> bool:
        """Whether `balance` is worth asking, for an account with these settings."""
        return type(self).balance is not Provider.balance

    def shared_rates(self, config: Config) -> Mapping[str, float]:
        """Requests a second that the gateway allows all its accounts together, by any name."""
        return {}

    # The methods below use the network. They raise `Declined`, `Unreadable` or `http.Failure`.

    def check(self, config: Config) -> bool:
        """Reach the gateway without sending. Return whether that also proved the credentials."""
        http.send(Request("GET", f"{config.endpoint}/"), config.timeout)
        return False

    def balance(self, config: Config) -> Balance | None:
        """What is left at the gateway, or None if it does not say."""
        return None

    def register_callbacks(self, config: Config) -> None:  # noqa: B027
        """Tell the gateway the account's callback URLs, where it has no page for entering them."""

    def poll_reports(self, config: Config, awaited: Sequence[Awaited]) -> Sequence[Report]:
        """Ask what became of at most `POLL_SIZE` submissions."""
        raise NotImplementedError

    def poll_inbound(self, config: Config, cursor: str) -> Polled:
        """Fetch inbound messages after a cursor, which is empty the first time."""
        raise NotImplementedError

    def look_up(self, config: Config, service: str, number: str) -> LookedUp:
        """Ask one of `lookups` about an E.164 number. `Declined` means that no number will do."""
        raise NotImplementedError

    def withdraw(self, config: Config, submission: Awaited) -> None:
        """Take back what the gateway holds for later. `Declined` means that it is too late."""
        raise NotImplementedError

    def refund(self, config: Config, submission: Awaited) -> Result:
        """Give a charge back. The `billing` of the result's code says whether that is done."""
        raise NotImplementedError

    def simulator(self) -> "Simulator | None":
        """A new, unstarted simulator of the gateway, for the sandbox and for tests."""
        return None
