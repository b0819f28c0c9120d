"""Finds out which chip is on the bus."""

from micropython import const

from .. import errors
from ..errors import MeterError
from .sensor import ADDRESS, BANK_1, Sensor

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .sensor import Bus

_AS7341_ID = const(0x92)
_AS7341_CFG0 = const(0xA9)
_AS7343_ID = const(0x5A)  # in bank 1
_AS7343_CFG0 = const(0xBF)


def detect(bus: Bus) -> Sensor:
    """The driver for the chip that answers, set up and idle. Only that driver is imported."""
    try:
        sensor = _identify(bus)
    except OSError:
        raise MeterError(errors.SENSOR_MISSING, "no sensor answers at I2C address 0x39")
    sensor.set_up()
    return sensor


def _identify(bus: Bus) -> Sensor:
    # The AS7341 is tried first, as that needs no write to a chip not yet known.
    if not _is_as7341(bus):
        bus.writeto_mem(ADDRESS, _AS7343_CFG0, bytes((BANK_1,)))
        identity = _read(bus, _AS7343_ID)
        bus.writeto_mem(ADDRESS, _AS7343_CFG0, b"\x00")
        if identity == 0x81:
            from .as7343 import AS7343

            return AS7343(bus)
        # Resetting the Pico does not reset the sensor, which may have been left in bank 1.
        bus.writeto_mem(ADDRESS, _AS7341_CFG0, b"\x00")
        if not _is_as7341(bus):
            raise MeterError(errors.SENSOR_MISSING, "the chip at 0x39 is no AS7341 or AS7343")
    from .as7341 import AS7341

    return AS7341(bus)


def _is_as7341(bus: Bus) -> bool:
    return _read(bus, _AS7341_ID) & 0xFC == 0x24


def _read(bus: Bus, register: int) -> int:
    value = bytearray(1)
    bus.readfrom_mem_into(ADDRESS, register, value)
    return value[0]
