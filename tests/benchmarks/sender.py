"""The real `serve`, with a list of contacts and accounts at a sink."""

from contextlib import contextmanager
from itertools import count

from tests.support.installation import Installation

CONTACTS = """
    WITH list AS (
        INSERT INTO campaigns_contactlist (name, field_keys)
        VALUES (%s, '{name,order,city}') RETURNING id
    ), added AS (
        INSERT INTO campaigns_contact (phone, country, fields)
        SELECT '+47' || 90000000 + n * 6180339 %% 10000000, 'NO',
               jsonb_build_object('name', 'Kari', 'order', n::text, 'city', 'Oslo')
        FROM generate_series(%s::bigint, %s) n RETURNING id
    )
    INSERT INTO campaigns_membership (contact_list_id, contact_id)
    SELECT list.id, added.id FROM list, added
"""
TEXT = "Hi {{name}}, order {{order}} is ready to collect in {{city}}."
# Prints the time of the confirmation, which calls what the button calls.
START = """
import time
from campaigns.models import ContactList
from campaigns.lifecycle import control
from providers.models import Account
campaign = control.create(
    name="Bench", sender="Acme", lists=ContactList.objects.filter(name="{size}"),
    accounts=Account.objects.filter(name="{account}"),
    **{fields!r},
)
print(time.monotonic())
control.start(campaign)
"""


class Sender:
    def __init__(self, installation):
        self.installation = installation
        self._serial = count(1)
        self._sizes = []

    def account(self, provider, **settings):
        name = f"Account {next(self._serial)}"
        settings = {"username": "1234", "password": "bench"} | settings
        options = [word for pair in settings.items() for word in ("--set", "{}={}".format(*pair))]
        self.installation.run("add_account", name, "--provider", provider, *options)
        return name

    def start(self, sink, account, messages, **fields):
        """Give the process that confirms a campaign."""
        query = self.installation.query
        if messages not in self._sizes:
            query(CONTACTS, str(messages), sum(self._sizes), sum(self._sizes) + messages - 1)
            query("VACUUM ANALYZE campaigns_contact, campaigns_membership")
            self._sizes.append(messages)
        query("CHECKPOINT")
        sink.reset()
        script = START.format(size=messages, account=account, fields={"text": TEXT} | fields)
        return self.installation.spawn("shell", "-v0", "-c", script, stderr=None)

    def send(self, sink, account, messages, meanwhile=lambda: None, **fields):
        """Give the sink's `Flow` of a whole campaign, with the time of its confirmation."""
        query = self.installation.query
        with self.start(sink, account, messages, **fields) as command:
            flow = sink.wait_for(messages, meanwhile)
            flow.confirmed = float(command.stdout.read())
        finished = "SELECT 1 FROM campaigns_campaign WHERE status = 'finished'"
        self.installation.wait_for(lambda: query(finished))
        assert flow.messages == messages
        assert query("SELECT count(*) FROM campaigns_message WHERE status = 'sent'") == [
            (messages,)
        ]
        # At once, or autovacuum would work on these rows during the other side's turn.
        query("TRUNCATE campaigns_submission, campaigns_campaign, campaigns_exchange CASCADE")
        query("TRUNCATE campaigns_linkcode")
        return flow


@contextmanager
def serving():
    with Installation() as installation:
        yield Sender(installation.start())
