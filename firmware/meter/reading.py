"""The results of measuring: a reading, from raw counts to colour, and a flicker waveform."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

    from _mpy_shed.time_mp import _TicksMs


class Reading:
    """The exposure fills in the counts, and the instrument then adds what they mean.

    What is never set stays None: a refused reading has counts and flags but no colour.
    """

    time_s = 0  # since boot, at the start of the exposure
    time_ms = 0
    unit = profile = calibration = ""
    X: float | None = None
    Y: float | None = None
    Z: float | None = None
    x: float | None = None
    y: float | None = None
    u_prime: float | None = None
    v_prime: float | None = None
    cct_k: float | None = None
    duv: float | None = None
    uncertainty_uv: float | None = None

    def __init__(
        self, ticks_ms: _TicksMs, gain_code: int, time_tenths_ms: int, frames: int, raw: array[int]
    ) -> None:
        self.ticks_ms = ticks_ms
        self.gain_code = gain_code
        self.time_tenths_ms = time_tenths_ms
        self.frames = frames
        self.raw = raw  # summed over the frames
        self.flags = 0
        self.basic: list[float] = []  # counts / (gain x ms), dark and gain error removed
        self.noise = 0.0  # one sigma of a mid-level channel, in basic counts


class Waveform:
    """A gap-free run of samples, and what the analysis made of it."""

    frequency_hz: float | None = None
    percent = 0.0
    index = 0.0
    flags = 0

    def __init__(self, samples: array[int], rate_hz: float, gain_code: int, clipped: bool) -> None:
        self.samples = samples
        self.rate_hz = rate_hz
        self.gain_code = gain_code
        self.clipped = clipped
