"""Writing numbers into a line buffer without allocating.

On the RP2040 `"%.4f" % x` takes 0.7 ms, so a reading's numbers are scaled to integers and
written here. Each function starts at `at` and returns the new end. Viper checks no bounds:
the caller allows `FIELD_BYTES` for each field.
"""

import micropython
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from _viper import ptr8, ptr32, uint

LIMIT = const(0x3FFFFFFF)  # the largest magnitude, which is MicroPython's largest small integer
NULL = const(-LIMIT - 1)  # written as an empty field
JOIN = const(0x80)  # in `decimals`: the value is the fraction of the field before it
FIELD_BYTES = const(13)  # comma, sign, ten digits and the point

_COMMA = const(0x2C)
_MINUS = const(0x2D)
_POINT = const(0x2E)
_ZERO = const(0x30)
_SPACE = const(0x20)
_A = const(0x41)


@micropython.viper
def put_fields(buffer: ptr8, at: int, values: ptr32, decimals: ptr8, count: int) -> int:
    """Write a comma and `values[i] / 10 ** decimals[i]` for each of `count` values."""
    for index in range(count):
        value = values[index]
        places = decimals[index]
        length = places + 1
        if places & JOIN:
            places ^= JOIN
            length = places
        else:
            buffer[at] = _COMMA
            at += 1
        # The sign is read from a bit, because a 64-bit host loads words without extending it.
        if (value >> 30) & 1:
            value = (0 - value) & LIMIT
            if value == 0:
                continue  # NULL
            buffer[at] = _MINUS
            at += 1

        digits = 1
        power = 10
        while power <= value:
            digits += 1
            if digits == 10:
                break  # the next power would overflow
            power *= 10
        if digits > length:
            length = digits

        start = at
        at += length
        point = start - 1
        if places:
            point = at - places
            at += 1
        cursor = at
        while cursor > start:
            cursor -= 1
            if cursor == point:
                buffer[cursor] = _POINT
            else:
                # The processor cannot divide, so multiply while the product fits.
                tens = (value * 52429 >> 19) if value < 40960 else value // 10
                buffer[cursor] = _ZERO + value - tens * 10
                value = tens
    return at


@micropython.viper
def put_text(buffer: ptr8, at: int, text: ptr8, count: int) -> int:
    """Copy `count` bytes."""
    for index in range(count):
        buffer[at + index] = text[index]
    return at + count


@micropython.viper
def put_hex(buffer: ptr8, at: int, value: uint) -> int:
    """Write a 32-bit value as eight upper-case hexadecimal digits."""
    bits = int(value)
    for index in range(8):
        digit = (bits >> (28 - 4 * index)) & 15
        buffer[at + index] = digit + (_ZERO if digit < 10 else _A - 10)
    return at + 8


@micropython.viper
def put_spaces(buffer: ptr8, at: int, end: int) -> int:
    """Pad with spaces as far as `end`."""
    while at < end:
        buffer[at] = _SPACE
        at += 1
    return at
