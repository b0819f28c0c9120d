import pytest

from tristim.sim import Bench


def test_the_unix_port_leaves_the_firmware_no_more_heap_than_a_pico(make_bench, connect):
    """With the least loaded, where the 64-bit port's larger objects cost it least."""
    with Bench("sim://?cal=none") as bench, connect(bench) as meter:
        if bench.engine != "micropython":
            pytest.skip("MicroPython's Unix port is not available here")
        simulated = int(meter.query("SYSTem:HEAP?"))
    with connect(make_bench("cal=none")) as meter:
        assert simulated <= int(meter.query("SYSTem:HEAP?"))
