from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError
from django.utils.translation import gettext as _

from campaigns.base.tables import write_csv
from campaigns.imports.exporting import contact_table, list_table
from campaigns.management.base import Command as BaseCommand
from campaigns.management.base import named
from campaigns.models import ContactList, Segment
from campaigns.monitoring import audit
from campaigns.planning import segments


class Command(BaseCommand):
    help = "Print the contacts of a list or a segment as CSV."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--list", metavar="NAME")
        parser.add_argument("--segment", metavar="NAME")

    def handle(self, *args: Any, **options: Any) -> None:
        if (options["list"] is None) == (options["segment"] is None):
            raise CommandError("Give either --list or --segment.")
        chosen: ContactList | Segment
        if options["segment"] is None:
            chosen = named(ContactList, options["list"])
            table = list_table(chosen)
        else:
            chosen = named(Segment, options["segment"])
            table = contact_table(segments.contacts_of(chosen))
        audit.record(audit.Action.EXPORTED, None, chosen, _("Contacts"))
        write_csv(self.stdout, *table)
