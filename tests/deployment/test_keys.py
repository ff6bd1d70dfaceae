import json
from io import StringIO

import pytest
from django.contrib.auth.models import User
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.test import Client

from campaigns.content import attachments, media
from campaigns.models import Webhook
from dashboard.doctor import examining, servers
from dashboard.models import KeyCheck
from dashboard.runtime import StartupError, keys, session
from providers.internal.accounts import add_account
from providers.models import Account
from tests.support.everything import PASSWORD, PNG


@pytest.fixture
def account(db):
    keys.require_shared_key()
    return add_account("Main", "sendega", {"username": "1234", "password": PASSWORD})


def reseal(*arguments):
    call_command("reseal", *arguments, stdout=(output := StringIO()))
    return json.loads(output.getvalue())


def test_after_resealing_the_old_key_can_go(account, settings):
    def is_logged_in(client):
        return client.get("/admin/password_change/").status_code == 200

    secret = Webhook.objects.create(name="Shop", url="https://shop.example/").secret()
    link = attachments.pass_for([media.store("picture", PNG).pk])
    user, active, absent = User.objects.create_superuser("admin"), Client(), Client()
    active.force_login(user)
    absent.force_login(user)
    old = settings.SECRET_KEY

    settings.SECRET_KEY, settings.SECRET_KEY_FALLBACKS = "new", [old]
    keys.require_shared_key()
    assert is_logged_in(active)
    assert attachments.files_of(link)
    assert reseal() == {"resealed": 2, "lost_secrets": []}

    settings.SECRET_KEY_FALLBACKS = []
    keys.require_shared_key()
    assert Account.objects.get().config().password == PASSWORD
    assert Webhook.objects.get().secret() == secret
    assert is_logged_in(active)
    assert not is_logged_in(absent)
    assert not attachments.files_of(link)

    settings.SECRET_KEY = old
    assert keys.lost() == ["account “Main”", "webhook “Shop”"]
    with pytest.raises(StartupError, match="Every machine needs the same"):
        keys.require_shared_key()


def test_a_lost_key_is_given_up_only_when_told_and_what_it_sealed_is_kept(account, settings):
    settings.SECRET_KEY = "new"
    with pytest.raises(CommandError, match="no key opens the secrets of account “Main”"):
        reseal()
    with pytest.raises(StartupError):
        keys.require_shared_key()

    assert reseal("--accept-loss")["lost_secrets"] == ["account “Main”"]
    keys.require_shared_key()
    assert Account.objects.get().sealed_secrets == account.sealed_secrets


def test_a_database_that_a_newer_release_has_migrated_is_refused(db):
    MigrationRecorder(connection).record_applied("campaigns", "9999_future")
    with pytest.raises(StartupError, match="A newer smsdesk"):
        session.bring_up_to_date()


def test_doctor_names_the_secrets_that_the_key_does_not_open(transactional_db, account, settings):
    KeyCheck.objects.all().delete()
    old, settings.SECRET_KEY = settings.SECRET_KEY, "new"
    [found] = examining.run({"database": servers.database})
    assert (found.state, "account “Main”" in found.text) == ("fault", True)
    assert "SECRET_KEY_FALLBACKS" in found.remedy

    settings.SECRET_KEY_FALLBACKS = [old]
    assert examining.run({"database": servers.database})[0].state == "ok"
