"""The owner's key, and the signed head that says where the log ends."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
from pathlib import Path

import msgspec

from arai_mcp.audit.chain import Entry, canonical
from arai_mcp.audit.layout import owner_only_folder
from arai_mcp.audit.masking import encodable
from arai_mcp.files import read_text
from arai_mcp.model.errors import AraiError

# A head is padded to one size, so that a single write replaces the last one in place.
HEAD_SIZE = 1024
_CONTEXT = b"arai-audit-head-v1"
_KEY = re.compile("[0-9a-f]{64}")


class Head(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    project: str
    day: str
    hash: str
    ts: str
    public_key: str
    signature: str

    def signed_by(self, public_key: str) -> bool:
        from cryptography.exceptions import InvalidSignature
        from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

        try:
            Ed25519PublicKey.from_public_bytes(bytes.fromhex(public_key)).verify(
                bytes.fromhex(self.signature), _message(self.project, self.day, self.hash, self.ts)
            )
        except (InvalidSignature, ValueError):
            return False
        return self.public_key == public_key


class Signer:
    def __init__(self, seed: bytes) -> None:
        from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

        self._key = Ed25519PrivateKey.from_private_bytes(seed)
        self._mac_key = hashlib.blake2b(key=seed, person=b"arai-audit-mac", digest_size=32).digest()
        self.public_key = self._key.public_key().public_bytes_raw().hex()

    def head(self, slug: str, day: str, last_hash: str, stamp: str) -> bytes:
        """The content of a head file."""
        project = encodable(slug)
        signature = self._key.sign(_message(project, day, last_hash, stamp)).hex()
        head = Head(project, day, last_hash, stamp, self.public_key, signature)
        return msgspec.json.encode(head).ljust(HEAD_SIZE - 1) + b"\n"

    def mac(self, slug: str, day: str, entry: Entry) -> str:
        """Marks an entry, which has no `mac` or `hash` yet, as this key's.

        That tells a line whose writer was killed before it signed the head from a forged one, and
        finds the edited line in a day whose hashes were all recomputed. A second signature would
        do the same at thirty times the cost.
        """
        message = f"{encodable(slug)}|{day}|".encode() + canonical(entry)
        return hashlib.blake2b(message, key=self._mac_key, digest_size=16).hexdigest()

    def wrote(self, slug: str, day: str, entry: Entry) -> bool:
        body = dict(entry)
        body.pop("hash", None)
        return bool(body.pop("mac", None) == self.mac(slug, day, body))


def load_signer(path: Path) -> Signer | None:
    try:
        text = path.read_bytes().decode("ascii", "replace").strip()
    except (FileNotFoundError, NotADirectoryError):
        return None
    if not _KEY.fullmatch(text):
        raise AraiError(f"{path} is damaged; restore it, or delete it to sign with a new key")
    return Signer(bytes.fromhex(text))


def ensure_signer(path: Path) -> Signer:
    while (signer := load_signer(path)) is None:
        _create_key(path)
    return signer


def read_head(path: Path) -> Head | None:
    """What a head file claims, unchecked. None if it is missing or is not a head."""
    try:
        with path.open("rb") as file:
            return msgspec.json.decode(file.read(HEAD_SIZE * 2), type=Head)
    except (FileNotFoundError, NotADirectoryError, msgspec.DecodeError, ValueError):
        return None


def read_public_key(given: str) -> str:
    """A public key given as 64 hex digits, or as the name of a file that holds them."""
    text = given.strip().lower()
    if not _KEY.fullmatch(text) and os.path.isfile(given):
        text = read_text(Path(given), limit=4096).strip().lower()
    if not _KEY.fullmatch(text):
        raise AraiError(
            f"{given} is neither a public key nor a file that holds one; "
            "`arai audit --show-pubkey` prints its 64 hex digits"
        )
    return text


def _message(*fields: str) -> bytes:
    return _CONTEXT + canonical(fields)


def _create_key(path: Path) -> None:
    """Of several processes that race to create the key, the first wins and all use its key."""
    owner_only_folder(path.parent)
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}.tmp")
    try:
        with open(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
            file.write(os.urandom(32).hex().encode() + b"\n")
            file.flush()
            os.fsync(file)
        with contextlib.suppress(OSError):  # it exists, or this file system has no hard links
            os.link(draft, path)
        if not os.path.lexists(path):
            draft.rename(path)
        path.stat()  # a dangling symlink is an error, not a reason to try again
    finally:
        draft.unlink(missing_ok=True)
