"""The hardware around the CPU, as every engine sees it. hardware/ has the wiring."""

import random

from tristim.sim import _chip, _ssd1306
from tristim.sim._flash import Flash
from tristim.sim._i2c import Bus
from tristim.sim._optics import Optics
from tristim.sim._options import Options
from tristim.sim._usb import Usb

BUTTON_PINS = {"measure": 10, "next": 11, "menu": 12}
_BUS_PINS = ((4, 5), (2, 3))  # SDA and SCL of I2C0 and I2C1
_LED_PIN, _VBUS_PIN = 15, 24
_VSYS_CHANNEL = 3
_USB_VSYS_V = 4.7  # 5 V less the Pico's Schottky diode
_ADC_NOISE_LSB = 2


class Board:
    def __init__(self, optics: Optics, flash: Flash, options: Options) -> None:
        self.now_us = 0
        self.optics = optics
        self.flash = flash
        self.unique_id = optics.unit.unique_id
        self.usb = Usb()
        self.i2c = (Bus(), Bus())
        if "no-sensor" not in options.defects:
            self.i2c[0].devices[_chip.ADDRESS] = optics.chip
        self.oled = _ssd1306.SSD1306() if options.oled else None
        if self.oled:
            self.i2c[1].devices[_ssd1306.ADDRESS] = self.oled
        self.pressed: set[str] = set()
        self.battery_v = options.battery_v
        self.usb_powered = True
        self.is_hung = False
        self.crash: str | None = None
        self._driven_low: set[int] = set()
        self._adc_noise = random.Random(self.unique_id)

    def pin_levels(self) -> int:
        """Bit n is the level at which the outside holds GPn, if it drives that pin at all."""
        levels = self.usb_powered << _VBUS_PIN
        for name, pin in BUTTON_PINS.items():
            levels |= (name not in self.pressed) << pin
        for bus, (sda, scl) in zip(self.i2c, _BUS_PINS, strict=True):
            levels |= (not bus.is_stuck(self.now_us)) << sda | 1 << scl
        return levels

    def driven_pins(self) -> int:
        """A button drives its pin only while pressed. A bus's pull-ups are on its breakout."""
        driven = 1 << _VBUS_PIN
        for name in self.pressed:
            driven |= 1 << BUTTON_PINS[name]
        for bus, (sda, scl) in zip(self.i2c, _BUS_PINS, strict=True):
            if bus.devices or bus.is_stuck(self.now_us):
                driven |= 1 << sda | 1 << scl
        return driven

    def drive_pin(self, pin: int, level: bool) -> None:
        if pin == _LED_PIN and level != self.optics.led_on:
            self.optics.led_on = level
            self.optics.update(self.now_us)
        for bus, (_, scl) in zip(self.i2c, _BUS_PINS, strict=True):
            if pin == scl and level and pin in self._driven_low:
                bus.clock_pulse()
        (self._driven_low.discard if level else self._driven_low.add)(pin)

    def adc_u16(self, channel: int) -> int:
        vsys_v = max(self.battery_v, _USB_VSYS_V if self.usb_powered else 0)
        volts = vsys_v / 3 if channel == _VSYS_CHANNEL else 0
        code = min(4095, max(0, round(self._adc_noise.gauss(volts / 3.3 * 4095, _ADC_NOISE_LSB))))
        return code << 4 | code >> 8  # as rp2's machine_adc.c widens 12 bits

    def buses_sound(self) -> bool:
        """Whether every device that has answered is sure to answer again."""
        troubled = any(bus.naks or bus.is_stuck(self.now_us) for bus in self.i2c)
        return not troubled and self.optics.chip.is_listening(self.now_us)

    def stop_cpu(self) -> None:
        """Its pins float, and USB goes away. The chips keep their state."""
        self.is_hung = False
        self.drive_pin(_LED_PIN, False)
        self.usb.drop_off_the_bus()

    def power_up(self) -> None:
        self.optics.chip.power_up(self.now_us)
        for bus in self.i2c:
            bus.free()
        if self.oled:
            self.oled.power_on()
