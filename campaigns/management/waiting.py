"""What a command that has started a campaign says and does afterwards."""

import time

from django.core.management import CommandError
from django.db import InterfaceError, OperationalError, connection

from campaigns.base import heartbeat
from campaigns.lifecycle.progress import hold_up, is_under_way
from campaigns.management.base import Command
from campaigns.models import Campaign
from campaigns.reporting import figures


def see_off(command: Command, campaign: Campaign, *, wait: bool) -> None:
    if "worker:sending" not in heartbeat.alive():
        command.progress("Queued. The messages go out once `smsdesk serve` or a worker runs.")
    shown = None
    while wait:
        try:
            progress = figures.progress(campaign)
            if not is_under_way(campaign):
                return
            if why := hold_up(campaign):
                raise CommandError(why)
            if progress.done != shown:
                command.progress(f"{progress.done} of {progress.total} done")
                shown = progress.done
        except (OperationalError, InterfaceError):
            connection.close()
        time.sleep(0.25)
