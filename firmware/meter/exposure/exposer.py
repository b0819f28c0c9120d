"""Runs the sensor: trial frames, then the frames that are summed into a reading.

The methods are generators that yield the microseconds for which they have nothing to do.
"""

import time
from array import array

from micropython import const

from .. import flags
from ..reading import Reading
from ..sensors.chips import TICKS_PER_TENTH_MS, full_scale
from ..sensors.sensor import Frame
from . import ranging

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator

    from ..sensors.sensor import Sensor

_GLANCE_TENTHS_MS = const(100)
_GLANCE_RESOLVES_COUNTS = const(40)
_ATTEMPTS = const(5)
_AUTO_ZERO_EVERY_MS = const(5000)
_DISCARDED_TENTHS_MS = const(10)

# The light has changed if the monitor channel parts by more than these shares, and its noise.
_CYCLE_SHARE = const(100)  # 1 % between cycles shifts x or y by up to 0.002
_FRAME_SHARE = const(20)  # between averaged frames, a change shifts only the level
_MONITOR_NOISE_COUNTS = const(5)


class Exposer:
    def __init__(self, sensor: Sensor) -> None:
        self.sensor = sensor
        self.trial_frames = 0  # frames spent on ranging for the last reading
        self._frame = Frame(sensor.chip)
        self._gain_code = self._time_tenths_ms = 0  # the setting for the next frame
        self._steady = (0, -1)  # the peaks at which that setting needs no second thought
        self._running: tuple[int, int] | None = None  # the setting of a frame started ahead
        self._started_ms = self._frame_started_ms = self._zeroed_ms = time.ticks_ms()
        self._zeroed_gain_code = -1
        self._warm = False

    def expose(
        self, limits: ranging.Limits, frames: int, follows: bool = False, ahead: bool = False
    ) -> Generator[int, None, Reading]:
        """Range, and sum `frames` frames.

        A reading that `follows` the last starts from its setting, and takes over a frame that
        it started `ahead`. Any other is exposed wholly after this call.
        """
        self.trial_frames = 0
        ceiling = self.sensor.chip.max_gain_code
        if not follows or not self._time_tenths_ms:
            yield from self.find_range(limits)
        for attempts_left in range(_ATTEMPTS - 1, -1, -1):
            reading = yield from self.integrate(frames, ahead)
            if reading.flags & flags.SATURATED:
                if self._gain_code == 0 or limits.gain_code is not None or not attempts_left:
                    break
                if self._frame.peak < self._clip_counts():
                    # Pulsed light overloads the analog stage at a level that looks safe.
                    ceiling = max(0, self._gain_code - 2)
            elif self._adapt(limits, ceiling) or not attempts_left:
                break
            self.trial_frames += reading.frames
            yield from self._range(limits, ceiling)
        return reading

    def find_range(self, limits: ranging.Limits) -> Generator[int, None, None]:
        """Choose the setting for the light that there is now."""
        self.trial_frames = 0
        self.rest()
        yield from self._range(limits, self.sensor.chip.max_gain_code)

    def integrate(self, frames: int, ahead: bool = False) -> Generator[int, None, Reading]:
        """Sum `frames` frames at the present setting, or fewer if one saturates."""
        frame = self._frame
        yield from self._take_frame(ahead or frames > 1)
        reading = Reading(
            self._frame_started_ms, self._gain_code, self._time_tenths_ms, 1, frame.counts[:]
        )
        cycle_sums = frame.monitor
        saturated, drifted = self._is_saturated(), False
        if frames > 1:
            cycle_sums = cycle_sums[:]
            lowest = highest = sum(cycle_sums)
            while reading.frames < frames and not saturated:
                reading.frames += 1
                yield from self._take_frame(ahead or reading.frames < frames)
                _add(reading.raw, frame.counts)
                _add(cycle_sums, frame.monitor)
                total = sum(frame.monitor)
                lowest, highest = min(lowest, total), max(highest, total)
                saturated = self._is_saturated()
            drifted = _differ(lowest, highest, _FRAME_SHARE, len(cycle_sums))

        if saturated:
            reading.flags = flags.SATURATED
            if not ahead:
                self.rest()
        elif drifted or _differ(min(cycle_sums), max(cycle_sums), _CYCLE_SHARE, reading.frames):
            reading.flags = flags.UNSTABLE
        return reading

    def rest(self) -> None:
        """Abandon any frame in progress."""
        self._running = None
        self.sensor.stop()

    def _range(self, limits: ranging.Limits, ceiling: int) -> Generator[int, None, None]:
        """Find the setting for any level in at most two trial frames."""
        if limits.gain_code is not None and limits.time_tenths_ms is not None:
            self._gain_code, self._time_tenths_ms = limits.gain_code, limits.time_tenths_ms
            self._steady = (0, 65535)
            return
        self._gain_code, self._time_tenths_ms = 0, _GLANCE_TENTHS_MS
        yield from self._take_frame(False)
        self.trial_frames += 1
        level, flicker_level = self._levels()
        if self._frame.peak < _GLANCE_RESOLVES_COUNTS:
            self._time_tenths_ms = ranging.RIPPLE_PERIOD
            # Twice the level, since the glance may have fallen in a trough of the ripple.
            self._gain_code = ranging.highest_gain_code(
                2 * max(level, flicker_level), self._time_tenths_ms, ceiling
            )
            yield from self._take_frame(False)
            self.trial_frames += 1
            level, flicker_level = self._levels()
        self._choose(level, flicker_level, limits, ceiling)

    def _adapt(self, limits: ranging.Limits, ceiling: int) -> bool:
        """Follow a change of level. True if the last frame was still worth having."""
        peak = self._frame.peak
        if self._steady[0] <= peak <= self._steady[1]:
            return True
        level, flicker_level = self._levels()
        return 3 * (peak + _MONITOR_NOISE_COUNTS) >= self._choose(
            level, flicker_level, limits, ceiling
        )

    def _choose(
        self, level: float, flicker_level: float, limits: ranging.Limits, ceiling: int
    ) -> int:
        """Take up the setting for this level, and return the peak that it should give."""
        setting = ranging.choose(level, flicker_level, limits, ceiling)
        self._gain_code, self._time_tenths_ms = setting
        peak = int(min(65535, ranging.counts_at(level, *setting)))
        self._steady = (
            peak * 2 // 3 - _MONITOR_NOISE_COUNTS,
            peak * 6 // 5 + _MONITOR_NOISE_COUNTS,
        )
        return peak

    def _levels(self) -> tuple[float, float]:
        return (
            ranging.level_of(self._frame.peak, self._gain_code, self._time_tenths_ms),
            ranging.level_of(self._frame.flicker_peak, self._gain_code, self._time_tenths_ms),
        )

    def _clip_counts(self) -> int:
        # Real counters stop a few counts short of full scale.
        ceiling = full_scale(self._time_tenths_ms)
        return ceiling - ceiling // 50 - 3

    def _is_saturated(self) -> bool:
        frame = self._frame
        clip = self._clip_counts()
        if frame.peak >= clip or not frame.overloaded:
            return frame.peak >= clip
        # The flag may be the flicker diode's alone. An overloaded converter counts at its limit
        # while the light is on, so an overloaded channel would have counted about as far.
        if self._gain_code == 0 and 3 * frame.peak < frame.flicker_peak:
            return False
        return (
            frame.flicker_peak < clip or 2 * frame.peak > self._time_tenths_ms * TICKS_PER_TENTH_MS
        )

    def _take_frame(self, ahead: bool) -> Generator[int, None, None]:
        """Fill `_frame`. With `ahead`, the next is started before this one is unpacked."""
        sensor = self.sensor
        if self._running != (self._gain_code, self._time_tenths_ms):
            self.rest()
            if not self._warm:
                yield from self._discard_first_frame()
            self._start()
        sensor.check_settings()  # a loss of power after this point stops the frame instead
        while wait_us := sensor.service():
            yield wait_us
        self._frame_started_ms = self._started_ms
        self._running = None
        if ahead:
            self._start()
        sensor.decode(self._frame)

    def _start(self) -> None:
        now_ms = self._started_ms = time.ticks_ms()
        auto_zero = (
            self._gain_code != self._zeroed_gain_code
            or not 0 <= time.ticks_diff(now_ms, self._zeroed_ms) < _AUTO_ZERO_EVERY_MS
        )
        self.sensor.start(self._gain_code, self._time_tenths_ms, auto_zero)
        if auto_zero:
            self._zeroed_ms, self._zeroed_gain_code = now_ms, self._gain_code
        self._running = (self._gain_code, self._time_tenths_ms)

    def _discard_first_frame(self) -> Generator[int, None, None]:
        """The first frame after power-on can hold thousands of counts that are not light."""
        self.sensor.start(0, _DISCARDED_TENTHS_MS, False)
        while wait_us := self.sensor.service():
            yield wait_us
        self.sensor.decode(self._frame)
        self._warm = True


def _add(sums: array[int], counts: array[int]) -> None:
    for index in range(len(sums)):
        sums[index] += counts[index]


def _differ(low: int, high: int, share: int, terms: int) -> bool:
    """Whether two sums of `terms` counts part by more than one in `share`, and their noise."""
    return high - low > high // share + _MONITOR_NOISE_COUNTS + terms
