"""The age format (https://age-encryption.org/v1) under a passphrase, one chunk at a time.

pyrage streams only for key pairs. With a passphrase, it wants the whole file in memory.
"""

import hmac
import os
import re
from base64 import b64decode, b64encode
from collections.abc import Iterator
from itertools import count
from typing import IO

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF
from cryptography.hazmat.primitives.kdf.scrypt import Scrypt

START = b"age-encryption.org/v1\n-> scrypt "
HEADER = re.compile(
    rb"(?P<signed>%b(?P<salt>[A-Za-z0-9+/]{22}) (?P<work>[1-9]\d?)\n"
    rb"(?P<key>[A-Za-z0-9+/]{43})\n---) (?P<mac>[A-Za-z0-9+/]{43})\n" % re.escape(START)
)
# Powers of two, in kB of memory. The first is what `age` itself uses.
WORK, MOST_WORK = 18, 20
CHUNK_BYTES, TAG_BYTES, NONCE_BYTES = 64 * 1024, 16, 16


class WrongPassphrase(Exception):
    pass


class Damaged(Exception):
    pass


def encrypt(source: IO[bytes], target: IO[bytes], passphrase: bytes) -> None:
    file_key, salt, nonce = (os.urandom(16) for _ in range(3))
    wrapped = _wrapper(passphrase, salt, WORK).encrypt(bytes(12), file_key, None)
    signed = b"%b%b %d\n%b\n---" % (START, _encode(salt), WORK, _encode(wrapped))
    target.write(b"%b %b\n%b" % (signed, _mac(file_key, signed), nonce))
    cipher = ChaCha20Poly1305(_derive(file_key, nonce, b"payload"))
    for chunk_nonce, chunk in _chunks(source, CHUNK_BYTES):
        target.write(cipher.encrypt(chunk_nonce, chunk, None))


def decrypt(source: IO[bytes], target: IO[bytes], passphrase: bytes) -> None:
    header = HEADER.fullmatch(b"".join(source.readline(100) for _ in range(4)))
    if not header or int(header["work"]) > MOST_WORK:
        raise Damaged
    wrapper = _wrapper(passphrase, _decode(header["salt"]), int(header["work"]))
    try:
        file_key = wrapper.decrypt(bytes(12), _decode(header["key"]), None)
    except InvalidTag:
        raise WrongPassphrase from None
    if not hmac.compare_digest(header["mac"], _mac(file_key, header["signed"])):
        raise Damaged
    cipher = ChaCha20Poly1305(_derive(file_key, source.read(NONCE_BYTES), b"payload"))
    try:
        for chunk_nonce, chunk in _chunks(source, CHUNK_BYTES + TAG_BYTES):
            target.write(cipher.decrypt(chunk_nonce, chunk, None))
    except InvalidTag:
        raise Damaged from None


def _chunks(source: IO[bytes], size: int) -> Iterator[tuple[bytes, bytes]]:
    """Each with its nonce, which marks the last one, so that a cut file does not pass as whole."""
    chunk = source.read(size)
    for number in count():
        following = source.read(size)
        yield number.to_bytes(11) + bytes([not following]), chunk
        if not following:
            return
        chunk = following


def _wrapper(passphrase: bytes, salt: bytes, work: int) -> ChaCha20Poly1305:
    scrypt = Scrypt(b"age-encryption.org/v1/scrypt" + salt, length=32, n=2**work, r=8, p=1)
    return ChaCha20Poly1305(scrypt.derive(passphrase))


def _mac(file_key: bytes, signed: bytes) -> bytes:
    return _encode(hmac.digest(_derive(file_key, b"", b"header"), signed, "sha256"))


def _derive(file_key: bytes, salt: bytes, purpose: bytes) -> bytes:
    return HKDF(SHA256(), length=32, salt=salt, info=purpose).derive(file_key)


def _encode(data: bytes) -> bytes:
    return b64encode(data).rstrip(b"=")


def _decode(text: bytes) -> bytes:
    return b64decode(text + b"=" * (-len(text) % 4))
