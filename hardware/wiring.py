"""Draw pins.toml as a wiring diagram: `python wiring.py > images/wiring.svg`."""

import sys
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape
from itertools import groupby
from pathlib import Path

# Pins 1 to 40 of a Raspberry Pi Pico.
_PINOUT = """
    GP0 GP1 GND GP2 GP3 GP4 GP5 GND GP6 GP7 GP8 GP9 GND GP10 GP11 GP12 GP13 GND GP14 GP15
    GP16 GP17 GND GP18 GP19 GP20 GP21 GND GP22 RUN GP26 GP27 GND GP28 VREF 3V3 3V3_EN GND VSYS VBUS
"""
PIN_NAMES = dict(enumerate(_PINOUT.split(), start=1))

_PITCH, _TOP, _CENTRE = 34, 70, 560
_PICO_HALF_WIDTH, _WIRE_LENGTH, _BOX_WIDTH = 100, 260, 180
_INK = "#1c2430"
_COLOURS = {"GND": _INK, "3V3": "#c62828", "VSYS": "#d96c00"}
_SIGNAL_COLOUR = "#1565c0"

# Each lies along x from -16 to 16, with the Pico toward -x.
_SYMBOLS = {
    "resistor": "M-16 -6H16V6H-16Z",
    "switch": "M-16 0H-11L11 -8M11 0H16",
    "diode": "M-16 0H-7M-7 0L7 -7V7ZM7 0H16M-10 -5V-8H-7V8H-4V5",
    "led": "M-16 0H-7M7 0L-7 -7V7ZM7 0H16M7 -7V7M10 4l5 5m-3 0h3v-3M15 3l5 5m-3 0h3v-3",
}


@dataclass(frozen=True)
class Wire:
    pin: int
    to: str
    terminal: str
    signal: str | None = None
    via: list[str] = field(default_factory=list)

    @property
    def side(self) -> int:
        return -1 if self.pin <= 20 else 1


def read_table() -> tuple[list[Wire], dict[str, int]]:
    """The wires, and the GPIO of each signal that needs none."""
    table = tomllib.loads(Path(__file__).with_name("pins.toml").read_text(encoding="utf-8"))
    return [Wire(**wire) for wire in table["wires"]], table["on_board"]


def draw(wires: list[Wire]) -> str:
    placed = list(zip(wires, _heights(wires), strict=True))
    shapes = [
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1120 780" font-size="14"'
        f' font-family="sans-serif" fill="{_INK}">',
        '<rect width="1120" height="780" fill="white"/>',
        *_pico({wire.pin for wire in wires}),
    ]
    for _, group in groupby(placed, key=lambda entry: entry[0].to):
        shapes += _part(list(group))
    for wire, y in placed:
        shapes += _wire(wire, y)
    left = _CENTRE + _PICO_HALF_WIDTH + 40
    shapes.append(_text(left, 400, "The band on D1 faces the Pico.", "start"))
    shapes.append(_text(left, 422, "A part drawn on both sides is one part.", "start"))
    shapes.append(_text(left, 444, "R2, R3 and the LEDs are in the surface head.", "start"))
    return "\n".join([*shapes, "</svg>\n"])


def _pin_y(pin: int) -> int:
    return _TOP + _PITCH * (pin - 1 if pin <= 20 else 40 - pin)


def _heights(wires: list[Wire]) -> Iterator[int]:
    """Level with its pin, or a row lower for each earlier wire from that pin."""
    for at, wire in enumerate(wires):
        yield _pin_y(wire.pin) + _PITCH * sum(other.pin == wire.pin for other in wires[:at])


def _text(x: float, y: float, words: str, anchor: str = "middle", style: str = "") -> str:
    return f'<text x="{x:g}" y="{y + 5:g}" text-anchor="{anchor}"{style}>{escape(words)}</text>'


def _box(x: int, y: int, width: int, height: int, fill: str) -> str:
    size = f'x="{x}" y="{y}" width="{width}" height="{height}"'
    return f'<rect {size} rx="5" fill="{fill}" stroke="{_INK}"/>'


def _pico(used: set[int]) -> Iterator[str]:
    yield _box(_CENTRE - _PICO_HALF_WIDTH, _TOP - 30, 2 * _PICO_HALF_WIDTH, 716, "#e3f1e5")
    yield _box(_CENTRE - 28, _TOP - 48, 56, 34, "#dfe3e8")
    yield _text(_CENTRE, _TOP - 31, "USB")
    yield _text(_CENTRE, _TOP + 672, "Pico, from above", style=' font-weight="bold"')
    for pin, name in PIN_NAMES.items():
        style = ' font-weight="bold"' if pin in used else ' fill="#7d8a82"'
        if pin <= 20:
            yield _text(
                _CENTRE - _PICO_HALF_WIDTH + 9, _pin_y(pin), f"{pin} {name}", "start", style
            )
        else:
            yield _text(_CENTRE + _PICO_HALF_WIDTH - 9, _pin_y(pin), f"{name} {pin}", "end", style)


def _part(placed: list[tuple[Wire, int]]) -> Iterator[str]:
    side, top, bottom = placed[0][0].side, placed[0][1], placed[-1][1]
    near = _CENTRE + side * (_PICO_HALF_WIDTH + _WIRE_LENGTH)
    far = near + side * _BOX_WIDTH
    inward, outward = ("start", "end")[::side]
    yield _box(min(near, far), top - 14, _BOX_WIDTH, bottom - top + 28, "#f3f5f8")
    name = placed[0][0].to
    yield _text(far - side * 8, (top + bottom) / 2, name, outward, ' font-weight="bold"')
    for wire, y in placed:
        yield _text(near + side * 8, y, wire.terminal, inward)


def _wire(wire: Wire, y: int) -> Iterator[str]:
    colour = _COLOURS.get(PIN_NAMES[wire.pin], _SIGNAL_COLOUR)
    start, pin_y = _CENTRE + wire.side * _PICO_HALF_WIDTH, _pin_y(wire.pin)
    branch = start + wire.side * 22
    route = f"M{start} {pin_y}H{branch}V{y}H{start + wire.side * _WIRE_LENGTH}"
    yield f'<path d="{route}" fill="none" stroke="{colour}" stroke-width="2"/>'
    if y != pin_y:
        yield f'<circle cx="{branch}" cy="{y - _PITCH}" r="4" fill="{colour}"/>'
    for at, part in enumerate(wire.via, start=1):
        kind, label = part.split(maxsplit=1)
        x = start + wire.side * _WIRE_LENGTH * at // (len(wire.via) + 1)
        yield f'<g transform="translate({x} {y}) scale({wire.side} 1)">'
        yield '<rect x="-16" y="-2" width="32" height="4" fill="white"/>'
        yield f'<path d="{_SYMBOLS[kind]}" fill="none" stroke="{_INK}" stroke-width="1.6"/></g>'
        yield _text(x, y - 17, label, style=' font-size="12"')


if __name__ == "__main__":
    sys.stdout.buffer.write(draw(read_table()[0]).encode())
