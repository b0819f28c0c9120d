import os
import subprocess
import sys
import time

import pytest
import serial

from tristim.sim import Bench
from tristim.sim._server import Server

needs_pty = pytest.mark.skipif(os.name != "posix", reason="no ptys here")


def ask(name, query):
    with serial.serial_for_url(name, timeout=30) as port:
        port.write(query + b"\n")
        return port.readline().decode()


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.01)
    assert condition()


@pytest.mark.parametrize("tcp", [pytest.param(False, marks=needs_pty), True])
def test_one_client_after_another(tcp):
    with Bench() as bench, Server(bench, tcp).start() as server:
        assert bench.serial in ask(server.port, b"*IDN?")
        assert float(ask(server.port, b"MEAS:XYZ?").split(",")[1]) == pytest.approx(500, rel=0.02)


@needs_pty
@pytest.mark.parametrize("command", [b"*CLS", b"STREAM:START"])
def test_time_does_not_race_ahead_of_a_host_that_is_not_reading(command):
    with Bench("sim://?cal=none") as bench, Server(bench).start() as server:
        start_s = time.monotonic()
        with serial.Serial(server.port) as port:
            port.write(command + b"\n")
            time.sleep(0.5)
        # Before it notices, a streaming unit sends a dozen readings at full speed.
        head_start_s = 8 if b"STREAM" in command else 1
        assert bench.time_s < time.monotonic() - start_s + head_start_s


@needs_pty
def test_a_replugged_unit_has_a_new_pty():
    with Bench("sim://?cal=none") as bench, Server(bench).start() as server:
        old = server.port
        with serial.Serial(old, timeout=30) as port:
            bench.unplug(for_s=0.2)
            with pytest.raises(serial.SerialException):
                port.read()
            wait_for(lambda: server.port)
        assert server.port != old
        assert bench.serial in ask(server.port, b"*IDN?")


def test_the_command_prints_its_port_first_and_stops_cleanly():
    command = [sys.executable, "-m", "tristim", "sim", "sim://?sensor=as7341&cal=none"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert "AS7341" in ask(process.stdout.readline().strip(), b"*IDN?")
        finally:
            process.terminate()
    assert process.returncode == 0 or os.name != "posix"


def test_the_command_refuses_a_bad_url(cli):
    result = cli("sim", "sim://?lux=bright")
    assert (result.code, result.out) == (2, "")
    assert "lux=bright" in result.err
