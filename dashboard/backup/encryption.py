"""Backups in the age format. What is readable passes only through a pipe or a nameless file."""

import os
import tempfile
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

import pyrage
from django.conf import settings

from dashboard.backup import BackupError, age_passphrase, room

PASSPHRASE = "BACKUP_PASSPHRASE"
STARTS = (b"age-encryption.org/", b"-----BEGIN AGE ENCRYPTED FILE")

Encrypt = Callable[[IO[bytes], IO[bytes]], None]


def chosen(recipients: Sequence[str], passphrase_file: Path | None) -> Encrypt | None:
    if recipients:
        return partial(_encrypt_to, [_recipient(each.strip()) for each in recipients])
    if passphrase := _passphrase(passphrase_file):
        return partial(age_passphrase.encrypt, passphrase=passphrase)
    return None


@contextmanager
def encrypting(target: IO[bytes], encrypt: Encrypt | None) -> Iterator[IO[bytes]]:
    if not encrypt:
        yield target
        return
    read_end, write_end = os.pipe()

    def drain() -> None:
        with os.fdopen(read_end, "rb") as source:
            encrypt(source, target)

    with ThreadPoolExecutor(1) as beside:
        draining = beside.submit(drain)
        try:
            with os.fdopen(write_end, "wb") as pipe:
                yield pipe
        finally:
            # Its error, such as a full disk, is the cause of any broken pipe.
            draining.result()


@contextmanager
def opened(
    path: Path, identity_file: Path | None, passphrase_file: Path | None
) -> Iterator[IO[bytes]]:
    """The archive. An encrypted one is decrypted, and thereby checked, to its end first."""
    with path.open("rb") as source:
        start = source.read(64)
        source.seek(0)
        if not start.startswith(STARTS):
            yield source
            return
        # Not in /tmp, which is often memory.
        with (
            room.needed_in(settings.DATA_DIR),
            tempfile.TemporaryFile(dir=settings.DATA_DIR) as plain,
        ):
            if start.startswith(age_passphrase.START):
                _decrypt_with_passphrase(source, plain, _passphrase(passphrase_file))
            else:
                _decrypt_with_keys(source, plain, identity_file)
            yield plain


@dataclass
class _Watched:
    """Keeps a failure to write, which pyrage rewords, or drops if it comes at the very end."""

    target: IO[bytes]
    error: OSError | None = None

    def write(self, data: bytes) -> int:
        try:
            return self.target.write(data)
        except OSError as error:
            self.error = error
            raise

    def flush(self) -> None:
        """Left to the file's owner."""

    def __enter__(self) -> "_Watched":
        return self

    def __exit__(self, *exception: object) -> None:
        if self.error:
            raise self.error


def _encrypt_to(recipients: list[Any], source: IO[bytes], target: IO[bytes]) -> None:
    with _Watched(target) as watched:
        pyrage.encrypt_io(source, watched, recipients)


def _decrypt_with_keys(source: IO[bytes], target: IO[bytes], identity_file: Path | None) -> None:
    if not identity_file:
        raise _refused("The backup is encrypted. Name its private key's file with --identity")
    identities = _identities(identity_file)
    with _Watched(target) as watched:
        try:
            pyrage.decrypt_io(source, watched, identities)
        except (pyrage.DecryptError, OSError) as error:
            if "no matching keys" in str(error).lower():
                raise _refused(f"No key in {identity_file} opens this backup") from None
            raise _refused("The backup is damaged or cut short") from None


def _decrypt_with_passphrase(source: IO[bytes], target: IO[bytes], passphrase: bytes) -> None:
    if not passphrase:
        raise _refused(f"The backup is encrypted. Add --passphrase-file, or set {PASSPHRASE}")
    try:
        age_passphrase.decrypt(source, target, passphrase)
    except age_passphrase.WrongPassphrase:
        raise _refused("The passphrase does not open this backup") from None
    except age_passphrase.Damaged:
        raise _refused("The backup is damaged or cut short") from None


def _recipient(text: str) -> Any:
    for kind in (pyrage.x25519, pyrage.ssh):
        with suppress(pyrage.RecipientError):
            return kind.Recipient.from_str(text)
    # Not quoted, as it may be the private key.
    raise BackupError("--encrypt-to takes a public key: age1…, ssh-ed25519 … or ssh-rsa ….")


def _identities(path: Path) -> list[Any]:
    content = _read(path)
    with suppress(pyrage.IdentityError):
        if content.startswith("-----BEGIN"):
            return [pyrage.ssh.Identity.from_buffer(content.encode())]
        lines = [line.strip() for line in content.splitlines()]
        if keys := [line for line in lines if line and not line.startswith("#")]:
            return [pyrage.x25519.Identity.from_str(key) for key in keys]
    raise _refused(f"{path} is not a key from age-keygen, or an SSH key without a passphrase")


def _passphrase(path: Path | None) -> bytes:
    if not path:
        return os.fsencode(os.environ.get(PASSPHRASE, ""))
    if passphrase := _read(path).partition("\n")[0].removesuffix("\r"):
        return passphrase.encode()
    raise BackupError(f"The first line of {path} is empty. Write the passphrase there.")


def _read(path: Path) -> str:
    """Without what Windows adds, or the passphrase would not be the one that its owner knows."""
    try:
        content = path.read_bytes()
        is_utf16 = content.startswith((BOM_UTF16_LE, BOM_UTF16_BE))
        return content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeError:
        raise BackupError(f"{path} cannot be read as text. Save it as UTF-8.") from None
    except OSError as error:
        # Not named, as the secret itself may have been given in its place.
        raise BackupError(
            f"Cannot read the key's or passphrase's file: {error.strerror}."
        ) from None


def _refused(cause: str) -> BackupError:
    return BackupError(f"{cause}. Nothing was changed.")
