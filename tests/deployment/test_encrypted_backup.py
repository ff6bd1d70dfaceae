"""Judged by Debian's `age`, in both directions."""

import os
import pty
import resource
import shutil
import subprocess
from contextlib import contextmanager
from zipfile import ZipFile

import pytest
from django.contrib.auth.models import User
from django.core.management import call_command

from campaigns.models import Contact
from dashboard.backup import BackupError, age_passphrase, encryption
from dashboard.doctor import machine

pytestmark = pytest.mark.skipif(not shutil.which("age"), reason="age is not installed")


def age(*arguments):
    """It reads a passphrase only from a terminal."""
    keyboard, terminal = pty.openpty()
    with os.fdopen(keyboard, "wb", 0) as keys, os.fdopen(terminal) as stdin:
        keys.write(b"open sesame\n" * 2)
        subprocess.run(
            ["age", *arguments], stdin=stdin, start_new_session=True, check=True, timeout=60
        )


@pytest.fixture
def recipient(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(age_passphrase, "WORK", 10)
    for name in ("key", "other"):
        subprocess.run(["age-keygen", "-o", name], check=True)
    (tmp_path / "phrase").write_text("open sesame\n")
    return subprocess.check_output(["age-keygen", "-y", "key"], text=True)


@pytest.mark.parametrize("by_key", [True, False])
def test_age_opens_a_backup_and_only_the_whole_file_and_right_key_restore(
    transactional_db, tmp_path, recipient, by_key
):
    User.objects.create(username="kari")
    lock = f"--encrypt-to={recipient}" if by_key else "--passphrase-file=phrase"
    call_command("backup", "backup.age", lock)
    assert {each.name for each in tmp_path.iterdir()} == {"key", "other", "phrase", "backup.age"}
    assert machine.backup().state == "ok"
    age("-d", *(["-i", "key"] if by_key else []), "-o", "plain.zip", "backup.age")
    assert b"kari" in ZipFile("plain.zip").read("tables/auth_user.tsv")

    User.objects.update(username="ola")
    (tmp_path / "cut.age").write_bytes((tmp_path / "backup.age").read_bytes()[:-1])
    option, right = ("--identity", "key") if by_key else ("--passphrase-file", "phrase")
    for cause, arguments in {
        "is encrypted": ["backup.age"],
        "opens? this backup": ["backup.age", option, "other"],
        "cut short": ["cut.age", option, right],
    }.items():
        with pytest.raises(BackupError, match=cause):
            call_command("restore", *arguments, "--replace")
    assert User.objects.get().username == "ola"
    call_command("restore", "backup.age", option, right, "--replace", "--while-running")
    assert User.objects.get().username == "kari"


@pytest.mark.parametrize("by_key", [True, False])
def test_what_age_made_opens_unless_it_is_cut_between_chunks(tmp_path, recipient, by_key):
    content, sealed = os.urandom(3 * 65536), tmp_path / "sealed"
    (tmp_path / "plain").write_bytes(content)
    age(*(["-r", recipient.strip()] if by_key else ["-p"]), "-o", "sealed", "plain")
    secrets = tmp_path / "key", tmp_path / "phrase"
    with encryption.opened(sealed, *secrets) as file:
        file.seek(0)
        assert file.read() == content
    sealed.write_bytes(sealed.read_bytes()[: -65536 - 16])
    with pytest.raises(BackupError, match="cut short"), encryption.opened(sealed, *secrets):
        pass


@pytest.mark.parametrize("size", [10, 10**6])
def test_a_full_disk_is_reported(recipient, size):
    with (
        open("/dev/full", "wb", 0) as full,  # noqa: PTH123
        pytest.raises(OSError, match="No space"),
        encryption.encrypting(full, encryption.chosen([recipient], None)) as plain,
    ):
        plain.write(bytes(size))


@contextmanager
def little_room():
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("by_key", [True, False])
def test_running_out_of_room_names_the_folder_and_leaves_nothing(
    transactional_db, tmp_path, recipient, settings, by_key
):
    Contact.objects.create(phone="+4740600001", fields={"note": os.urandom(200_000).hex()})
    lock = f"--encrypt-to={recipient}" if by_key else "--passphrase-file=phrase"
    call_command("backup", "backup.age", lock)
    before = {each: each.read_bytes() for each in tmp_path.iterdir()}

    with pytest.raises(BackupError, match=f"{tmp_path}: File too large"), little_room():
        call_command("backup", "backup.age", lock)
    with pytest.raises(BackupError, match=f"{settings.DATA_DIR}: File too large"), little_room():
        call_command("restore", "backup.age", "--identity=key", "--passphrase-file=phrase")

    assert {each: each.read_bytes() for each in tmp_path.iterdir()} == before


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_passphrase_saved_on_windows_is_the_one_that_is_typed(tmp_path, recipient, encoding):
    (tmp_path / "phrase").write_bytes("open sesame\r\n".encode(encoding))
    with (
        (tmp_path / "sealed").open("wb") as sealed,
        encryption.encrypting(sealed, encryption.chosen([], tmp_path / "phrase")) as plain,
    ):
        plain.write(b"rows")
    age("-d", "-o", "plain", "sealed")
    assert (tmp_path / "plain").read_bytes() == b"rows"


def test_a_passphrase_that_nobody_could_type_is_refused(tmp_path):
    (tmp_path / "phrase").write_bytes("blåbær".encode("latin-1"))
    with pytest.raises(BackupError, match="UTF-8"):
        encryption.chosen([], tmp_path / "phrase")
