"""A reading as the comma-separated fields that the stream, queries and saved readings share.

Formatting a float takes most of a millisecond, so numbers are scaled to integers, which are
also what the stream's ring buffer keeps.
"""

from array import array

from micropython import const

from . import digits, flags

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .clock import Clock
    from .reading import Reading

# A row: time_s, time_ms, the decimals of XYZ; then the fields from X to frames; then raw counts.
_FIRST_FIELD = const(3)
_FIRST_RAW = const(16)
ROW_LENGTH = const(_FIRST_RAW + 13)
MAX_TEXT_BYTES = const(128 + ROW_LENGTH * 13)

_SIGNIFICANT = 100_000.0  # the largest of X, Y and Z is scaled to six digits or more
_POWERS = tuple(float(10**power) for power in range(10))
_TIME_DECIMALS = bytes((0, 3 | digits.JOIN))
_field_decimals = bytearray((0, 0, 0, 5, 5, 5, 5, 1, 5, 5, 1, 1, 0)) + bytes(13)


def to_row(reading: Reading, row: memoryview) -> None:
    row[0], row[1] = reading.time_s, reading.time_ms
    X, Y, Z = reading.X, reading.Y, reading.Z
    decimals = 0
    if X is None or Y is None or Z is None:
        row[3] = row[4] = row[5] = digits.NULL
    else:
        largest = max(abs(X), Y, abs(Z))
        while decimals < 9 and largest * _POWERS[decimals] < _SIGNIFICANT:
            decimals += 1
        scale = _POWERS[decimals]
        row[3], row[4], row[5] = _scaled(X, scale), _scaled(Y, scale), _scaled(Z, scale)
    row[2] = decimals
    row[6], row[7] = _scaled(reading.x, 1e5), _scaled(reading.y, 1e5)
    row[8], row[9] = _scaled(reading.u_prime, 1e5), _scaled(reading.v_prime, 1e5)
    row[10], row[11] = _scaled(reading.cct_k, 10.0), _scaled(reading.duv, 1e5)
    row[12] = _scaled(reading.uncertainty_uv, 1e5)
    row[13], row[14], row[15] = 5 << reading.gain_code, reading.time_tenths_ms, reading.frames
    row[_FIRST_RAW : _FIRST_RAW + len(reading.raw)] = reading.raw


def label_of(reading: Reading) -> bytes:
    """The fields that are words, each after its comma."""
    words = (flags.text(reading.flags), reading.unit, reading.profile, reading.calibration)
    return (",%s,%s,%s,%s" % words).encode()


def put_row(text: bytearray, at: int, row: memoryview, label: bytes, channels: int) -> int:
    """Write each field after a comma, and return where the text ends."""
    at = digits.put_fields(text, at, row, _TIME_DECIMALS, 2)
    at = digits.put_text(text, at, label, len(label))
    count = _FIRST_RAW - _FIRST_FIELD + channels
    _field_decimals[0] = _field_decimals[1] = _field_decimals[2] = row[2]
    return digits.put_fields(text, at, row[_FIRST_FIELD:], _field_decimals, count)


def as_text(reading: Reading) -> str:
    row = memoryview(array("i", [0] * ROW_LENGTH))
    text = bytearray(MAX_TEXT_BYTES)
    to_row(reading, row)
    return str(text[1 : put_row(text, 0, row, label_of(reading), len(reading.raw))], "ascii")


def pack(reading: Reading, clock: Clock) -> bytes:
    """A reading to be saved: Unix time if it is known, the boot, and the usual fields."""
    unix_s = clock.unix_s((reading.time_s, reading.time_ms))
    return ("%s,%s,%s" % ("" if unix_s is None else unix_s, clock.boot, as_text(reading))).encode()


def _scaled(value: float | None, scale: float) -> int:
    if value is None:
        return digits.NULL
    scaled = round(value * scale)
    return scaled if -digits.LIMIT <= scaled <= digits.LIMIT else digits.NULL
