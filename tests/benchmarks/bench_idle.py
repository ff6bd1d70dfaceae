"""`serve` with nothing due: with two accounts, then with a million birthdays too. Runs once."""

import time

from tests.benchmarks.bench_smpp import smpp_account
from tests.benchmarks.sender import CONTACTS, serving
from tests.benchmarks.sink import counting

SECONDS = 60
PEOPLE = 1_000_000
BIRTHDAYS = """
    UPDATE campaigns_contact
    SET fields = fields || jsonb_build_object('birthday', date '1950-01-01' + (id %% %s)::int)
"""
# Twelve hours from now, so that the day's search is not in the idle minute.
START = """
import time
from datetime import timedelta
from django.utils import timezone
from campaigns.automations import running
from campaigns.automations.triggers import read_trigger
from campaigns.models import Automation, Campaign, ContactList
from campaigns.planning.audience import contacts_of
from providers.models import Account
at = timezone.now() + timedelta(hours=12)
campaign = Campaign.objects.create(
    kind="automation", name="Birthdays", sender="Acme", time_zone="UTC"
)
campaign.lists.set(ContactList.objects.all())
campaign.set_accounts([Account.objects.earliest("pk")])
automation = Automation.objects.create(
    campaign=campaign, daily_limit=10_000,
    trigger={"kind": "date", "field": "birthday", "yearly": True, "at": f"{at:%H:%M}"},
    steps=[{"after": "PT0S", "text": "Happy birthday, {{name}}"}],
)
running.begin(automation)
began = time.monotonic()
read_trigger(automation.trigger).due(contacts_of(campaign), at.date()).count()
print(time.monotonic() - began)
"""


def run(bench):
    with counting() as sink, serving() as sender:
        sender.account("sendega", endpoint=sink.url)
        smpp_account(sender, sink)
        cpu, memory, buffers = _watch(sender.installation, bench.scaled(SECONDS))
        search = _start_birthdays(sender.installation, bench.scaled(PEOPLE))
        cpu_after, memory_after, buffers_after = _watch(sender.installation, bench.scaled(SECONDS))
    bench.target("Per cent of a core", cpu, at_most=1)
    bench.target("MB in all processes, shared pages counted once", memory + buffers, at_most=300)
    bench.target("CPU with the birthdays / without", cpu_after / cpu, at_most=1.25)
    bench.target("Memory with the birthdays / without", memory_after / memory, at_most=1.25)
    bench.report("MB that the contacts add to PostgreSQL's cache", buffers_after - buffers)
    bench.target("Seconds to find a day's birthdays, once a day", search, at_most=10)


def _watch(installation, seconds):
    """The per cent of a core, the MB of the processes, and the MB of PostgreSQL's shared cache."""
    time.sleep(15)
    processes = installation.processes()
    before = _cpu_seconds(processes)
    time.sleep(seconds)
    spent = _cpu_seconds(processes) - before
    maps = [each for process in installation.processes() for each in process.memory_maps()]
    buffers = sum(each.pss for each in maps if each.path.startswith("/dev/zero"))
    memory = sum(each.pss for each in maps) - buffers
    return 100 * spent / seconds, memory / 1e6, buffers / 1e6


def _start_birthdays(installation, people):
    """Return the seconds that the search for one day's birthdays takes."""
    installation.query(CONTACTS, "Everyone", 1, people)
    installation.query(BIRTHDAYS, 20_000)
    installation.query("VACUUM ANALYZE campaigns_contact, campaigns_membership")
    installation.query("CHECKPOINT")
    with installation.spawn("shell", "-v0", "-c", START, stderr=None) as command:
        return float(command.stdout.read())


def _cpu_seconds(processes):
    return sum(sum(each.cpu_times()[:4]) for each in processes if each.is_running())
