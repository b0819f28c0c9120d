"""Things that are slow to make, kept in the user's cache under a hash of all that made them.

The cache is only ever a short cut: if it is damaged or cannot be written, the work is redone.
"""

import contextlib
import hashlib
import os
from collections.abc import Callable, Iterable
from pathlib import Path

import platformdirs

from tristim._errors import InputError
from tristim._files import write_atomic

_MOST_ENTRIES = 1000
_DIGEST_BYTES = 32


def fingerprint(parts: Iterable[bytes | str | Path]) -> str:
    """A hash of bytes, of text and of the contents of files."""
    digest = hashlib.sha256()
    for part in parts:
        data = part.read_bytes() if isinstance(part, Path) else part
        digest.update(hashlib.sha256(data.encode() if isinstance(data, str) else data).digest())
    return digest.hexdigest()[:32]


def cached(key: str, make: Callable[[], bytes]) -> bytes:
    path = platformdirs.user_cache_path("tristim", appauthor=False) / "sim" / key
    with contextlib.suppress(OSError):
        entry = path.read_bytes()
        if entry[:_DIGEST_BYTES] == hashlib.sha256(entry[_DIGEST_BYTES:]).digest():
            with contextlib.suppress(OSError):
                os.utime(path)  # pruning goes by last use
            return entry[_DIGEST_BYTES:]
    data = make()
    with contextlib.suppress(OSError, InputError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomic(path, hashlib.sha256(data).digest() + data)
        _prune(path.parent)
    return data


def _prune(folder: Path) -> None:
    entries = list(folder.iterdir())
    if len(entries) > _MOST_ENTRIES:
        entries.sort(key=lambda entry: entry.stat().st_mtime)
        for entry in entries[: _MOST_ENTRIES // 4]:
            entry.unlink(missing_ok=True)
