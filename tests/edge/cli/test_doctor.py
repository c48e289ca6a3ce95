import json
from dataclasses import replace

import numpy as np
import pytest

from edgehar.files.writing import write_recording
from edgehar_sim.devices import frames, simulate, text
from edgehar_sim.motion import mirrored
from edgehar_sim.simulator import Playback
from tests.edge.base.test_handedness import tipped
from tests.fixtures import session, small_model
from tests.machine import need_module, need_program

RECORDING = session(seed=9)
TIPPED = replace(RECORDING, samples=tipped(50, 60) + RECORDING.samples % 0.05 - 0.025)


def test_the_flag_it_suggests_removes_the_bias(cli, tmp_path):
    rng = np.random.default_rng(0)
    at_rest = rng.normal([0, 0, 9.81, -0.05, 0.02, 0.1], 0.003, RECORDING.samples.shape)
    write_recording(replace(RECORDING, samples=at_rest), tmp_path / "a.csv")
    status, out, _ = cli("doctor", tmp_path / "a.csv")
    assert status == 0
    assert "Nothing is wrong" in cli("doctor", tmp_path / "a.csv", out.split()[-1])[1]


@pytest.mark.parametrize("device", [frames.NANO_33_BLE, text.NANO_33_BLE])
def test_a_nano_is_told_to_mirror_its_axes(cli, device):
    jolted = replace(TIPPED, samples=TIPPED.samples.copy())
    jolted.samples[25::100, :3] *= 3  # IMU_Capture waits for one.
    with device.make(jolted, Playback(speed=1000)).start() as simulator:
        _, out, _ = cli("doctor", simulator.source, "--seconds", 60)
    assert "mirrored" in out
    assert "pass --axes -x,y,z" in out


def test_the_axes_it_suggests_mend_a_mirrored_file(cli, tmp_path):
    write_recording(mirrored(TIPPED), tmp_path / "a.csv")
    status, out, _ = cli("doctor", tmp_path / "a.csv", "--axes", "y,-x,z")
    assert (status, "left-handed" in out) == (0, True)
    report = json.loads(cli("doctor", tmp_path / "a.csv", *out.split()[-2:], "--json")[1])
    assert (report["imus"][0]["handedness"], report["findings"]) == ("right", [])


def test_it_says_how_to_move_a_sensor_whose_hand_does_not_show(cli, tmp_path):
    write_recording(RECORDING, tmp_path / "a.csv")
    assert "can't tell if mirrored (tip it" in cli("doctor", tmp_path / "a.csv")[1]


@pytest.mark.parametrize(("hand", "fits"), [("left", True), ("right", False), (None, True)])
def test_mirrored_axes_fit_unless_the_model_learned_others(cli, tmp_path, hand, fits):
    write_recording(mirrored(TIPPED), tmp_path / "a.csv")
    training = {"handedness": {"": hand}} if hand else {}
    replace(small_model(), training=training).save(tmp_path / "m.ehar")
    out = cli("doctor", tmp_path / "a.csv", "--fits", tmp_path / "m.ehar", "--json")[1]
    assert (json.loads(out)["fits"], "--axes" in out) == (fits, hand != "left")


def test_a_port_is_described_and_held_against_a_model(cli, model_file):
    with simulate(RECORDING, "frames", speed=20) as simulator:
        flags = ("--fits", model_file, "--seconds", 1, "--json")
        status, out, _ = cli("doctor", simulator.source, *flags)
    report = json.loads(out)
    assert (status, report["fits"], report["rate_hz"]) == (0, True, 50)
    assert "frames" in report["format"]
    assert report["imus"][0]["gravity_mps2"] == pytest.approx(9.81, abs=0.5)


def test_a_source_that_does_not_fit_fails_with_the_remedy(cli, model_file, tmp_path):
    write_recording(session(rate_hz=10), tmp_path / "a.csv")
    status, out, err = cli("doctor", tmp_path / "a.csv", "--fits", model_file)
    assert (status, err.count("\n")) == (1, 1)
    assert "does not fit" in out
    assert "--model-rate" in err


def test_it_lists_a_ble_sensor_or_says_why_it_cannot(cli, monkeypatch, tmp_path):
    def ble_search(bus, seconds):
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={bus}")
        status, out, _ = cli("doctor", "--seconds", seconds, "--json")
        assert status == 0
        return next(each for each in json.loads(out)["searches"] if each["kind"] == "ble")

    need_module("bleak")
    need_program("dbus-daemon")
    assert "bluetooth" in ble_search(tmp_path / "absent", 1)["note"].lower()
    with simulate(RECORDING, "witmotion-ble") as simulator:
        (found,) = ble_search(simulator.source.partition("?bus=")[2], 1.5)["found"]
    assert "WT901BLE68" in found["description"]
