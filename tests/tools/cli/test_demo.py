import json
import sys

import pytest

import edgehar
from edgehar_tools.cli import demo as command
from edgehar_tools.demo.trial import split
from tests.fixtures import ACTIVITIES, small_dataset
from tests.machine import need_module, need_program


@pytest.fixture(autouse=True)
def _small_data(monkeypatch):
    monkeypatch.setattr(command, "load_watch", lambda: small_dataset(people=3, seconds_each=10))


def test_the_streamed_person_is_not_trained_on():
    known, stream = split(small_dataset(people=3))
    assert (known.subjects, stream.subject) == (("s0", "s1"), "s2")


def test_it_shows_each_label_beside_the_truth_and_ends_with_the_accuracy(cli):
    status, out, err = cli("demo", "--speed", 50)
    lines = [line.split() for line in out.splitlines() if " s  " in line]
    right = sum(truth == label for _, _, truth, label, *_ in lines)
    assert (status, len(lines)) == (0, 22)
    assert right > 15
    assert f"{right / 22:.1%} of 22 windows" in out.splitlines()[-1]
    assert "reconnecting" not in err
    *_, model, recording = next(line for line in out.splitlines() if " live " in line).split()
    assert edgehar.load(model).channels == edgehar.read_recording(recording).channels


def test_it_counts_each_exercise(cli):
    sets = json.loads(cli("demo", "--speed", 50, "--json")[1])["sets"]
    counted = {each["named"]: each["counted"] for each in sets}
    assert counted["walking"] == pytest.approx(10 * ACTIVITIES["walking"][0], abs=2)


def test_it_runs_over_a_socket_where_there_is_no_fcntl(cli, monkeypatch):
    import serial  # noqa: F401 - Here it needs fcntl itself.

    monkeypatch.delitem(sys.modules, "edgehar_sim.wires.terminal", raising=False)
    monkeypatch.setitem(sys.modules, "fcntl", None)
    status, out, err = cli("demo", "--speed", 50, "--json")
    assert (status, json.loads(out)["windows"]) == (0, 22)
    assert "reconnecting" not in err


def test_it_runs_over_ble(cli):
    need_module("bleak")
    need_program("dbus-daemon")
    status, out, _ = cli("demo", "--ble", "--speed", 50, "--json")
    assert (status, json.loads(out)["windows"]) == (0, 22)
    assert json.loads(out)["smoothed"]["accuracy"] > 0.7
