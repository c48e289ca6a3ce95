import json
import os
import re
import subprocess
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from edgehar import open_source
from edgehar.base.errors import DeviceError
from edgehar.devices.connection import Request
from edgehar.devices.families.termux import connection
from edgehar.devices.families.termux.connection import Termux
from edgehar.devices.families.termux.output import TermuxDecoder
from edgehar.formats.options import ReadOptions
from edgehar_sim.devices import simulate
from edgehar_sim.faults import Faults
from tests.fixtures import CHANNELS, session
from tests.live_support import wait_until

RECORDING = session(seconds_each=100)
VECTOR = (
    b'{"LSM6DSO Accelerometer":{"values":[0.12,-0.34,9.81]},'
    b'"LSM6DSO Gyroscope":{"values":[0.01,-0.02,0.5]}}'
)
VALUES = [0.12, -0.34, 9.81, 0.01, -0.02, 0.5]
INDENTED = json.dumps(json.loads(VECTOR), indent=2).encode() + b"\n"


def decoded(*pieces):
    decoder = TermuxDecoder(2, patience=100)
    readings = [reading for piece in pieces for reading in decoder.feed(piece)]
    rows = [row for reading in readings for row in reading.samples.tolist()]
    return rows, sum(reading.bad_frames for reading in readings)


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a script called termux-sensor on the path. It notes its arguments in `calls`."""

    def write(body):
        program = tmp_path / "termux-sensor"
        program.write_text(
            f'#!/bin/sh\ncd "{tmp_path}"\necho "$@" >> calls\n[ "$1" = -c ] && exit\n{body}\n'
        )
        program.chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    return write


def test_the_published_output():
    assert decoded(VECTOR) == ([VALUES], 0)


@given(st.integers(0, 600))
def test_early_objects_are_skipped_wherever_the_text_is_cut(cut):
    text = b'{}\n{"LSM6DSO Gyroscope": {"values": [1, 2, 3]}}\n' + 2 * INDENTED
    assert decoded(text[:cut], text[cut:]) == ([VALUES] * 2, 0)


def test_a_damaged_object_is_counted_and_keeps_its_place():
    rows, damaged = decoded(INDENTED, INDENTED[:60], INDENTED)
    np.testing.assert_array_equal(rows, [VALUES, [np.nan] * 6, VALUES])
    assert damaged == 1


@given(st.lists(st.sampled_from([b"{", b"}", b":", b'"acc"', b'"values"', b"[1,2]", b"\xff"])))
def test_it_recovers_from_any_noise(noise):
    assert decoded(b"".join(noise), INDENTED, INDENTED)[0][-1] == VALUES


def test_an_endless_object_is_not_kept():
    assert decoded(b'{"a": "', *[b"x" * 10_000] * 10, INDENTED)[0] == [VALUES]


def test_it_asks_for_the_models_rate_warns_of_repeats_and_releases(install, tmp_path, caplog):
    (tmp_path / "output").write_bytes(INDENTED * 250)
    install("cat output; sleep 60")
    with closing(
        Termux(Request("termux://", ReadOptions(model_channels=CHANNELS), model_rate_hz=50))
    ) as phone:
        assert (phone.channels, phone.rate_hz) == (CHANNELS, 50)
        wait_until(lambda: phone.poll() and "--model-rate" in caplog.text)
    assert (tmp_path / "calls").read_text() == "-c\n-s accelerometer,gyroscope -d 20\n-c\n"


def test_objects_without_our_sensors_soon_count_as_silence():
    rows, _ = decoded(INDENTED, b'{"Light": {"values": [80]}}' * 500)
    assert 1 < len(rows) < 50


def test_the_phones_pace_and_its_repeats_are_measured(caplog):
    times_s = np.arange(300) / 15
    slow = replace(RECORDING.cut(0, 300), times_s=times_s, rate_hz=15.0)
    with simulate(slow, "termux") as phone, open_source(phone.source, rate_hz=100) as source:
        assert source.rate_hz == pytest.approx(1000 / 13, rel=0.12)
    assert re.search(r"only 1[3-7] new samples a second.*pass --rate", caplog.text)


@pytest.mark.parametrize("fault", ["disconnect_every_s", "stall_every_s"])
def test_a_program_that_dies_or_goes_silent_is_replaced_and_leaves_nothing(fault, monkeypatch):
    monkeypatch.setattr(Termux, "silence_s", 0.3)
    started, popen = [], subprocess.Popen

    def noting(*arguments, **keywords):
        started.append(popen(*arguments, **keywords))
        return started[-1]

    monkeypatch.setattr(subprocess, "Popen", noting)
    faults = Faults(**{fault: 20}, outage_s=18 if "stall" in fault else 1)
    with simulate(RECORDING, "termux", 25, faults) as phone, open_source(phone.source) as source:
        wait_until(lambda: source.read().after_break and source.health.reconnections, 20)
    assert sum("-s" in process.args for process in started) > 1
    assert all(process.returncode is not None and process.stdout.closed for process in started)


def test_it_starts_after_an_earlier_reader_was_killed():
    with simulate(RECORDING, "termux", 10) as phone:
        command = [phone.source.partition("=")[2], "-s", "accel,gyro", "-d", "67"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as earlier:
            earlier.stdout.read(1)
            earlier.kill()
        with open_source(phone.source) as source:
            assert source.channels == CHANNELS


def test_a_release_that_hangs_is_given_up_with_its_children(tmp_path, monkeypatch):
    monkeypatch.setattr(connection, "_RELEASING_S", 0.2)
    (tmp_path / "output").write_bytes(INDENTED * 50)
    os.mkfifo(tmp_path / "held")
    held = os.open(tmp_path / "held", os.O_RDONLY | os.O_NONBLOCK)
    program = tmp_path / "hanging"
    program.write_text(
        f'#!/bin/sh\ncd "{tmp_path}"\n[ "$1" = -c ] || exec cat output\nsleep 30 > held\nexit\n'
    )
    program.chmod(0o755)
    Termux(Request(f"termux://?program={program}")).close()
    with os.fdopen(held, "rb", buffering=0) as pipe:
        wait_until(lambda: pipe.read(1) == b"", 10)  # No child holds its other end.


def test_a_failure_in_plain_words_is_passed_on(install):
    install("echo 'No valid sensors were registered!'")
    with pytest.raises(DeviceError, match="No valid sensors were registered"):
        Termux(Request("termux://"))


def test_without_termux_it_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(DeviceError, match="pkg install termux-api"):
        Termux(Request("termux://"))
