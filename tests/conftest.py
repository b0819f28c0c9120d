"""Fixtures that the whole suite shares."""

import contextlib
import io
import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from serial.tools import list_ports

from tristim.cli._main import main


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture(scope="session")
def cli():
    """Run `tristim` in this process, which spares each call the imports."""

    def run(*words):
        out, err = io.StringIO(), io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            try:
                code = main([str(word) for word in words])
            except SystemExit as stop:
                code = stop.code
        return Outcome(code, out.getvalue(), err.getvalue())

    return run


@pytest.fixture(scope="session")
def real_data():
    """The folder of other people's measurements, which the project does not ship."""
    folder = os.environ.get("TRISTIM_REAL_DATA")
    if not folder:
        pytest.skip("TRISTIM_REAL_DATA does not name the folder of real measurements")
    return Path(folder)


@pytest.fixture(autouse=True)
def _no_real_ports(monkeypatch):
    """Hide this machine's serial ports. A test of discovery puts its own list in place."""
    monkeypatch.setattr(list_ports, "comports", lambda *args, **kwargs: [])
