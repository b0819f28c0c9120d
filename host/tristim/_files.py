"""Writing a file so that a failure never costs the old one."""

import os
import secrets
import shutil
from pathlib import Path

from tristim._errors import InputError


def write_atomic(path: str | os.PathLike[str], data: str | bytes) -> None:
    """Replace `path` with `data` (text as UTF-8), wholly or not at all."""
    payload = data.encode() if isinstance(data, str) else data
    try:
        if Path(path).is_char_device() or Path(path).is_fifo():
            Path(path).write_bytes(payload)  # renaming would replace the device itself
        else:
            _replace(Path(path).resolve(), payload)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def _replace(target: Path, payload: bytes) -> None:
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(payload)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
