"""Reading a file up to a limit, and writing one so that a failure never costs the old one."""

import os
import secrets
import shutil
from pathlib import Path

from tristim._errors import InputError


def read_at_most(path: str | os.PathLike[str], limit_bytes: int) -> bytes:
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe has no size, so it is read up to the limit.
            data = file.read(size or limit_bytes + 1) if size <= limit_bytes else b""
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from error
    if max(size, len(data)) > limit_bytes:
        raise InputError(f"{path} is too large: it is over the limit of {limit_bytes // 10**6} MB")
    return data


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
