from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import CommandError, CommandParser
from django.db import transaction

from campaigns.base import sql
from campaigns.contacts import organisation
from campaigns.management import base, waiting
from campaigns.management.commands.import_contacts import HINTS as IMPORT_HINTS
from campaigns.management.commands.import_contacts import column_meaning, opened
from campaigns.management.link_options import add_link_arguments, link_tags
from campaigns.models import Campaign
from campaigns.sheets import control
from campaigns.sheets.choices import DATE_ORDERS, Choices
from campaigns.sheets.reviewing import Review
from providers.models import Account

# By the code of the error that the option settles.
HINTS = IMPORT_HINTS | {
    "date_order": "Give --date-order day-first or --date-order month-first.",
    "region": "Give --region, as in --region NO.",
    "time_column": "Name it with --time-column.",
    "phone_column": "Name it with --phone-column.",
}
# The send's own fields, and their options.
FIELDS = {
    "sender": "--sender",
    "text": "--text",
    "time_zone": "--time-zone",
    "is_service": "--service",
    "cost_cap": "--cost-cap",
    "track_links": "--track-links",
    "link_tags": "--link-tag",
}


class Command(base.Command):
    help = "Send one message for each row of a spreadsheet, and print the pre-flight."

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("file", type=Path, metavar="FILE")
        add("--name", required=True, help="The name of an earlier send makes this its newer file.")
        add(
            "--account",
            action="append",
            required=True,
            metavar="NAME",
            help="Accounts after the first are fallbacks.",
        )
        add("--sender", required=True)
        add("--text", required=True, help="Takes {{column}} and {{column|fallback}}.")
        add("--time-column", metavar="HEADER", help="Each row's time. An empty cell means now.")
        add("--clock-column", metavar="HEADER", help="The time of day, if it stands apart.")
        add("--offset", help="Such as “2 hours before” or “the day before, at 10:00”.")
        add("--time-zone", metavar="ZONE", help="Of the times. Otherwise the organisation's.")
        add("--date-order", choices=list(filter(None, DATE_ORDERS)), help="For 03/04/2030.")
        add("--stale-hours", type=int, metavar="HOURS", help="How late one may go. Otherwise 6.")
        add("--phone-column", metavar="HEADER", help="Otherwise detected.")
        add("--region", type=str.upper, help="The country of numbers without a code, such as NO.")
        add(
            "--column",
            action="append",
            type=column_meaning,
            dest="columns",
            metavar="COLUMN=MEANING",
            help="As for import_contacts.",
        )
        add("--header-row", type=int, metavar="ROW", help="0 for none. Otherwise detected.")
        add("--sheet", default="", metavar="NAME", help="Of a workbook.")
        add("--encoding", default="", help="Such as cp1250. Otherwise detected.")
        add("--service", action="store_const", const=True, dest="is_service", help="Not marketing.")
        add("--cost-cap", metavar="AMOUNT", help="Pause rather than cost more.")
        add_link_arguments(parser)
        add("--send-doubtful", action="store_true", help="Also rows that may have gone already.")
        add("--dry-run", action="store_true", help="Store and send nothing.")
        add("--wait", action="store_true", help="Return when all that is due now has gone.")

    def handle(self, **options: Any) -> None:
        with organisation.local_time(), transaction.atomic():
            try:
                review = _review(options)
            except ValidationError as error:
                if hint := HINTS.get(getattr(error, "code", "")):
                    raise ValidationError([error, hint]) from None
                raise
            campaign = review.sheet.campaign
            if not options["dry_run"]:
                control.require_usable(review)
                if review.why_approval:
                    control.ask_approval(campaign)
                else:
                    review = control.confirm(campaign)
            printed = review.as_json()
            transaction.set_rollback(options["dry_run"])
        self.print_json(printed)
        self.stdout.flush()
        if options["dry_run"]:
            return
        if why := review.why_approval:
            raise CommandError(f"Nothing is sent yet. {why} The file waits under Campaigns.")
        waiting.see_off(self, campaign, wait=options["wait"])


def _review(options: dict[str, Any]) -> Review:
    campaign = _send_named(options)
    given = {each.name: options[each.name] for each in fields(Choices)}
    given["columns"] = given["columns"] and dict(given["columns"])
    choices = replace(control.choices_of(campaign), **_stated(given))
    path = Path(options["file"])
    with opened(path) as file:
        control.upload(
            campaign,
            file,
            path.name,
            choices,
            worksheet=options["sheet"],
            encoding=options["encoding"],
        )
    return control.review(campaign)


def _send_named(options: dict[str, Any]) -> Campaign:
    name = options["name"].strip()
    accounts = list(dict.fromkeys(base.named(Account, each) for each in options["account"]))
    options = options | {"link_tags": link_tags(options)}
    given = _stated({field: options[field] for field in FIELDS})
    # Of two runs at once, the second finds the send that the first has made.
    sql.query("SELECT pg_advisory_xact_lock(hashtextextended(lower(%s), 0))", [name])
    campaign = Campaign.objects.filter(name__iexact=name).first()
    if campaign is None:
        return control.create(name=name, accounts=accounts, **given)
    if campaign.kind != Campaign.Kind.SHEET:
        raise CommandError(f"“{campaign}” is not a spreadsheet send. Choose another name.")
    if campaign.status == Campaign.Status.DRAFT:
        control.edit(campaign, accounts=accounts, **given)
        return campaign
    differing = [
        FIELDS[field] for field, value in given.items() if _differs(campaign, field, value)
    ]
    if differing := differing + ["--account"] * (accounts != campaign.accounts()):
        raise CommandError(
            f"“{campaign}” was confirmed with another {' and '.join(differing)}. A newer file "
            "changes only the rows. Give the same as then, or another name for a new send."
        )
    return campaign


def _differs(campaign: Campaign, field: str, value: object) -> bool:
    given = Campaign._meta.get_field(field).to_python(value)  # type: ignore[union-attr]
    stored = getattr(campaign, field)
    return given.split() != stored.split() if isinstance(given, str) else bool(given != stored)


def _stated(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
