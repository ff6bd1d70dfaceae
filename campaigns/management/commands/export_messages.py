from typing import Any

from django.core.management import CommandParser
from django.utils.translation import gettext as _

from campaigns.base.tables import write_csv
from campaigns.contacts import organisation
from campaigns.lifecycle import control
from campaigns.management import base
from campaigns.models import Campaign
from campaigns.monitoring import audit
from campaigns.reporting import exports


class Command(base.Command):
    help = "Print a campaign's messages as CSV."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--campaign", required=True, metavar="NAME")
        parser.add_argument(
            "--with-fields",
            action="store_true",
            help="Add a column for each field of the contacts.",
        )

    def handle(self, **options: Any) -> None:
        campaign = base.named(Campaign, options["campaign"])
        control.require_messages(campaign)
        with_fields = options["with_fields"]
        detail = _("Messages with contacts' fields") if with_fields else _("Messages")
        audit.record(audit.Action.EXPORTED, None, campaign, detail)
        header, rows = exports.message_table(campaign.messages.all(), with_fields=with_fields)
        with organisation.local_time():
            write_csv(self.stdout, header, rows)
