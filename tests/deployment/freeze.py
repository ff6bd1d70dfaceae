"""Writes this release's frozen backup: `.venv/bin/pytest tests/deployment/freeze.py`.

Run it again whenever a model changes. Once the release is out, add it to RELEASED: from then on
its folder stands for the backups that people have.
"""

import shutil
from pathlib import Path
from zipfile import ZipFile

from django.apps import apps
from django.contrib.admin.models import ADDITION, LogEntry
from django.contrib.auth import authenticate
from django.test import RequestFactory

from campaigns.models import Segment
from dashboard import __version__
from dashboard.access import roles
from dashboard.backup import archive
from dashboard.backup.making import back_up
from tests.support.desk import ANNE
from tests.support.everything import everything

RELEASED = {"0.1.0"}
KEY = "the key of the first release's backup"
# With what COPY has to escape.
TEXT = 'Blå\t"\\N"\n😀'
# Switched off in the settings, or without a use of ours.
NEVER_USED = {"axes_accessattemptexpiration", "axes_accessfailurelog", "axes_accesslog"}
NEVER_USED |= {"otp_static_staticdevice", "otp_static_statictoken", "otp_totp_totpdevice"}


def folder_of(release):
    name = "first_release" if release == "0.1.0" else f"release_{release}"
    return Path(__file__).with_name(name)


def folder_to_write(release):
    if release in RELEASED:
        raise ValueError(f"{release} is out, so its backup stays. Raise the version first.")
    return folder_of(release)


def fill(desk):
    """`everything`, and rows for the tables of Django, of libraries and between models."""
    rows = everything(desk, TEXT)
    rows.campaign.messages.create(account=rows.account, address=ANNE)
    rows.draft.excluded_lists.add(desk.people([]))
    rows.draft.segments.add(Segment.objects.get())
    rows.draft.excluded_segments.add(Segment.objects.create(name="Left out", rules=[]))
    roles.assign(rows.user, roles.Role.OPERATOR, charging=True)
    LogEntry.objects.log_actions(rows.user.pk, [rows.people], ADDITION)
    authenticate(RequestFactory().post("/"), username="nobody", password="wrong")
    tables = archive.tables_of(apps)
    assert {name for name, model in tables.items() if not model.objects.exists()} <= NEVER_USED
    return rows


def test_freeze(desk, settings, tmp_path):
    folder = folder_to_write(__version__)
    settings.SECRET_KEY = KEY
    fill(desk)
    back_up(tmp_path / "backup.zip")
    shutil.rmtree(folder, ignore_errors=True)
    with ZipFile(tmp_path / "backup.zip") as backup:
        backup.extractall(folder)
