"""Each release's backup restores in this one, and a spoilt one changes nothing."""

import json
from zipfile import ZipFile

import pytest
from django.apps import apps
from django.contrib import admin
from django.contrib.auth.models import User
from django.contrib.contenttypes.models import ContentType
from django.core.files.storage import default_storage
from django.db import connection
from django.urls import reverse

from campaigns.content import media
from campaigns.models import Campaign, Contact, ContactImport, Message, Tally, Webhook
from campaigns.models.media import Media
from dashboard import __version__
from dashboard.backup import BackupError, archive
from dashboard.backup.restoring import restore
from dashboard.models import SecondFactor
from dashboard.runtime import keys
from dashboard.runtime.schema import Schema
from providers.models import Account
from tests.deployment.freeze import KEY, NEVER_USED, RELEASED, TEXT, folder_of, folder_to_write
from tests.support.desk import KARI
from tests.support.everything import PASSWORD, PNG


@pytest.fixture(params=sorted({*RELEASED, __version__}))
def members(request):
    folder = folder_of(request.param)
    assert folder.exists(), "Run `pytest tests/deployment/freeze.py`."
    files = filter(lambda path: path.is_file(), folder.rglob("*"))
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


@pytest.fixture
def manifest(members):
    return json.loads(members["manifest.json"])


@pytest.fixture
def load(db, members, manifest, settings, tmp_path):
    """Restores `members` and `manifest` as they are by then, in the test's transaction."""
    settings.SECRET_KEY, settings.MEDIA_ROOT = KEY, tmp_path / "storage"

    def load(replace=True):
        with ZipFile(tmp_path / "backup.zip", "w") as backup:
            for name, data in (members | {"manifest.json": json.dumps(manifest)}).items():
                backup.writestr(name, data)
        connection.check_constraints()
        return restore(tmp_path / "backup.zip", replace=replace, while_running=True)

    yield load
    ContentType.objects.clear_cache()


def test_a_frozen_database_migrates_to_the_newest_and_reads_whole(
    load, manifest, client, django_capture_on_commit_callbacks
):
    counts = {name: table["rows"] for name, table in manifest["tables"].items()}
    assert {name for name, rows in counts.items() if not rows} <= NEVER_USED

    replaced = media.store("picture", PNG).file.name
    with pytest.raises(BackupError, match="has data"):
        load(replace=False)

    with django_capture_on_commit_callbacks(execute=True):
        assert load().lost_secrets == []

    assert Schema().is_current()
    for name, model in archive.tables_of(apps).items():
        rows = [str(row) for row in model._base_manager.all()]
        is_moved = name.startswith("otp_")
        assert not rows if is_moved else len(rows) >= counts.get(name, 0), name
    assert SecondFactor.objects.get().recovery_codes == ["12345678"]
    assert Contact.objects.get(phone=KARI).fields["name"] == TEXT
    assert Account.objects.get(name=TEXT).config().password == PASSWORD
    assert all(webhook.secret() for webhook in Webhook.objects.all())
    assert {each.read() for each in Media.objects.all()} == {PNG, TEXT.encode()}
    assert sum(Tally.objects.values_list("messages", flat=True)) == Message.objects.count()
    assert "A backup was restored" in Campaign.objects.get(status="paused").pause_reason
    assert not default_storage.exists(replaced)
    last_id = manifest["tables"]["campaigns_contact"]["last_id"]
    assert Contact.objects.create(phone="+4740600001").pk == last_id + 1

    client.force_login(User.objects.create_superuser("reader"))
    for model in admin.site._registry:
        if model._meta.app_label in ("campaigns", "providers"):
            page = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
            assert client.get(page, follow=True).status_code == 200, page


@pytest.mark.parametrize("members", sorted(RELEASED), indirect=True)
def test_the_right_key_opens_everything_after_a_restore_under_a_wrong_one(load, settings):
    settings.SECRET_KEY = "of the new machine"
    assert load().lost_secrets

    settings.SECRET_KEY = KEY
    assert keys.reseal().lost == []
    assert SecondFactor.objects.get().recovery_codes == ["12345678"]


def test_a_restore_migrates_takes_no_name_as_a_path_and_can_be_interrupted_to_the_last(
    load, members, manifest, settings, tmp_path, monkeypatch
):
    def look_and_interrupt():
        assert Schema().is_current()
        file = ContactImport.objects.exclude(file="").get().file
        assert file.name.startswith("imports/")
        assert (settings.MEDIA_ROOT / file.name).read_bytes() == content
        assert {path.name for path in tmp_path.iterdir()} == {"backup.zip", "storage"}
        raise KeyboardInterrupt

    manifest["migrations"] = [each for each in manifest["migrations"] if each[0] != "dashboard"]
    tables = manifest["tables"]
    manifest["tables"] = {name: tables[name] for name in tables if "dashboard_" not in name}
    [upload] = [name.removeprefix("files/") for name in members if "/imports/" in name]
    content = members["files/../outside"] = members.pop(f"files/{upload}")
    table = "tables/campaigns_contactimport.tsv"
    members[table] = members[table].replace(upload.encode(), b"../outside")
    monkeypatch.setattr("campaigns.lifecycle.restored.hold_back", look_and_interrupt)
    Contact.objects.create(phone="+4740600001")

    with pytest.raises(KeyboardInterrupt):
        load()

    assert [each.phone for each in Contact.objects.all()] == ["+4740600001"]
    assert list(settings.MEDIA_ROOT.glob("*/*")) == []


@pytest.mark.parametrize(
    ("rows", "cause"),
    [(b"", r"does not have its \d+ rows"), (b"x\n", "invalid input"), (None, "not as its migr")],
)
def test_a_damaged_table_is_refused(load, members, manifest, rows, cause):
    table = "django_content_type"
    manifest["migrations"] = [each for each in manifest["migrations"] if each[0] == "contenttypes"]
    manifest["tables"] = {table: manifest["tables"][table]}
    del members[f"tables/{table}.tsv"]
    if rows is not None:
        members[f"tables/{table}.tsv"] = rows
    with pytest.raises(BackupError, match=f"nothing was changed.*{cause}"):
        load()


@pytest.mark.parametrize(
    ("change", "refusal"),
    [
        ({"format": 999, "release": "9.0"}, r"newer smsdesk \(9.0\)"),
        ({"migrations": [["campaigns", "9999_future"]]}, "newer smsdesk"),
        ({"tables": None}, "not a backup made by smsdesk"),
    ],
)
def test_a_newer_or_foreign_backup_is_refused(load, manifest, change, refusal):
    manifest.update(change)
    with pytest.raises(BackupError, match=refusal):
        load()


@pytest.mark.parametrize("release", sorted(RELEASED))
def test_the_backup_of_a_release_that_is_out_is_never_written_again(release):
    with pytest.raises(ValueError, match="is out"):
        folder_to_write(release)


def test_every_earlier_release_is_counted_as_out():
    manifests = folder_of(__version__).parent.glob("*/manifest.json")
    frozen = {json.loads(each.read_text())["release"] for each in manifests}
    assert frozen == {*RELEASED, __version__}
