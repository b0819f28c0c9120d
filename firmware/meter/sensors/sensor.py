"""What the AS7341 and AS7343 have in common. Register names are the datasheets'.

A frame is taken in steps, so that the caller can work while the chip integrates: `start`, then
`service` until it returns 0, then `decode`. The next `start` may come before `decode`.
Bus errors pass through as OSError, and spoil the frame.
"""

import struct
import time
from array import array

import micropython
from micropython import const

from .. import errors
from ..errors import MeterError
from .chips import TICKS_PER_TENTH_MS, Chip, full_scale

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Protocol

    from _viper import ptr8, ptr32

    class Bus(Protocol):
        def readfrom_mem_into(self, __address: int, __register: int, __into: bytearray) -> None: ...
        def writeto_mem(self, __address: int, __register: int, __data: bytes) -> None: ...


ADDRESS = const(0x39)
BANK_1 = const(0x10)

ENABLE = const(0x80)
_ATIME = const(0x81)
_STATUS = const(0x93)
_ASTATUS = const(0x94)
_INTENAB = const(0xF9)
CONTROL = const(0xFA)
_FIFO_MAP = const(0xFC)
_FIFO_LVL = const(0xFD)
_FDATA = const(0xFE)

IDLE = b"\x01"  # ENABLE: PON
_MEASURING = const(b"\x03")  # PON, SP_EN
_SAMPLING = const(b"\x43")  # PON, SP_EN, FDEN

_AVALID = const(0x40)  # STATUS2
_ASAT_ANALOG = const(0x08)
_FDSAT_ANALOG = const(0x02)
_ASAT_STATUS = const(0x80)  # ASTATUS
_FIFO_OV = const(0x80)
_FIFO_ENTRIES = const(128)

_AUTO_ZERO_US = const(15_000)
_TRY_OUT_TENTHS_MS = const(1000)
_GRACE_US = const(100_000)


def offsets_of(words: tuple[int, ...]) -> bytearray:
    """Where these words start in a burst, which opens with ASTATUS."""
    return bytearray([1 + 2 * word for word in words])


@micropython.viper
def gather(burst: ptr8, offsets: ptr8, count: int, words: ptr32) -> int:
    """Pick little-endian words out of a burst, and return the highest."""
    highest = 0
    for index in range(count):
        at = offsets[index]
        word = burst[at] | burst[at + 1] << 8
        words[index] = word
        if word > highest:
            highest = word
    return highest


class Frame:
    """One exposure of every channel."""

    def __init__(self, chip: Chip) -> None:
        self.counts = array("i", [0] * len(chip.channels))
        # The broad channel that every cycle reads. It differs if the light changed between them.
        self.monitor = array("i", [0] * chip.cycles)
        self.peak = 0  # the highest of all these
        self.flicker_peak = 0  # the AS7343's flicker diode, which is not a channel
        self.overloaded = False  # the analog stage saturated, whatever the counts say


class Sensor:
    chip: Chip
    # The addresses that differ between the chips.
    _ASTEP: int
    _AZ_CONFIG: int
    _CFG0: int
    _CFG1: int
    _CFG3: int
    _FD_CFG0: int
    _FD_TIME_1: int
    _FD_TIME_2: int
    _FIFO_STATUS: int
    _STATUS2: int

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._byte = bytearray(1)
        self._gain_code = -1
        self._time_tenths_ms = -1
        self._auto_zero: bool | None = None
        self._overloaded = False  # since the last `decode`
        self._started_us = time.ticks_us()
        self._expected_us = 0
        self._avalid_sticks = False

    def set_up(self) -> None:
        """Write every register that matters, since the chip keeps them when the Pico resets."""
        self._clear_bits(self._CFG0, 0x34)  # LOW_POWER, REG_BANK, WLONG
        self.stop()
        self._clear_bits(self._CFG3, 0x10)  # sleep after interrupt
        self._write(_INTENAB, 0)
        self._write(self._FD_CFG0, 0x21)
        self._write(_FIFO_MAP, 0)
        self._write(CONTROL, 0x03)  # empty the FIFO, wake from sleep after interrupt
        self._write(_ATIME, TICKS_PER_TENTH_MS - 1)
        self._gain_code = self._time_tenths_ms = -1
        self._auto_zero = None

    def reset(self) -> int:
        """Reset the chip if it can be, and return the microseconds until it may be set up."""
        return 0

    def try_out_avalid(self) -> None:
        """After a frame: find out whether starting another clears AVALID. No datasheet says."""
        self.start(0, _TRY_OUT_TENTHS_MS, False)
        self._avalid_sticks = bool(self._read(self._STATUS2) & _AVALID)
        self._auto_zero = None
        self.stop()

    def start(self, gain_code: int, time_tenths_ms: int, auto_zero: bool) -> None:
        """Begin a frame on an idle chip. An auto-zero first takes 15 ms."""
        if gain_code != self._gain_code or time_tenths_ms != self._time_tenths_ms:
            self._set_exposure(gain_code, time_tenths_ms)
        if auto_zero != self._auto_zero:
            self._set_auto_zero(auto_zero)
        self._integrate()

    def service(self) -> int:
        """Microseconds until the next call, or 0 once the frame is read and the chip is idle."""
        raise NotImplementedError

    def decode(self, frame: Frame) -> None:
        """Unpack the frame that `service` finished."""
        raise NotImplementedError

    def stop(self) -> None:
        """Abandon the frame in progress."""
        self._bus.writeto_mem(ADDRESS, ENABLE, IDLE)
        self._overloaded = False

    def check_settings(self) -> None:
        """Raise if the chip has lost power since `set_up`, which returns ATIME to 0."""
        if self._read(_ATIME) != TICKS_PER_TENTH_MS - 1:
            raise MeterError(errors.SENSOR_FAULT, "the sensor lost its settings")

    def start_sampling(self, gain_code: int, ticks: int) -> None:
        """Send the flicker diode to the FIFO every `ticks`. `set_up` ends this."""
        self.stop()
        self._route_flicker_diode()
        self._write(self._FD_TIME_1, (ticks - 1) & 0xFF)
        self._write(self._FD_TIME_2, gain_code << 3 | (ticks - 1) >> 8)
        self._write(self._FD_CFG0, 0xA1)
        self._set_auto_zero(True)
        self._write(CONTROL, 0x02)
        self._bus.writeto_mem(ADDRESS, ENABLE, _SAMPLING)

    def read_samples(self) -> bytearray | None:
        """The waiting samples as little-endian words, or None if the FIFO has dropped some."""
        waiting = self._read(_FIFO_LVL)
        if waiting >= _FIFO_ENTRIES or self._read(self._FIFO_STATUS) & _FIFO_OV:
            return None
        samples = bytearray(2 * waiting)
        if waiting:
            self._bus.readfrom_mem_into(ADDRESS, _FDATA, samples)
        return samples

    def sampling_overloaded(self) -> bool:
        return bool(self._read(self._STATUS2) & _FDSAT_ANALOG)

    def _route_flicker_diode(self) -> None:
        raise NotImplementedError

    def _set_exposure(self, gain_code: int, time_tenths_ms: int) -> None:
        self._write(self._CFG1, gain_code)
        self._bus.writeto_mem(ADDRESS, self._ASTEP, (time_tenths_ms - 1).to_bytes(2, "little"))
        self._write(_STATUS, 0xFF)  # forget saturation at the old setting
        self._gain_code, self._time_tenths_ms = gain_code, time_tenths_ms
        self._auto_zero = None

    def _set_auto_zero(self, wanted: bool) -> None:
        self._write(self._AZ_CONFIG, 255 if wanted else 0)  # before the first cycle, or never
        self._auto_zero = wanted
        exposure_us = self.chip.cycles // self.chip.starts * self._time_tenths_ms * 100
        self._expected_us = exposure_us + wanted * _AUTO_ZERO_US
        if self._avalid_sticks:  # only the time can tell, so allow for a slow clock in the chip
            self._expected_us += exposure_us // 8 + _AUTO_ZERO_US

    def _integrate(self) -> None:
        # Reading the data does not clear AVALID, so SP_EN is raised anew for each result.
        self._bus.writeto_mem(ADDRESS, ENABLE, _MEASURING)
        self._started_us = time.ticks_us()

    def _collect(self, burst: bytearray) -> int:
        """Like `service`, for one result. Reading ASTATUS latches the counts that follow it."""
        late_us = time.ticks_diff(time.ticks_us(), self._started_us) - self._expected_us
        if late_us < 0:
            return -late_us
        status = self._read(self._STATUS2)
        if not status & _AVALID:
            if late_us > _GRACE_US + self._expected_us // 4:
                self.check_settings()
                raise MeterError(errors.SENSOR_FAULT, "the sensor did not finish its exposure")
            return 200 + late_us // 4
        self._bus.readfrom_mem_into(ADDRESS, _ASTATUS, burst)
        self._bus.writeto_mem(ADDRESS, ENABLE, IDLE)
        if burst[0] & 0x0F != self._gain_code:
            raise MeterError(errors.SENSOR_FAULT, "the sensor lost its gain setting")
        if burst[0] & _ASAT_STATUS and (status & _ASAT_ANALOG or self._is_overload(burst)):
            self._overloaded = True
        return 0

    def _is_overload(self, burst: bytearray) -> bool:
        """Whether a saturation is not explained by a full counter."""
        highest = max(struct.unpack_from("<%dH" % (len(burst) // 2), burst, 1))
        return bool(highest < full_scale(self._time_tenths_ms) * 49 // 50)

    def _read(self, register: int) -> int:
        self._bus.readfrom_mem_into(ADDRESS, register, self._byte)
        return self._byte[0]

    def _write(self, register: int, value: int) -> None:
        self._bus.writeto_mem(ADDRESS, register, bytes((value,)))

    def _clear_bits(self, register: int, mask: int) -> None:
        self._write(register, self._read(register) & ~mask)
