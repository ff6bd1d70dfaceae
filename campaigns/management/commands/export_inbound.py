from typing import Any

from django.utils.translation import gettext as _

from campaigns import audit
from campaigns.management import base
from campaigns.models import InboundMessage
from campaigns.reporting import exports
from campaigns.reporting.tables import write_csv


class Command(base.Command):
    help = "Print the inbound messages as CSV."

    def handle(self, **options: Any) -> None:
        audit.record(audit.Action.EXPORTED, None, _("Inbox"))
        rows = exports.inbound_rows(InboundMessage.objects.all())
        write_csv(self.stdout, exports.INBOUND_HEADER, rows)
