from typing import Any

from django.core.management import CommandError, CommandParser

from campaigns.accounts import checking, editing
from campaigns.base.validation import about
from campaigns.billing import prices
from campaigns.billing.limits import LIMITS
from campaigns.management import base
from providers import registry
from providers.contract import Kind
from providers.internal.accounts import new_account
from providers.models import Account

PRICE_FIELDS = {"": "price", "mms": "mms_price", "email": "email_price"}


class Command(base.Command):
    help = "Add an account at a gateway, and print its two callback URLs."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name")
        parser.add_argument("--provider", required=True, help=", ".join(registry.installed()))
        parser.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="One of the account's settings, such as username=acme. May be repeated.",
        )
        parser.add_argument("--currency", default="", help="Of the prices, such as NOK.")
        parser.add_argument(
            "--price",
            action="append",
            default=[],
            metavar="[FOR=]AMOUNT",
            help="What an SMS part costs: 0.35, or SE=0.49 for one country. Also mms=1.50 and "
            "email=0.05. May be repeated.",
        )
        for limit in LIMITS:
            parser.add_argument(
                f"--{limit.name.replace('_', '-')}",
                metavar="AMOUNT" if limit.is_cost else "N",
                help=f"The most that it may {'cost' if limit.is_cost else 'send'} "
                f"in a {'day' if limit.is_daily else 'month'}.",
            )

    def handle(self, **options: Any) -> None:
        if any("=" not in setting for setting in options["set"]):
            # Not quoted, since it may be a password.
            raise CommandError("Write each --set as KEY=VALUE.")
        values = dict(setting.split("=", 1) for setting in options["set"])
        account = new_account(
            options["name"],
            options["provider"],
            values,
            currency=options["currency"].upper(),
            **_price_fields(options["price"]),
            **_limit_fields(options),
        )
        editing.save(account)
        if account.registers_callbacks and (problem := checking.register_callbacks(account)):
            self.progress(
                "Warning: the account is saved, but the gateway was not told where to send "
                f"reports and replies. {problem} Save the account on its page to try again."
            )
        urls = {
            f"{kind}_url": account.callback_url(kind) if account.has_callbacks else None
            for kind in Kind
        }
        self.print_json({"name": account.name, **urls})


def _limit_fields(options: dict[str, Any]) -> dict[str, Any]:
    fields = {}
    for limit in LIMITS:
        with about(limit.name):
            field = Account._meta.get_field(limit.name).formfield()  # type: ignore[union-attr]
            fields[limit.name] = field and field.clean(options[limit.name])
    return fields


def _price_fields(written: list[str]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    by_country = []
    for each in written:
        what, _, amount = each.rpartition("=")
        if name := PRICE_FIELDS.get(what.lower()):
            fields[name] = prices.read(amount)
        else:
            by_country.append((what.upper(), amount))
    return fields | {"country_prices": prices.read_by_country(by_country)}
