from typing import Any

from django.utils.translation import gettext as _

from campaigns.base.tables import write_csv
from campaigns.contacts import organisation
from campaigns.management import base
from campaigns.models import InboundMessage
from campaigns.monitoring import audit
from campaigns.reporting import exports


class Command(base.Command):
    help = "Print the inbound messages as CSV."

    def handle(self, **options: Any) -> None:
        audit.record(audit.Action.EXPORTED, None, _("Inbox"))
        rows = exports.inbound_rows(InboundMessage.objects.all())
        with organisation.local_time():
            write_csv(self.stdout, exports.INBOUND_HEADER, rows)
