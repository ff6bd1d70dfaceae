"""Whether gateways and phones can call smsdesk, by the look of the addresses. No look-ups."""

from contextlib import suppress
from urllib.parse import urlsplit

from django.conf import settings
from django.utils.translation import gettext as _

from campaigns.base.networks import parse_address
from providers.forms import POLL_SETTINGS
from providers.http import is_local
from providers.models import Account


def needs_callbacks(account: Account) -> bool:
    fetches = account.settings.get("poll_reports") and account.settings.get("poll_inbound", True)
    return account.has_callbacks and not fetches


def has_local_urls(account: Account) -> bool:
    return not account.is_sandbox and is_local(settings.PUBLIC_URL)


def has_local_callbacks(account: Account) -> bool:
    """Whether it depends on URLs that only a gateway on our own network could reach."""
    return needs_callbacks(account) and has_local_urls(account)


def is_cut_off(account: Account) -> bool:
    return has_local_callbacks(account) and not is_local(account.settings.get("endpoint", ""))


def has_dead_links(account: Account) -> bool:
    """Whether its texts leave this machine, while links to smsdesk work nowhere else."""
    gateway = account.settings.get("endpoint") or f"//{account.settings.get('host', '')}"
    is_simulated = account.is_sandbox or _is_this_machine(gateway)
    return _is_this_machine(settings.LINK_URL) and not is_simulated


def advice(account: Account) -> str:
    text = _(
        "PUBLIC_URL is %s, so delivery reports, replies and opt-outs cannot come in from the "
        "internet. Have it set to an address that the gateway can reach."
    )
    fields = account.settings_form().fields
    switches = [f"“{fields[key].label}”" for key in POLL_SETTINGS.values() if key in fields]
    fetching = _("Or turn on %s.") % _(" and ").join(switches) if switches else ""
    return f"{text % settings.PUBLIC_URL} {fetching}".strip()


def _is_this_machine(url: str) -> bool:
    with suppress(ValueError):
        host = urlsplit(url).hostname or ""
        address = parse_address(host)
        return address.is_loopback if address else host == "localhost"
    return False
