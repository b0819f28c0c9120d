"""What can be wrong with a reading, as bits. New flags go at the end."""

from micropython import const

SATURATED = const(1)
TOO_DIM = const(2)
UNSTABLE = const(4)
UNCALIBRATED = const(8)
UNFAMILIAR = const(16)
SENSOR_FAULT = const(32)

WORDS = ("saturated", "too_dim", "unstable", "uncalibrated", "unfamiliar", "sensor_fault")


def words(mask: int) -> list[str]:
    return [word for bit, word in enumerate(WORDS) if mask >> bit & 1]


def text(mask: int) -> str:
    """`ok`, or the words joined by `+`."""
    return "+".join(words(mask)) if mask else "ok"
