"""Flicker frequency, percent and index (as IEEE 1789 defines them) from raw samples.

A period holds few samples and few counts. So the record is folded onto one period, where its
samples fall between one another and their noise averages out.
"""

import math
from array import array
from collections import namedtuple

import micropython
from micropython import const

from .periodicity import SAMPLES, find_cycles

TYPE_CHECKING = False
if TYPE_CHECKING:
    from _viper import ptr16, ptr32

__all__ = ("CHECK_TICKS", "SAMPLES", "TICKS", "Flicker", "analyse", "is_alias")

# Ticks of 1/360000 s in a sample, which are also its full scale in counts. They are prime so
# that no round frequency keeps step with the sampling.
TICKS = const(127)
CHECK_TICKS = const(109)

_PHASES = const(64)
_LEAST_PERCENT = 0.5  # About half a count.

# `irregular` says that much of the variation does not repeat: drift, a step, or a second lamp.
Flicker = namedtuple("Flicker", ("frequency_hz", "percent", "index", "irregular"))


def analyse(samples: "array[int]", rate_hz: float) -> Flicker:
    """Analyse SAMPLES unclipped counts, each the integral of the light since the one before."""
    if len(samples) != SAMPLES:
        raise ValueError("flicker needs %d samples, not %d" % (SAMPLES, len(samples)))
    if not max(samples):
        raise ValueError("there is no light in the flicker samples")
    mean = sum(samples) / SAMPLES
    origin = int(mean)
    variance = _sum_of_squares(samples, origin) / SAMPLES - (mean - origin) ** 2
    cycles, noise = find_cycles(samples)
    # Beside noise, allow for a level that wanders by a count or by 1%.
    allowed = 2 * noise + 0.25 + (0.01 * mean) ** 2

    if cycles:
        phases, swings, repeating = _one_period(samples, cycles / SAMPLES, mean)
        if repeating > (variance - allowed) / 2:
            frequency_hz = cycles * rate_hz / SAMPLES
            if variance - repeating > allowed + 0.02 * variance:
                return _irregular(frequency_hz, samples, mean)
            if repeating > (_LEAST_PERCENT / 100 * mean) ** 2 / 2 + noise * _PHASES / SAMPLES:
                crest, trough, area = _shape(phases, swings, cycles / SAMPLES)
                percent = _percent(mean + crest, mean + trough)
                return Flicker(frequency_hz, percent, area / mean, False)
    if variance > allowed:
        return _irregular(None, samples, mean)
    return Flicker(None, 0.0, 0.0, False)


def is_alias(found: Flicker, check: "array[int]", check_rate_hz: float) -> bool:
    """Whether a second record, taken at another rate, shows another frequency.

    Then the light is faster than the sampling can follow, and `found` is only its fold-down.
    """
    again_hz = find_cycles(check)[0] * check_rate_hz / SAMPLES
    return bool(abs(again_hz - found.frequency_hz) > 0.02 * found.frequency_hz)


def _percent(high: float, low: float) -> float:
    """The counter truncates, so a level that is not dark is half a count more than it reads."""
    return 100 * (high - low) / (high + low + 1) if low > 0 else 100.0


def _irregular(frequency_hz: "float | None", samples: "array[int]", mean: float) -> Flicker:
    """The figures of the record as it stands."""
    level = int(mean)
    above = [count for count in samples if count > level]
    index = (sum(above) / mean - len(above)) / SAMPLES
    return Flicker(frequency_hz, _percent(max(samples), min(samples)), index, True)


def _one_period(
    samples: "array[int]", aperture: float, mean: float
) -> "tuple[list[int], list[float], float]":
    """The phases sampled, the swing about the mean at each, and the variance that they explain.

    `aperture` is the length of a sample, in periods.
    """
    sums, hits = array("I", bytes(4 * _PHASES)), array("H", bytes(2 * _PHASES))
    _fold(samples, int(aperture * (1 << 24)), sums, hits)
    phases = [phase for phase in range(_PHASES) if hits[phase]]
    swings = [sums[phase] / hits[phase] - mean for phase in phases]
    between = edges = 0.0
    previous = swings[-1]
    for phase, swing in zip(phases, swings):
        between += swing * swing * hits[phase]
        edges += (swing - previous) * (swing - previous)
        previous = swing
    # A steep edge also varies within one phase, and that repeats as well.
    return phases, swings, between / SAMPLES + edges / (3 * _PHASES)


def _shape(
    phases: "list[int]", swings: "list[float]", aperture: float
) -> "tuple[float, float, float]":
    """The crest, the trough and the area above the mean, as they were before sampling blurred them.

    A sample averages the light over its own length. That slants a switched light's edges but
    leaves its two levels alone, and it lowers a smooth light's crest by a sinc.
    """
    crest, trough = max(swings), min(swings)
    margin = (crest - trough) / 10
    high, low = crest - margin, trough + margin
    on_edges = len([swing for swing in swings if low < swing < high]) / len(swings)
    gain = math.pi * aperture / math.sin(math.pi * aperture)
    if len(phases) < _PHASES:
        amplitude = gain * _sine_amplitude(phases, swings)
        if amplitude:
            return amplitude, -amplitude, amplitude / math.pi
    if on_edges <= min(2 * aperture + 0.05, 0.45):
        return crest, trough, crest * -trough / (crest - trough)
    area = sum([swing for swing in _fill(phases, swings) if swing > 0]) / _PHASES
    return gain * crest, gain * trough, gain * area


def _sine_amplitude(phases: "list[int]", swings: "list[float]") -> float:
    """The amplitude of a sine, whose crest may lie between the phases; 0 if it is no sine."""
    cc = cs = ss = yc = ys = yy = 0.0
    for phase, swing in zip(phases, swings):
        angle = phase * (2 * math.pi / _PHASES)
        cos, sin = math.cos(angle), math.sin(angle)
        cc, cs, ss = cc + cos * cos, cs + cos * sin, ss + sin * sin
        yc, ys, yy = yc + swing * cos, ys + swing * sin, yy + swing * swing
    determinant = cc * ss - cs * cs
    if determinant < 1:
        return 0.0
    a, b = (yc * ss - ys * cs) / determinant, (ys * cc - yc * cs) / determinant
    return math.sqrt(a * a + b * b) if a * yc + b * ys > 0.99 * yy else 0.0


def _fill(phases: "list[int]", swings: "list[float]") -> "list[float]":
    """Join the phases that were sampled: few are, if the light keeps step with the sampling."""
    wave = []
    for position, phase in enumerate(phases):
        gap = (phase - phases[position - 1] - 1) % _PHASES + 1
        for back in range(gap - 1, 0, -1):
            wave.append(swings[position] + (swings[position - 1] - swings[position]) * back / gap)
        wave.append(swings[position])
    return wave


@micropython.viper
def _fold(samples: ptr16, step: int, sums: ptr32, hits: ptr16) -> object:
    """Add each sample to its phase. `step` is the cycles between samples, times 2^24."""
    position = 0
    for index in range(int(SAMPLES)):
        phase = position >> 18
        sums[phase] = sums[phase] + samples[index]
        hits[phase] = hits[phase] + 1
        position = (position + step) & 0xFFFFFF
    return None


@micropython.viper
def _sum_of_squares(samples: ptr16, origin: int) -> int:
    total = 0
    for index in range(int(SAMPLES)):
        total += (samples[index] - origin) * (samples[index] - origin)
    return total
