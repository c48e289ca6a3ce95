import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from edgehar.files.writing import write_recording
from tests.fixtures import session
from tests.machine import need_module

need_module("serial")
RECORDING = session(seed=9, seconds_each=8)


@pytest.mark.parametrize("is_interrupted", [False, True])
def test_the_command_prints_its_source_and_waits_for_a_plain_reader(tmp_path, is_interrupted):
    write_recording(RECORDING, tmp_path / "walk.csv")
    command = [sys.executable, "-m", "edgehar", "simulate", tmp_path / "walk.csv", "--speed", "900"]
    command += ["--link", tmp_path / "port"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        port = process.stdout.readline().strip()
        if is_interrupted:
            process.stderr.readline()  # Then it waits.
            process.send_signal(signal.SIGTERM)
        else:
            with os.fdopen(os.open(port, os.O_RDONLY | os.O_NOCTTY), "rb") as stream:
                lines = [stream.readline() for _ in range(3 + len(RECORDING))]
            assert lines[1] == b"Sample rate = 50.00 Hz\r\n"
            assert np.loadtxt(lines[3:], delimiter=",").tolist() == RECORDING.samples.tolist()
        assert process.wait(60) == 0
    assert not os.path.lexists(tmp_path / "port")


@pytest.mark.parametrize(
    "flags",
    [["--device", "fitbit"], ["--fault", "lose=2"], ["--fault", "fire=1"], ["--speed", "0"]],
)
def test_a_wrong_flag_is_one_line(cli, tmp_path, flags):
    write_recording(RECORDING, tmp_path / "walk.csv")
    status, output, error = cli("simulate", tmp_path / "walk.csv", *flags)
    assert (status, output, error.count("\n")) == (2, "", 1)
