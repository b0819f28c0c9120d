"""The factory station. Its interface is `tristim station` and `tristim fleet`, not this package.

Start at `_procedure`, which measures into a `_record`. Every judgement (`_sensor_checks`,
`_fitting`, `_verification`) reads that record alone, and `_limits.verdict` gives the outcome.
"""

__all__: list[str] = []
