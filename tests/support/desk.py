"""An installation within the test's own process: real database, queues and simulators."""

from collections import Counter
from contextlib import ExitStack
from itertools import count
from typing import get_args
from unittest.mock import patch
from urllib.parse import urlencode, urlsplit

from django.db.models.functions import Now
from django.test import Client
from rq import Queue
from rq.serializers import JSONSerializer

from campaigns import scheduler, stalls
from campaigns.base import queues
from campaigns.connections.account_connection import AccountConnection
from campaigns.contacts.numbers import country_of
from campaigns.lifecycle import control
from campaigns.models import Contact, ContactList, Lane, Message
from providers import registry
from providers.contract import Kind
from providers.internal.accounts import add_account
from providers.link import is_linked
from tests.support.installation import eventually

KARI, OLA, ANNE = "+4740612345", "+4791234567", "+4747123456"
QUEUES = get_args(queues.QueueName)


def numbers(how_many, first=4740600000):
    return [f"+{first + n}" for n in range(how_many)]


def statuses(campaign):
    return dict(Counter(campaign.messages.values_list("status", flat=True)))


class Desk(ExitStack):
    def __init__(self):
        super().__init__()
        self._serial = count(1)
        self.connections = []

    def account(self, provider="sendega", interface=None, fields=None, **settings):
        """An account with its own simulator, as `gateway`, which holds its reports back."""
        gateway = self.enter_context(registry.get(provider).simulator())
        gateway.behaviour.hold_reports = True
        name = f"Account {next(self._serial)}"
        values = gateway.account_settings(interface) | settings
        account = add_account(name, provider, values, **(fields or {}))
        gateway.connect(account.callback_url(Kind.REPORT), account.callback_url(Kind.INBOUND))
        account.gateway = gateway
        if is_linked(account.provider):
            account.connection = AccountConnection(account.pk)
            self.connections.append(account.connection)
            self.callback(account.connection.close)
            account.connection.step()
            eventually(lambda: account.connection.link.is_up or account.connection.link.problem)
        return account

    def people(self, people):
        """A list, from numbers or from a mapping of numbers to fields."""
        people = people if isinstance(people, dict) else {phone: {} for phone in people}
        keys = list(dict.fromkeys(key for fields in people.values() for key in fields))
        contacts = ContactList.objects.create(name=f"List {next(self._serial)}", field_keys=keys)
        Contact.objects.bulk_create(
            (Contact(phone=p, country=country_of(p), fields=f) for p, f in people.items()),
            ignore_conflicts=True,
        )
        contacts.contacts.set(Contact.objects.filter(phone__in=people))
        return contacts

    def draft(self, accounts, people=(KARI,), text="Hello", sender="Acme", **fields):
        return control.create(
            name=f"Campaign {next(self._serial)}",
            lists=[people if isinstance(people, ContactList) else self.people(people)],
            accounts=accounts if isinstance(accounts, list) else [accounts],
            sender=sender,
            text=text,
            **fields,
        )

    def start(self, *args, **kwargs):
        campaign = self.draft(*args, **kwargs)
        control.start(campaign)
        return campaign

    def send(self, *args, **kwargs):
        campaign = self.start(*args, **kwargs)
        self.work()
        campaign.refresh_from_db()
        return campaign

    def work(self):
        """Tick the scheduler and run what is on the queues, until there is nothing to do."""
        # A tick costs more than most jobs. So queued jobs go first, and stalls are not sought.
        # A kept connection sends outside any job, and needs the round that its job then brings.
        if not self.connections:
            self.run_jobs()
        duties = [each for each in scheduler.DUTIES if each[0] is not stalls.watch]
        for _ in range(50):
            with patch.object(scheduler, "DUTIES", duties):
                # Not the rare duties or withdrawals, which would never leave the queues empty.
                scheduler.tick(30)
            for keeper in self.connections:
                keeper.wake()
                keeper.step()
            if not self.run_jobs():
                return
        raise AssertionError("The work never ends.")

    def run_jobs(self, names=QUEUES):
        connection = queues.redis()
        lines = [Queue(name, connection=connection, serializer=JSONSerializer) for name in names]
        ran = 0
        while found := Queue.dequeue_any(lines, None, connection, serializer=JSONSerializer):
            found[0].perform()
            ran += 1
        return ran

    def skip_waits(self):
        Message.objects.filter(status="queued").update(due_at=Now())
        Lane.objects.update(rests_until=Now())

    def call_back(self, account, kind, **fields):
        return Client().post(
            urlsplit(account.callback_url(kind)).path,
            urlencode(fields),
            content_type="application/x-www-form-urlencoded",
        )

    def report(self, account, code=100, **ids):
        """A delivery report in Sendega's format."""
        status = 4 if code in (100, 122, 123, 126) else 5
        return self.call_back(account, Kind.REPORT, status=status, errorcode=code, **ids)

    def text_in(self, account, sender, text, **fields):
        """An inbound message in Sendega's format, applied."""
        fields = {"msgid": f"in-{next(self._serial)}", "shortcode": "2440"} | fields
        response = self.call_back(
            account, Kind.INBOUND, msisdn=sender.lstrip("+"), msg=text, **fields
        )
        self.work()
        return response
