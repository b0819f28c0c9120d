"""A reading as the comma-separated fields that the stream, queries and saved readings share.

Formatting a float takes most of a millisecond, so numbers are scaled to integers, which are
also what the stream's ring buffer keeps.
"""

from array import array

import micropython
from micropython import const

from . import digits, flags

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from _viper import ptr8, ptr32

    from .clock import Clock
    from .reading import Reading

# A row: time_s, time_ms, the decimals of XYZ; then the fields from X to frames; then raw counts.
_FIRST_FIELD = const(3)
_GAIN = const(13)
_FIRST_RAW = const(16)
ROW_LENGTH = const(_FIRST_RAW + 13)
MAX_TEXT_BYTES = const(128 + ROW_LENGTH * 13)

_POWERS = tuple(float(10**power) for power in range(8))
_TIME_DECIMALS = bytes((0, 3 | digits.JOIN))
_field_decimals = bytearray((0, 0, 0, 5, 5, 5, 5, 1, 5, 5, 1, 1, 0)) + bytes(13)


def to_row(reading: Reading, row: memoryview) -> None:
    colour = reading.colour
    decimals = 0
    if colour is None:
        for index in range(_FIRST_FIELD, _GAIN):
            row[index] = digits.NULL
    else:
        X, Y, Z, uncertainty_uv, x, y, u_prime, v_prime, cct_k, duv = colour
        decimals = _decimals_for(int(max(X, Y, Z)))
        scale = _POWERS[decimals]
        row[3], row[4], row[5] = round(X * scale), round(Y * scale), round(Z * scale)
        row[6], row[7] = round(x * 1e5), round(y * 1e5)
        row[8], row[9] = round(u_prime * 1e5), round(v_prime * 1e5)
        row[10] = digits.NULL if cct_k is None else round(cct_k * 10.0)
        row[11] = digits.NULL if duv is None else round(duv * 1e5)
        row[12] = round(uncertainty_uv * 1e5)
    row[0], row[1], row[2] = reading.time_s, reading.time_ms, decimals
    row[_GAIN], row[14], row[15] = 5 << reading.gain_code, reading.time_tenths_ms, reading.frames
    _copy(reading.raw, len(reading.raw), row, _FIRST_RAW)


def label_of(reading: Reading) -> bytes:
    """The fields that are words, each after its comma."""
    words = (flags.text(reading.flags), reading.unit, reading.profile, reading.calibration)
    return (",%s,%s,%s,%s" % words).encode()


def put_row(text: ptr8, at: int, row: memoryview, label: bytes, channels: int) -> int:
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


def _decimals_for(whole: int) -> int:
    """As many decimals as give six significant digits, and seven below 1."""
    decimals = 7 if whole == 0 else 6
    while whole and decimals:
        whole //= 10
        decimals -= 1
    return decimals


@micropython.viper
def _copy(values: ptr32, count: int, row: ptr32, at: int) -> int:
    for index in range(count):
        row[at + index] = values[index]
    return count
