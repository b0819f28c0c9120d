"""The log's columns, and a row's way to text and back. docs/logging.md is the reference.

A row is always one line, so a torn row can be told by its missing newline.
"""

import json
import math
import re
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import lru_cache
from operator import attrgetter
from typing import Any, Literal

from tristim._errors import InputError
from tristim._reading import Reading
from tristim.device._results import Entry, Gap, Sample

Kind = Literal["csv", "jsonl"]

VERSION = 1
GAP_FLAG = "gap"
# Both chips' channels, so that one log can hold either or both.
CHANNELS = (
    *("F1", "F2", "FZ", "F3", "F4", "FY", "F5", "FXL", "F6", "F7", "F8"),
    *("VIS", "Clear", "NIR"),
)
_COLOUR = ("X", "Y", "Z", "x", "y", "u_prime", "v_prime", "cct_k", "duv", "uncertainty_uv")
_EXPOSURE = ("gain", "time_ms", "average")
_RAW = tuple(f"raw_{name}" for name in CHANNELS)
COLUMNS = (
    *("time_utc", "serial", "sequence", "label", *_COLOUR, "unit", "profile", "flags"),
    *("missing", "note", "calibration", *_EXPOSURE, *_RAW, "zero", "origin", "log_format"),
)
NUMBERS = frozenset({"sequence", *_COLOUR, "missing", *_EXPOSURE, *_RAW, "log_format"})
CSV_HEADER = (",".join(COLUMNS) + "\n").encode()
JSONL_START = b'{"time_utc":'

_colour_of = attrgetter(*_COLOUR)
_exposure_of = attrgetter(*_EXPOSURE)
_to_json = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode
_FORMULA = re.compile(r"\s*[=+\-@'＝＋－＠]")
_LOOKS_NUMERIC = re.compile(r"\d+([eE]\d+)?")
_LINE_BREAKS = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]")


class NewerFormat(InputError):
    """A log written by a later version of this program."""


@lru_cache(maxsize=256)
def text_cell(text: str) -> str:
    """`text` as a CSV cell that no spreadsheet runs as a formula: `=1+1` becomes `'=1+1`."""
    text = _LINE_BREAKS.sub(" ", text)
    if _FORMULA.match(text):
        text = f"'{text}"
    return '"{}"'.format(text.replace('"', '""')) if re.search('[,;"]', text) else text


def cell_text(cell: str) -> str:
    """Undo the guard that `text_cell` puts before a formula."""
    return cell.removeprefix("'")


def check_label(label: str) -> str:
    if not label.isprintable() and re.search(rf"{_LINE_BREAKS.pattern}|[\ud800-\udfff]", label):
        raise InputError(f"a label must be one line of plain text, not {label!r}")
    return label


def csv_line(entry: Entry, label: str) -> str:
    reading, missing, zero = _parts(entry)
    raw = reading.raw or {}
    cells = (
        time_text(entry.time_utc),
        _identifier_cell(entry.serial),
        entry.sequence,
        text_cell(label),
        *_colour_of(reading),
        text_cell(reading.unit),
        text_cell(reading.profile or ""),
        text_cell(" ".join(reading.flags)),
        missing,
        text_cell(entry.note),
        _identifier_cell(reading.calibration or ""),
        *_exposure_of(reading),
        *map(raw.get, CHANNELS),
        _zero_cell(zero),
        text_cell(entry.origin),
        VERSION,
    )
    return ",".join(["" if cell is None else str(cell) for cell in cells]) + "\n"


def jsonl_line(entry: Entry, label: str) -> str:
    reading, missing, zero = _parts(entry)
    raw = reading.raw or {}
    values = (
        time_text(entry.time_utc),
        entry.serial,
        entry.sequence,
        label or None,
        *_colour_of(reading),
        reading.unit or None,
        reading.profile,
        reading.flags,
        missing,
        entry.note or None,
        reading.calibration,
        *_exposure_of(reading),
        *map(raw.get, CHANNELS),
        zero or None,
        entry.origin or None,
        VERSION,
    )
    return _to_json(dict(zip(COLUMNS, values, strict=True))) + "\n"


def entry_of(row: Mapping[str, Any]) -> tuple[Entry, str]:
    """An entry and its label, from cells of text. Raises ValueError for a cell that is wrong."""
    place: dict[str, Any] = {
        "time_utc": parse_time(row["time_utc"]),
        "serial": row["serial"],
        "sequence": int(float(row["sequence"])),
        "origin": row["origin"],
        "note": row["note"],
    }
    flags = tuple(row["flags"].split())
    if GAP_FLAG in flags:
        return Gap(**place, missing=int(float(row["missing"]))), row["label"]
    numbers: dict[str, Any] = {name: _number(row[name]) for name in (*_COLOUR, *_EXPOSURE)}
    numbers["average"] = numbers["average"] and int(numbers["average"])
    raw = {
        name: int(count) if count.is_integer() else count
        for name in CHANNELS
        if (count := _number(row[f"raw_{name}"])) is not None
    }
    reading = Reading(
        **numbers,
        unit=row["unit"],
        profile=row["profile"] or None,
        flags=flags,
        serial=row["serial"],
        calibration=row["calibration"] or None,
        raw=raw or None,
    )
    zero = tuple(map(float, row["zero"].split()))
    return Sample(**place, reading=reading, zero=zero), row["label"]


def parse_time(text: str) -> datetime | None:
    if not text:
        return None
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"time {text!r} is not of the form 2026-01-31T12:00:00.000Z") from None
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def check_version(cell: str, name: str) -> None:
    """Refuse a row of a format that this program does not know."""
    if float(cell) > VERSION:
        raise NewerFormat(
            f"{name} is in log format {cell}, newer than this program's {VERSION}. Upgrade tristim"
        )


_GAP_READING = Reading(unit="", flags=(GAP_FLAG,))


def _parts(entry: Entry) -> tuple[Reading, int | None, tuple[float, ...]]:
    if isinstance(entry, Gap):
        return _GAP_READING, entry.missing, ()
    return entry.reading, None, entry.zero


def time_text(moment: datetime | None) -> str | None:
    if moment is None:
        return None
    return moment.astimezone(UTC).isoformat(timespec="milliseconds").removesuffix("+00:00") + "Z"


@lru_cache(maxsize=256)
def _identifier_cell(text: str) -> str:
    """Hex digits can happen to spell a number, such as 12345E67, which a reader would round."""
    return f"'{text}" if _LOOKS_NUMERIC.fullmatch(text) else text_cell(text)


@lru_cache(maxsize=256)
def _zero_cell(zero: tuple[float, ...]) -> str:
    return text_cell(" ".join(map(str, zero)))


def _number(cell: str) -> float | None:
    if not cell:
        return None
    if not math.isfinite(value := float(cell)):
        raise ValueError(f"{cell!r} is not a finite number")
    return value
