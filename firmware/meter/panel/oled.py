"""The SSD1306 (datasheet rev 1.5, table 9-1). Only what has changed is sent, a little at a time."""

import micropython
from micropython import const

from .page import WIDTH

TYPE_CHECKING = False
if TYPE_CHECKING:
    from _viper import ptr8
    from machine import I2C

PAGES = const(8)

# A reset of the Pico does not reset the display, so every setting that matters is written.
_SET_UP = (
    b"\x00"  # commands follow
    b"\xe3\xe3"  # no-ops, to finish a command that was cut short
    b"\xae\x2e"  # off, not scrolling
    b"\xd5\x80\xd9\xf1\xdb\x30"  # clock, pre-charge and deselect level
    b"\xa8\x3f\xd3\x00\x40\xda\x12"  # 64 rows, no offset, on alternate sides
    b"\xa1\xc8"  # upright
    b"\x20\x02"  # addressed by page
    b"\x81\x8f\xa4\xa6"  # contrast; show the RAM, not inverted
)
_ON = b"\x00\x8d\x14\xaf"  # the charge pump must start first (section 8.9.2)
_OFF = b"\x00\xae\x8d\x10"


class Oled:
    """Its methods raise OSError if the display does not answer."""

    def __init__(self, bus: I2C, address: int) -> None:
        self._bus = bus
        self._address = address
        self._shown = bytearray(PAGES * WIDTH)
        # Page, low and high column, each behind its control byte; then data follows.
        self._header = bytearray(b"\x80\xb0\x80\x00\x80\x10\x40")
        self._unknown = 0  # a bit for each page whose contents are not in `_shown`
        self._on = False

    def start(self) -> None:
        """Set the display up. It stays dark until `show`, since its RAM holds noise."""
        self._bus.writeto(self._address, _SET_UP)
        self._unknown = (1 << PAGES) - 1
        self._on = False

    def show(self, on: bool) -> None:
        if on != self._on:
            self._bus.writeto(self._address, _ON if on else _OFF)
            self._on = on

    def send(self, number: int, columns: bytearray, most: int) -> bool:
        """Send up to `most` columns of a page, and say whether the display now has all of it."""
        origin = number * WIDTH
        if self._unknown >> number & 1:
            self._unknown ^= 1 << number
            _spoil(self._shown, origin, columns)
        first = _next_change(self._shown, origin, columns, 0)
        if first == WIDTH:
            return True
        end = _copy(self._shown, origin, columns, first, min(first + most, WIDTH))
        header = self._header
        header[1], header[3], header[5] = 0xB0 | number, first & 15, 0x10 | first >> 4
        self._bus.writevto(self._address, (header, memoryview(columns)[first:end]))
        return bool(_next_change(self._shown, origin, columns, end) == WIDTH)


@micropython.viper
def _spoil(shown: ptr8, origin: int, columns: ptr8) -> object:
    """Make every column differ."""
    for x in range(int(WIDTH)):
        shown[origin + x] = columns[x] ^ 0xFF
    return None


@micropython.viper
def _next_change(shown: ptr8, origin: int, columns: ptr8, x: int) -> int:
    width = int(WIDTH)
    while x < width and shown[origin + x] == columns[x]:
        x += 1
    return x


@micropython.viper
def _copy(shown: ptr8, origin: int, columns: ptr8, x: int, limit: int) -> int:
    """Copy up to `limit`, and return the column after the last that differed."""
    end = x
    while x < limit:
        if shown[origin + x] != columns[x]:
            shown[origin + x] = columns[x]
            end = x + 1
        x += 1
    return end
