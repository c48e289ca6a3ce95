import json
import os
import subprocess
import termios
from pathlib import Path

import numpy as np
import pytest

import edgehar
from edgehar.files.writing import write_recording
from edgehar_sim.devices import simulate
from tests.fixtures import session
from tests.live_support import edgehar_process, full_disk, wait_until

RECORDING = session(seed=9)


@pytest.fixture
def source(tmp_path):
    write_recording(RECORDING, tmp_path / "source.csv")
    return tmp_path / "source.csv"


@pytest.fixture
def target(tmp_path):
    return tmp_path / "me.csv"


def test_a_port_is_recorded_with_its_label_and_subject(cli, target):
    with simulate(RECORDING, speed=50) as simulator:
        flags = ("--label", "jog", "--subject", "ann", "--seconds", 10, "--json")
        status, out, _ = cli("record", simulator.source, "-o", target, *flags)
    recorded = edgehar.read_recording(target)
    assert (status, set(recorded.labels), recorded.subject) == (0, {"jog"}, "ann")
    np.testing.assert_allclose(recorded.samples, RECORDING.samples[:500], atol=1e-6)
    assert json.loads(out)["labels"] == [{"label": "jog", "takes": 1, "seconds": 10, "more_s": 110}]


@pytest.mark.parametrize(("output", "data"), [("me.csv", "me.csv"), ("data/me.csv", "data")])
def test_the_next_step_is_never_the_working_folder(cli, source, monkeypatch, output, data):
    monkeypatch.chdir(source.parent)
    Path("data").mkdir()
    out = cli("record", source, "-o", output, "--label", "jog", "--seconds", 2)[1]
    assert out.splitlines()[-1] == f"Then: edgehar train {data} -o model.ehar"


def test_a_guided_session_says_how_much_more_to_record(cli, source, target):
    flags = ("--labels", "a,b", "--seconds", 5, "--rounds", 2, "--countdown", 1)
    status, out, _ = cli("record", source, "-o", target, *flags)
    assert (status, out.splitlines()[2].split()) == (0, ["a", "2", "10.0", "s", "110", "s"])
    assert edgehar.read_recording(target).labels[::250] == ["a", "b", "a", "b"]


def test_no_file_is_overwritten_unasked(cli, source, target):
    target.write_text("precious")
    status, _, err = cli("record", source, "-o", target)
    assert (status, target.read_text()) == (1, "precious")
    assert "--overwrite" in err
    assert cli("record", source, "-o", source, "--overwrite")[0] == 2
    assert cli("record", source, "-o", target, "--overwrite", "--countdown", 99)[0] == 1
    assert target.read_text() == "precious"
    assert cli("record", source, "-o", target, "--overwrite")[0] == 0


def test_a_label_stays_text_in_a_spreadsheet(cli, source, target):
    cli("record", source, "-o", target, "--label", "=1+1", "--seconds", 5)
    assert target.read_text().endswith(",'=1+1\n")
    assert set(edgehar.read_recording(target).labels) == {"=1+1"}


@pytest.mark.parametrize("flags", [("--labels", "a,b"), ("--label", "unknown"), ("--rounds", 2)])
def test_a_plan_that_cannot_work_is_refused(cli, source, target, flags):
    assert cli("record", source, "-o", target, *flags)[0] == 2
    assert not target.exists()


def test_a_killed_process_leaves_what_it_had_read(cli, source, target):
    with edgehar_process("record", "-", "-o", target, stdin=subprocess.PIPE) as record:
        record.stdin.write(source.read_text())
        record.stdin.flush()
        wait_until(lambda: target.exists() and target.read_text().count("\n") == len(RECORDING) + 1)
    assert len(edgehar.read_recording(target)) == len(RECORDING)
    assert cli("record", source, "-o", target, "--overwrite")[0] == 0


def test_a_full_disk_leaves_whole_rows(source, target):
    with edgehar_process("record", source, "-o", target, **full_disk(150_000)) as record:
        assert record.wait() == 1
        assert "the rows so far are kept" in record.stderr.read()
    assert target.read_text().endswith("\n")


def test_keys_on_a_terminal_choose_the_label(target):
    def has_rows(label):
        return target.exists() and target.read_text().count(label) > 200

    keys, terminal = os.openpty()
    before = termios.tcgetattr(terminal)
    with simulate(session(seconds_each=200), speed=8) as simulator:
        flags = ("-o", target, "--labels", "walk,sit", "--trim", 0.5)
        with edgehar_process("record", simulator.source, *flags, stdin=terminal) as record:
            assert "1 walk, 2 sit" in record.stderr.readline()
            for key, label in ((b"2", "sit"), (b"1", "walk")):
                os.write(keys, key)
                wait_until(lambda label=label: has_rows(label))
            os.write(keys, b"dq")
            assert record.wait() == 0
    assert set(edgehar.read_recording(target).labels) == {"sit"}
    assert termios.tcgetattr(terminal) == before
    os.close(keys)
    os.close(terminal)


def test_a_second_recorder_is_refused_and_the_first_loses_nothing(cli, source, target):
    def is_refused(path, *flags):
        status, _, err = cli("record", source, "-o", path, *flags)
        return status == 1 and "is being recorded" in err

    lines = source.read_text().splitlines(keepends=True)
    with edgehar_process("record", "-", "-o", target, stdin=subprocess.PIPE) as first:
        # The marker is made a moment before it is locked.
        wait_until(lambda: f" WRITE {first.pid} " in Path("/proc/locks").read_text())
        first.stdin.write("".join(lines[:20]))
        first.stdin.flush()
        assert is_refused(target)
        first.stdin.write("".join(lines[20:2000]))
        first.stdin.flush()
        wait_until(lambda: target.exists() and target.stat().st_size)
        (soft := target.with_name("soft.csv")).symlink_to(target)
        (hard := target.with_name("hard.csv")).hardlink_to(target)
        assert all(is_refused(path, "--overwrite") for path in (target, soft, hard))
        assert cli("record", source, "-o", target.with_name("other.csv"))[0] == 0
        first.communicate("".join(lines[2000:]))
    np.testing.assert_allclose(edgehar.read_recording(target).samples, RECORDING.samples, atol=1e-6)
    assert not list(target.parent.glob(".*"))
    assert cli("record", source, "-o", target, "--overwrite", "--seconds", 5)[0] == 0
    assert len(edgehar.read_recording(target)) == 250
