"""Fills a data folder for test_upgrade.py. It runs in release 0.1.0, and imports that one's names.

GIVEN is JSON with the gateways' settings. It prints what the installation's users would know.
"""

import json
import os
from datetime import timedelta

from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from campaigns.api import tokens
from campaigns.models import Preferences
from campaigns.sending import control, reviewing
from dashboard.access import second_factor
from providers import accounts
from providers.contract import Kind
from tests.deployment.freeze import fill
from tests.support.desk import Desk, numbers
from tests.support.users import PASSWORD, user_with

given = json.loads(os.environ["GIVEN"])
tomorrow = timezone.now() + timedelta(days=1)
people = {
    "half": numbers(20, 4740610000),
    "scheduled": numbers(2, 4740620000),
    "approved": numbers(4, 4740630000),
}

with Desk() as desk:
    account = accounts.add_account("Main", "sendega", given["sendega"])
    accounts.add_account("Acme", "acme", given["acme"])
    two = desk.people({phone: {"name": "Kari"} for phone in numbers(2, 4740640000)})
    two.name = "Two"
    two.save()

    half = desk.start(account, people["half"])
    rest = half.messages.filter(address__in=people["half"][10:])
    rest.update(due_at=tomorrow)
    desk.work()
    rest.update(due_at=timezone.now())
    scheduled = desk.start(account, people["scheduled"], start_at=tomorrow)

    Preferences.objects.all().delete()
    fill(desk)
    Preferences.objects.update(approval_size=3)

    user, approver = user_with("administrator", "kari"), user_with("administrator", "ola")
    approved = desk.draft(account, people["approved"])
    control.ask_approval(approved, user)
    control.approve(approved, approver, shown=reviewing.fingerprint(approved), recipients=4)

    app = TOTPDevice(user=user, name="authenticator app")
    # The code before this one, which leaves the present one unused.
    recovery_codes = second_factor.set_up(app, f"{totp(app.bin_key, drift=-1):06}")

known = {
    "people": people,
    "campaigns": {"half": half.pk, "scheduled": scheduled.pk, "approved": approved.pk},
    "login": {"username": user.username, "password": PASSWORD},
    "app_key": app.key,
    "recovery_code": recovery_codes[0],
    "token": tokens.create(user, "Shop"),
    "report_url": account.callback_url(Kind.REPORT),
    "inbound_url": account.callback_url(Kind.INBOUND),
}
print(json.dumps(known))
