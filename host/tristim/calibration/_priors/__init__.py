"""What lamps are like: a seeded population of modelled spectra, by kind.

The profiles are matrices of least expected error over this population. No measured lamp is in
it, so measured lamps can test them.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._emitters import edge, unit_power
from .._grid import Array
from . import _gas, _leds, _thermal
from ._draws import Draws

LAMPS_PER_CLUSTER = 192


@dataclass(frozen=True)
class Kind:
    """A kind of lamp, its share of the lights that people measure, and the clusters it needs."""

    family: str
    draw: Callable[[Draws], Array]
    share: float
    clusters: int = 1
    narrow: bool = False


def _without_infrared(
    draw: Callable[[Draws], Array], chance: float = 1
) -> Callable[[Draws], Array]:
    """The lamp behind a heat filter, or as a spectrometer that stops at 780 nm knows it."""
    return lambda d: draw(d) * (1 - d.sometimes(chance) * edge(780.5, 1))


def _mixed(d: Draws) -> Array:
    """Two lamps in one room."""
    parts = [kind for kind in KINDS if kind.share >= 1 and kind.family != "mixed"]
    lamps = [unit_power(kind.draw(Draws(int(4 * kind.share), 1))) for kind in parts]
    pool, share = np.concatenate(lamps), d.between(0.05, 0.95)
    return share * d.pick(pool) + (1 - share) * d.pick(pool)


def _reflected(d: Draws) -> Array:
    """Lamps by way of coloured walls, shades and filters."""
    return _mixed(d) * d.wiggle(0.4, 50)


_SINGLE_EDGES_NM = (395, 420, 442, 464, 488, 512, 536, 562, 586, 608, 630, 652, 676, 705)

KINDS = (
    Kind("mixed", _without_infrared(_mixed, 0.4), 5, 3),
    Kind("mixed", _without_infrared(_reflected, 0.4), 1.5, 2),
    Kind("daylight", _thermal.incandescent, 3),
    Kind("daylight", _without_infrared(_thermal.incandescent), 3),
    Kind("daylight", _without_infrared(_thermal.black_body, 0.3), 1),
    Kind("daylight", _without_infrared(_thermal.neodymium, 0.5), 1),
    Kind("daylight", _without_infrared(_thermal.daylight, 0.4), 5),
    Kind("daylight", _without_infrared(_thermal.filtered, 0.5), 0.8),
    Kind("led", _leds.white, 25, 5),
    Kind("led", _leds.cool_white, 6, 2),
    Kind("led", _leds.violet_pumped, 3),
    Kind("led", _leds.hybrid, 5, 2),
    Kind("led", _leds.narrow_red, 2),
    Kind("led", _leds.tinted, 1.5),
    Kind("rgb-led", _leds.three_dies, 3, 3),
    Kind("rgb-led", _leds.more_dies, 3, 3),
    Kind("rgb-led", _leds.colour_mixed, 0.9, 3),
    Kind("rgb-led", _leds.screen, 0.9, 2),
    *(
        Kind("rgb-led", functools.partial(_leds.single, peak_nm=span), 0.1, narrow=True)
        for span in zip(_SINGLE_EDGES_NM, _SINGLE_EDGES_NM[1:], strict=False)
    ),
    Kind("fluorescent", _without_infrared(_gas.triphosphor, 0.5), 10, 2),
    Kind("fluorescent", _without_infrared(_gas.halophosphate, 0.5), 4),
    Kind("fluorescent", _without_infrared(_gas.de_luxe, 0.5), 4, 2),
    Kind("discharge", _without_infrared(_gas.high_pressure_sodium, 0.5), 2),
    Kind("discharge", _without_infrared(_gas.white_sodium, 0.5), 1),
    Kind("discharge", _without_infrared(_gas.low_pressure_sodium, 0.5), 0.4),
    Kind("discharge", _without_infrared(_gas.mercury, 0.5), 1),
    Kind("discharge", _without_infrared(_gas.quartz_halide, 0.5), 2),
    Kind("discharge", _without_infrared(_gas.ceramic_halide, 0.5), 3, 2),
)
FAMILIES = tuple(dict.fromkeys(kind.family for kind in KINDS))


def roughen(power: Array, d: Draws) -> Array:
    """Add what no model of a lamp has exactly: small bends, a shift, a blur and stray light."""
    power = unit_power(power * d.wiggle(0.015, 22))
    shift, blur = d.between(-0.7, 0.7) / 4, d.between(0, 0.3)
    below, here, above = power[:, :-4], power[:, 2:-2], power[:, 4:]
    power[:, 2:-2] = (blur + shift) * below + (1 - 2 * blur) * here + (blur - shift) * above
    power[:, :401] += d.about(3e-6, 1.2)
    return power


@functools.cache
def population() -> tuple[tuple[Kind, Array], ...]:
    """Each kind with its spectra as rows, each of 1 W/m². The same on every call."""
    drawn = []
    for number, kind in enumerate(KINDS):
        d = Draws(LAMPS_PER_CLUSTER * kind.clusters, seed=number)
        drawn.append((kind, roughen(kind.draw(d), d)))
    return tuple(drawn)
