"""The instrument's main jobs, through emulated USB."""

import dataclasses
import itertools

import pytest

from tristim.device import LinkError, Sample
from tristim.sim import Light

QUICK = {"gain": 64, "time_ms": 10}


@pytest.mark.parametrize(
    ("sensor", "xy", "level"), [("as7343", 0.002, 0.02), ("as7341", 0.006, 0.03)]
)
def test_standard_illuminants_read_true(make_bench, connect, sensor, xy, level):
    bench = make_bench(f"sensor={sensor}")
    with connect(bench) as meter:
        assert (meter.serial, meter.sensor) == (bench.serial, sensor)
        for name, lux, x, y in [
            ("A", 100_000, 0.4476, 0.4074),
            ("D65", 500, 0.3127, 0.3290),
            ("FL2", 1, 0.3721, 0.3751),
        ]:
            bench.light = Light.named(name, lux=lux)
            reading = meter.measure()
            assert reading.flags == ()
            assert (reading.x, reading.y) == pytest.approx((x, y), abs=xy)
            assert pytest.approx(lux, rel=level) == reading.Y
        assert meter.self_test() == []


def test_a_stream_is_whole_across_both_tick_wraps(make_bench, connect):
    bench = make_bench("uptime=wrap&lux=2000")
    with connect(bench) as meter:
        began_s = bench.time_s
        samples = list(meter.stream(interval_s=0.1, count=25, **QUICK))
    assert began_s < 1.5 < 2.5 < bench.time_s  # the wraps come at 2 s
    assert all(isinstance(sample, Sample) for sample in samples)
    assert [sample.reading.Y for sample in samples] == pytest.approx([2000] * 25, rel=0.02)
    for before, after in itertools.pairwise(samples):
        assert (after.time_utc - before.time_utc).total_seconds() == pytest.approx(0.1, abs=0.02)


def test_a_host_that_stops_reading_does_not_stall_the_unit(make_bench, connect):
    bench = make_bench("lux=2000")
    with connect(bench) as meter:
        stream = meter.stream(count=50, **QUICK)
        samples = [next(stream)]
        bench.advance(1.2)  # some 7 kB of lines, where the host holds 4
        samples += stream
    assert all(isinstance(sample, Sample) for sample in samples)
    assert len(samples) == 50
    gaps = [after.time_utc - before.time_utc for before, after in itertools.pairwise(samples)]
    assert max(gaps).total_seconds() < 0.06


def test_pulling_the_cable_of_a_unit_on_its_battery_does_not_stall_it(make_bench, connect):
    bench = make_bench("lux=2000&cal=none")
    with connect(bench) as meter:
        for command in ("SENS:GAIN 64", "SENS:TIME 50", "STR:STAR"):
            meter.query(command)
        bench.advance(0.3)
        bench.unplug(battery=True)
    bench.advance(1.5)
    frames = bench.chip.frames
    bench.advance(1)
    assert bench.chip.frames - frames >= 6
    bench.plug()
    with connect(bench) as meter:
        assert meter.info().streaming


def test_an_uploaded_calibration_outlives_a_reset(make_bench, connect):
    from tristim.calibration import Calibration

    source = make_bench()
    calibration = Calibration.from_blob(source.files()["data/illuminance.factory.cal"])
    bench = make_bench("cal=none")
    with connect(bench) as meter:
        assert "uncalibrated" in meter.measure().flags
        meter.calibrations.write(dataclasses.replace(calibration, serial=None))
        first_boot = meter.query("SYST:UPT?").split(",")[0]
    bench.reset()
    with connect(bench) as meter:
        reading = meter.measure()
        assert meter.query("SYST:UPT?").split(",")[0] != first_boot
    assert (reading.flags, reading.calibration) == ((), calibration.identity)
    assert (reading.x, reading.y) == pytest.approx((0.3127, 0.3290), abs=0.002)


def test_the_watchdog_ends_a_hang_and_nothing_else(make_bench, connect):
    bench = make_bench()
    with connect(bench) as meter:
        bench.advance(30)
        assert meter.diagnostics()["reset_cause"] == "power"
        bench.faults.hang()
        bench.advance(9)
        with pytest.raises(LinkError):
            meter.info()
    with connect(bench) as meter:
        assert meter.diagnostics()["reset_cause"] == "watchdog"
        assert meter.measure().flags == ()
    assert bench.boots == 2


def test_a_restart_on_purpose_is_not_put_down_to_a_hang(make_bench, connect):
    bench = make_bench("cal=none")
    with connect(bench) as meter, pytest.raises(LinkError):
        meter.query("SYST:REB")
    with connect(bench) as meter:
        assert meter.diagnostics()["reset_cause"] == "software"


def test_bus_faults_are_ridden_out(make_bench, connect):
    bench = make_bench()
    with connect(bench) as meter:
        for fault in (bench.faults.nak, bench.faults.stick_bus, bench.faults.sensor_power_loss):
            bench.after(0.1, fault)
            assert pytest.approx(500, rel=0.02) == meter.measure().Y
        before = meter.diagnostics()
        # After a failed read MicroPython itself clocks the bus. A reading begins with a write.
        bench.faults.stick_bus()
        assert pytest.approx(500, rel=0.02) == meter.measure().Y
        after = meter.diagnostics()
    assert (before["sensor_faults"], after["sensor_faults"]) == (3, 4)
    assert after["bus_recoveries"] == before["bus_recoveries"] + 1


def test_noise_and_a_huge_line_leave_it_answering(make_bench, connect):
    bench = make_bench("cal=none")
    with connect(bench) as meter:
        meter.port.write(bytes(range(256)) + b"\nATZ\r" + b"X" * 3000 + b"\n")
        assert meter.query("*OPC?") == "1"
        codes = {meter.query("SYST:ERR?").split(",")[0] for _ in range(5)}
    assert {"-101", "-363"} <= codes


def test_flicker_is_sampled_without_a_gap(make_bench, connect):
    with connect(make_bench("flicker=120:40&oled=1")) as meter:
        flicker = meter.flicker()
    assert flicker.frequency_hz == pytest.approx(120, rel=0.02)
    assert flicker.percent == pytest.approx(40, abs=3)


def test_the_panel_measures_with_no_host(make_bench, connect):
    bench = make_bench("oled=1&battery=3.9")
    bench.usb_powered = False
    bench.advance(1.5)
    before, frames = bench.oled.frame(), bench.chip.frames
    bench.press("measure")
    bench.advance(1)
    assert bench.chip.frames > frames
    assert bench.oled.frame() != before
    with connect(bench) as meter:
        state = meter.diagnostics()
    assert state["vsys_v"] == pytest.approx(3.9, abs=0.05)
    assert (state["usb_power"], state["internal_errors"]) == (False, 0)
