"""Chooses gain and time from the light's level.

Below 182 ms the counts and their ceiling grow together, so the gain alone decides how full the
counters get, and the time then decides how many counts that is. A level here is that fill at a
gain of 1.
"""

import math

from micropython import const

from ..sensors.chips import TICKS_PER_TENTH_MS, Chip, nominal_gain

# Times are in tenths of a millisecond. 50 ms holds whole periods of both 100 and 120 Hz, and
# 100 ms also of 50 and 60 Hz.
RIPPLE_PERIOD = const(500)
_USUAL_TIME = const(1000)
_QUICK_FRAME = const(6000)  # all cycles: with ranging, a spot reading stays within a second
LONGEST_FRAME = const(60_000)

_TARGET_FILL = const(0.75)
_TARGET_COUNTS = 0.75 * 65535
_AMPLE_COUNTS = const(7000)  # in the highest channel; more is not worth a longer wait
ENOUGH_COUNTS = const(1500)  # below this, a higher gain is worth its risks
_DIM_COUNTS = const(3000)  # worth waiting for, when the gain can go no higher
# A flicker diode that is out of range hides an overloaded channel. So on a chip that has one, the
# channels take no more gain than gives these counts, and always keep room for any sine ripple.
_WARY_COUNTS = const(3000)
_RIPPLE_HEADROOM = const(1.7)

# Above 256x the channels' gains part from each other by several per cent, unit by unit.
_TRUSTED_GAIN_CODE = const(9)
LAST_RESORT_GAIN_CODE = const(10)


class Limits:
    """What the ranging may choose. A fixed gain or time is None where it is automatic."""

    def __init__(
        self,
        chip: Chip,
        gain_code: int | None = None,
        time_tenths_ms: int | None = None,
        frame_tenths_ms: int = LONGEST_FRAME,
        gains_calibrated: bool = False,
        enough_counts: int = ENOUGH_COUNTS,
        streaming: bool = False,
    ) -> None:
        self.streaming = streaming  # there is no time to auto-zero for every frame
        self.wary = chip.flicker_diode_in_frame
        self.enough_counts = enough_counts
        self.gain_code = gain_code
        self.time_tenths_ms = time_tenths_ms
        self.longest = time_tenths_ms or _whole_periods(
            min(frame_tenths_ms, LONGEST_FRAME) // chip.cycles
        )
        self.quick = time_tenths_ms or min(self.longest, _QUICK_FRAME // chip.cycles)
        self.usual = time_tenths_ms or min(self.longest, _USUAL_TIME)
        self.trusted_gain_code = chip.max_gain_code if gains_calibrated else _TRUSTED_GAIN_CODE
        self.max_gain_code = chip.max_gain_code if gains_calibrated else LAST_RESORT_GAIN_CODE


def level_of(counts: int, gain_code: int, time_tenths_ms: int) -> float:
    """The highest level that could have given `counts`."""
    return (counts + 1) / (time_tenths_ms * TICKS_PER_TENTH_MS * nominal_gain(gain_code))


def counts_at(level: float, gain_code: int, time_tenths_ms: int) -> float:
    return level * nominal_gain(gain_code) * time_tenths_ms * TICKS_PER_TENTH_MS


def highest_gain_code(level: float, time_tenths_ms: int, ceiling: int) -> int:
    fill = min(_TARGET_FILL, _TARGET_COUNTS / (time_tenths_ms * TICKS_PER_TENTH_MS))
    code = ceiling
    while code and level * nominal_gain(code) > fill:
        code -= 1
    return code


def choose(level: float, limits: Limits, ceiling: int, most_fill: float) -> tuple[int, int]:
    """Gain code and time for the highest channel's `level`, within `ceiling` and `most_fill`."""
    code = limits.gain_code
    if code is None:
        code = _choose_gain_code(level, limits, ceiling, most_fill)
    if counts_at(level, code, limits.usual) >= max(_AMPLE_COUNTS, limits.enough_counts):
        return code, limits.usual
    at_top = code >= min(ceiling, limits.trusted_gain_code)
    wanted = max(_DIM_COUNTS if at_top else 0, limits.enough_counts)
    needed = wanted / counts_at(level, code, 1)
    if needed <= limits.quick:
        return code, limits.quick
    return code, min(limits.longest, math.ceil(needed / _USUAL_TIME) * _USUAL_TIME)


def _choose_gain_code(level: float, limits: Limits, ceiling: int, most_fill: float) -> int:
    crest = level * max(_RIPPLE_HEADROOM if limits.wary else 1.0, _TARGET_FILL / most_fill)
    code = highest_gain_code(crest, limits.quick, min(ceiling, limits.trusted_gain_code))
    if counts_at(level, code, limits.longest) < limits.enough_counts:
        return highest_gain_code(crest, limits.quick, min(ceiling, limits.max_gain_code))
    wanted = max(_WARY_COUNTS, limits.enough_counts)
    while limits.wary and code and counts_at(level, code - 1, limits.quick) >= wanted:
        code -= 1
    return code


def _whole_periods(time_tenths_ms: int) -> int:
    """Round down to whole periods of as many kinds of ripple as the time allows."""
    for period in (_USUAL_TIME, RIPPLE_PERIOD, 100):
        if time_tenths_ms >= period:
            return time_tenths_ms - time_tenths_ms % period
    return max(10, time_tenths_ms)
