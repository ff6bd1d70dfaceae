from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import CommandError, CommandParser
from django.db import transaction
from django.forms import BooleanField

from campaigns.lifecycle import control
from campaigns.management import base, waiting
from campaigns.management.link_options import add_link_arguments, link_tags
from campaigns.models import Campaign, ContactList, Segment
from campaigns.preflight import approval, dry_run, reviewing
from campaigns.preflight.forecast import Forecast
from providers.content import Capability
from providers.models import Account


class Command(base.Command):
    help = "Send a campaign, and print its pre-flight."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", help="A name that no other campaign has.")
        parser.add_argument("--list", action="append", default=[], metavar="NAME")
        parser.add_argument("--segment", action="append", default=[], metavar="NAME")
        parser.add_argument(
            "--exclude-segment",
            action="append",
            default=[],
            metavar="NAME",
            help="A segment to leave out.",
        )
        parser.add_argument(
            "--exclude", action="append", default=[], metavar="NAME", help="A list to leave out."
        )
        parser.add_argument(
            "--account",
            action="extend",
            nargs="+",
            required=True,
            metavar="NAME",
            help="Accounts after the first are fallbacks.",
        )
        parser.add_argument("--sender", required=True)
        parser.add_argument("--text", required=True, help="Takes {{field}} and {{field|fallback}}.")
        kind = parser.add_mutually_exclusive_group()
        kind.add_argument("--flash", action="store_true", help="Open on the screen at once.")
        kind.add_argument("--wap-url", metavar="URL", help="A WAP push, with the text as title.")
        parser.add_argument("--price", metavar="AMOUNT", help="Charge each recipient this.")
        parser.add_argument("--currency", default="", help="Of the price, like NOK.")
        parser.add_argument("--cost-cap", metavar="AMOUNT", help="Pause rather than cost more.")
        parser.add_argument("--service", action="store_true", help="It is not marketing.")
        add_link_arguments(parser)
        parser.add_argument(
            "--option", action="append", default=[], metavar="KEY=VALUE", help="For the gateway."
        )
        parser.add_argument("--dry-run", action="store_true", help="Store and send nothing.")
        parser.add_argument(
            "--wait", action="store_true", help="Return when nothing is queued or sending."
        )

    def handle(self, **options: Any) -> None:
        with transaction.atomic():
            campaign = _draft(options)
            result = reviewing.keep(campaign, dry_run.run(campaign))
            forecast = Forecast(campaign, result)
            why, sample = approval.why_needed(forecast), dry_run.sample(campaign)
            printed = forecast.as_json() | {
                "needs_approval": bool(why),
                "sample": sample and {"to": sample.message.to, "text": sample.message.text},
            }
            if options["dry_run"]:
                transaction.set_rollback(True)
            else:
                result.require_recipients()
                if why:
                    control.ask_approval(campaign)
                else:
                    control.start(campaign)
        self.print_json(printed)
        self.stdout.flush()
        if options["dry_run"]:
            return
        if why:
            raise CommandError(f"Nothing is sent yet. {why} The draft waits under Campaigns.")
        waiting.see_off(self, campaign, wait=options["wait"])


def _draft(given: dict[str, Any]) -> Campaign:
    if not (given["list"] or given["segment"]):
        raise CommandError("Give --list or --segment.")
    accounts = [base.named(Account, name) for name in given["account"]]
    content = {}
    if given["flash"]:
        content = {"kind": Capability.FLASH.value}
    elif given["wap_url"] is not None:
        content = {"kind": Capability.WAP_PUSH.value, "url": given["wap_url"]}
    return control.create(
        name=given["name"],
        lists=[base.named(ContactList, name) for name in given["list"]],
        excluded_lists=[base.named(ContactList, name) for name in given["exclude"]],
        segments=[base.named(Segment, name) for name in given["segment"]],
        excluded_segments=[base.named(Segment, name) for name in given["exclude_segment"]],
        accounts=accounts,
        sender=given["sender"],
        text=given["text"],
        content=content,
        price=given["price"] or None,
        currency=given["currency"].upper(),
        cost_cap=given["cost_cap"] or None,
        is_service=given["service"],
        track_links=bool(given["track_links"]),
        link_tags=link_tags(given) or {},
        options=_gateway_options(given["option"], accounts),
    )


def _gateway_options(pairs: list[str], accounts: list[Account]) -> dict[str, dict[str, Any]]:
    """Each goes to every one of the accounts' gateways that has such an option."""
    if not all("=" in pair for pair in pairs):
        raise CommandError("Write each option as KEY=VALUE.")
    values = dict(pair.split("=", 1) for pair in pairs)
    providers = [account.provider for account in accounts if account.is_installed]
    forms = {each.key: each.options_form(values) for each in providers if each.options_form}
    known = sorted({name for form in forms.values() for name in form.fields})
    if unknown := values.keys() - known:
        offered = ", ".join(known) or "none"
        raise CommandError(f"There is no option “{min(unknown)}”. The options are: {offered}.")
    for form in forms.values():
        for name in values.keys() & form.fields:
            # A form would take any word but "false" for a tick.
            is_tick = isinstance(form.fields[name], BooleanField)
            if is_tick and values[name].lower() not in ("true", "false"):
                raise CommandError(f"{name}: Write true or false.")
        if form.errors:
            raise ValidationError(form.errors.as_data())
    return {key: chosen for key, form in forms.items() if (chosen := form.chosen())}
