"""The procedure of calibration/README.md, step by step, for all the units on the bench at once."""

from functools import partial
from typing import Any

from tristim.calibration import Calibration
from tristim.calibration._sensors import GAINS
from tristim.station import _sensor_checks as sensor_checks
from tristim.station._batch import Batch
from tristim.station._fit_inputs import add_fit_inputs
from tristim.station._fitting import calibrate
from tristim.station._limits import Blame, fault
from tristim.station._recipe import Lamp
from tristim.station._record import Comparison, Kind
from tristim.station._records import Records
from tristim.station._signal import mean_counts, nominal_counts
from tristim.station._unit import Unit
from tristim.station._verification import accuracy, repeatability

_DARK_MS = 500
_DARK_FRAMES = 2
_NOISE_FRAMES = 10
_LADDER_MS = 200  # long enough for the ADC's full 16 bits
_LADDER_MOST_COUNTS = 60_000
_FULLEST = 0.8

_Readings = dict[Unit, tuple[dict[str, Any], dict[str, Any] | None]]  # as found, as left


def run_procedure(kind: Kind, batch: Batch, records: Records) -> None:
    batch.step("identify and self-test")
    batch.each(Unit.identify)
    if kind == "restore":
        batch.step("upload and read back")
        batch.each(partial(_stage_from_records, records=records))
    elif kind == "verify":
        _open(batch)
        _verify(batch)
    else:
        for unit in batch.active():
            add_fit_inputs(unit.record, batch.recipe, records)
        _open(batch)
        _calibrate(batch)
        _verify(batch)
    if kind != "verify":
        batch.step("store the calibration")
        batch.each(partial(_commit, records=records))


def _open(batch: Batch) -> None:
    first = batch.recipe.first_light
    batch.step("dark, light leak and noise")
    batch.cap(True)
    batch.under(None, _measure_dark)
    batch.under(first, lambda unit: unit.capture("leak", first))
    batch.cap(False)
    batch.each(_measure_first_light)
    batch.take_reference(first)
    batch.under(None, _judge_darkness, batch.measured("noise"))


def _calibrate(batch: Batch) -> None:
    recipe = batch.recipe
    batch.step("gain ladder")
    for lamp in recipe.ladder_lights:
        batch.under(lamp, partial(_sweep_gains, lamp=lamp))
    batch.each(lambda unit: unit.judge(*sensor_checks.gain_ladder(unit.record, unit.limits)))

    batch.step("linearity")
    for lamp in recipe.linearity_lights:
        batch.under(lamp, partial(_add_flux, lamp=lamp))

    batch.step("calibration lights")
    for lamp in recipe.fit_lights[1:]:
        batch.under(lamp, partial(_settle, step="fit", lamp=lamp), reference=True)

    batch.step("fit, upload and read back")
    batch.each(_fit_and_stage)


def _verify(batch: Batch) -> None:
    batch.step("verify")
    for lamp in batch.recipe.verify_lights:
        readings: _Readings = {}
        batch.under(lamp, partial(_read_both_ways, lamp=lamp, into=readings), reference=True)
        for unit in batch.active():
            truth = unit.record.references[lamp.name].spectrum().XYZ.tolist()
            found, left = readings[unit]
            unit.record.comparisons.append(
                Comparison(light=lamp.name, reference_XYZ=truth, as_found=found, as_left=left)
            )
    batch.each(_judge_accuracy)

    # A unit that has failed comes along: only a steady first light lets its failure stand.
    batch.step("repeatability and drift")
    batch.under(batch.recipe.first_light, _close, batch.awaiting_drift())


def _measure_dark(unit: Unit) -> None:
    unit.capture("dark", None, _DARK_FRAMES, GAINS[unit.record.chip][-1], _DARK_MS)


def _measure_first_light(unit: Unit) -> None:
    """Noise is judged first, because a noisy unit would find any lamp unsteady."""
    first = unit.recipe.first_light
    capture = unit.capture("noise", first, _NOISE_FRAMES)
    unit.judge(sensor_checks.light_is_usable(capture, unit.limits))
    if unit.record.sound:
        unit.judge(sensor_checks.noise(unit.record, unit.limits))
    if unit.record.sound:
        unit.capture_settled("opening", first)


def _judge_darkness(unit: Unit) -> None:
    unit.capture("stray", None)
    if not any(check.failed and check.name != "settle_percent" for check in unit.record.checks):
        unit.judge(*sensor_checks.darkness(unit.record, unit.limits))


def _sweep_gains(unit: Unit, lamp: Lamp) -> None:
    """From where the brighter light left off, up to the highest gain that this one allows."""
    gains = GAINS[unit.record.chip]
    done = [one.gain for one in unit.record.captured("ladder") if not one.saturated]
    covered = max(done, default=gains[0])
    settled = unit.capture_settled("ladder-settle", lamp)
    if unit.record.sound:
        counts_per_gain = nominal_counts(settled).max() * _LADDER_MS
        for gain in gains:
            if gain >= covered / 2 and gain * counts_per_gain < _LADDER_MOST_COUNTS:
                unit.capture("ladder", lamp, gain=gain, time_ms=_LADDER_MS)


def _add_flux(unit: Unit, lamp: Lamp) -> None:
    """The two lights together set the gain, so that the ladder plays no part."""
    earlier = unit.record.captured("linearity")
    unit.capture_settled("linearity", lamp, earlier[0].gain if earlier else _fullest(unit, lamp))
    if len(earlier) == 2 and unit.record.sound:
        unit.judge(sensor_checks.linearity(unit.record, unit.limits))


def _fullest(unit: Unit, lamp: Lamp) -> float:
    """The gain that fills the ADC most. The unit's own choice leaves room that hides a bend."""
    own = unit.capture("ranging", lamp)
    most = own.gain * _FULLEST * own.full_scale / max(mean_counts(own).max(), 1)
    for gain in reversed(GAINS[unit.record.chip]):
        if own.gain < gain <= most and not unit.capture("ranging", lamp, gain=gain).saturated:
            return gain
    return own.gain


def _settle(unit: Unit, step: str, lamp: Lamp) -> None:
    unit.capture_settled(step, lamp)


def _fit_and_stage(unit: Unit) -> None:
    calibration, checks = calibrate(unit.record, unit.limits)
    unit.judge(*checks)
    if calibration is not None and unit.record.sound:
        unit.stage(calibration)


def _read_both_ways(unit: Unit, lamp: Lamp, into: _Readings) -> None:
    unit.capture_settled("verify", lamp)
    into[unit] = unit.read(trial=False), unit.read(trial=True) if unit.staged else None


def _judge_accuracy(unit: Unit) -> None:
    calibration = unit.staged or unit.found
    assert calibration is not None
    unit.judge(*accuracy(unit.record, calibration, unit.recipe.profile, unit.limits))


def _close(unit: Unit) -> None:
    record, recipe = unit.record, unit.recipe
    was_sound = record.sound
    unit.capture_settled("closing", recipe.first_light, record.captured("opening")[0].gain)
    unit.judge(sensor_checks.drift(record, unit.limits))
    if was_sound and record.sound:
        trial = record.kind == "calibrate"
        record.repeats = [
            unit.read(trial, recipe.repeat_average) for _ in range(recipe.repeat_readings)
        ]
        unit.judge(*repeatability(record, unit.limits))


def _stage_from_records(unit: Unit, records: Records) -> None:
    record = unit.record
    source = records.factory_run(unit.meter.serial, record.head)
    if source is None or source.calibration is None or source.sensor != record.sensor:
        finding = f"{records.name} holds no {record.head} calibration that this unit passed with"
        unit.judge(fault(Blame.STATION, "no-record", finding))
        return
    record.calibration, record.calibration_id = source.calibration, source.calibration_id
    record.notes.append(f"the calibration is that of run {source.run_id}, {source.started_utc}")
    unit.stage(Calibration.from_json(source.calibration))


def _commit(unit: Unit, records: Records) -> None:
    """The record goes to disk first: no unit may carry a calibration that no record holds."""
    unit.heed_stop()
    unit.record.reason = "the run was interrupted while storing the calibration: repeat it"
    records.spool.put(unit.record)
    unit.commit()
