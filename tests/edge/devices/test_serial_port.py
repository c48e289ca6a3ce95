"""Real pyserial on a pseudo-terminal."""

import itertools
import socket
import threading
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import edgehar
from benchmarks.links import disconnects, numbered, row_numbers
from edgehar.base.errors import DataError, DeviceError, UsageError
from edgehar.devices import sniffer
from edgehar.devices.families.frames import FrameDecoder
from edgehar.devices.links import serial_port
from edgehar.devices.links.http_server import url_of
from edgehar.devices.stream import Stream
from edgehar.files.writing import write_recording
from edgehar_sim.devices import simulate
from edgehar_sim.faults import Faults
from tests.fixtures import CHANNELS, session, small_model
from tests.live_support import json_lines
from tests.machine import need_module
from tests.streams import blocks_of, port_sending, read_until

need_module("serial")
RECORDING = session(seed=9, seconds_each=8)
LINES = [(",".join(map(repr, row)) + "\n").encode() for row in RECORDING.samples.tolist()]


def predictions(source, **options):
    with edgehar.open_source(source, **options) as opened:
        return list(edgehar.Recognizer(small_model()).run(opened))


def pushed(recording):
    recognizer = edgehar.Recognizer(small_model())
    return recognizer.push(recording.samples, recording.times_s) + recognizer.flush()


@pytest.mark.parametrize("flags", [[], ["--rate", "50"]])
@pytest.mark.parametrize("is_uneven", [False, True])
def test_run_gives_the_files_predictions_and_ends_with_it(
    cli, model_file, tmp_path, flags, is_uneven
):
    recording = RECORDING
    if is_uneven:
        times_s = recording.times_s + 700 + np.random.default_rng(0).uniform(0, 0.004, 1200)
        recording = replace(recording, samples=recording.samples.copy(), times_s=times_s)
        recording.times_s[600:] += 3
        recording.samples[300, 1] = np.nan
    write_recording(recording, tmp_path / "walk.csv")
    expected = cli("run", model_file, tmp_path / "walk.csv", "--json")[1]
    with simulate(recording, speed=500) as device:
        status, out, _ = cli("run", model_file, device.source, "--json", *flags)
    lines = json_lines(out)
    dates = [line.pop("at") for line in lines]  # Only the port has any.
    assert (status, lines, dates) == (0, json_lines(expected), sorted(set(dates)))
    assert expected.count("\n") > 12


def test_bare_lines_at_a_stated_rate_lose_no_sample():
    with port_sending(LINES) as port:
        assert predictions(port, rate_hz=50) == pushed(RECORDING)


def test_a_pyserial_url_is_a_source():
    with socket.create_server(("127.0.0.1", 0)) as server:

        def serve():
            with server.accept()[0] as client:
                client.sendall(b"".join(LINES))

        threading.Thread(target=serve, daemon=True).start()
        url = f"socket://127.0.0.1:{server.getsockname()[1]}"
        with edgehar.open_source(url, rate_hz=50) as source:
            blocks = read_until(source, lambda _: source.health.samples == len(LINES))
    np.testing.assert_array_equal(np.vstack([b.samples for b in blocks]), RECORDING.samples)


def test_axes_are_turned_and_the_gyroscopes_bias_is_removed():
    options = {"rate_hz": 50, "axes": ["y", "-x", "z"], "gyro_bias_radps": [0.5, 0, 0]}
    with port_sending(LINES) as port, edgehar.open_source(port, **options) as source:
        samples = np.vstack([block.samples for block in blocks_of(source)])
    turned = RECORDING.samples[:, [1, 0, 2, 4, 3, 5]] * [1, -1, 1, 1, -1, 1]
    np.testing.assert_array_equal(samples, turned - [0, 0, 0, 0.5, 0, 0])


def test_the_baud_rate_is_found():
    with (
        simulate(RECORDING, "mpu6050-raw", 500, baud=38400) as device,
        edgehar.open_source(device.source, rate_hz=50) as source,
    ):
        assert source.description.endswith("38400 baud")
        assert sum(len(block.samples) for block in blocks_of(source)) == len(RECORDING)


@pytest.mark.parametrize(("baud", "boot_noise_s"), [(9600, 0), (115200, 0.1), (115200, 0.4)])
def test_a_board_that_starts_noisily_and_then_calibrates_is_found(monkeypatch, baud, boot_noise_s):
    # The times that matter are a fourth of the real ones, but for the wait for a first sample.
    for name in ("PATIENCE_S", "_NOISE_S", "_PAUSE_S"):
        monkeypatch.setattr(sniffer, name, getattr(sniffer, name) / 4)
    faults = Faults(boot_noise_s=boot_noise_s, calibration_s=1)
    with (
        simulate(RECORDING, "text", 500, faults, baud=baud) as device,
        edgehar.open_source(device.source) as source,
    ):
        assert source.description.endswith(f" {baud} baud")
        assert sum(len(block.samples) for block in blocks_of(source)) == len(RECORDING)


def test_on_macos_a_port_is_read_before_its_small_buffer_fills(monkeypatch):
    monkeypatch.setattr(serial_port, "sys", SimpleNamespace(platform="darwin"))
    link = serial_port.SerialLink("/dev/cu.usbmodem1", 115200)
    monkeypatch.setattr(link, "receive", lambda: [bytes(1020)])
    stream = Stream(link, FrameDecoder(), [])
    stream.poll()
    assert stream.max_wait_s == 0


def test_a_macs_name_gets_no_second_local(monkeypatch):
    monkeypatch.setattr(socket, "gethostname", lambda: "ann.local")
    assert url_of("0.0.0.0", 80) == "http://ann.local:80/"


@pytest.mark.parametrize(
    ("quoted", "said"),
    [
        ("PermissionError(13, 'Access is denied.', None, 5)", "another program has the port"),
        (
            "FileNotFoundError(2, 'Das System kann die Datei nicht finden.', None, 2)",
            "no such port",
        ),
    ],
)
def test_windows_words_for_a_busy_or_absent_port_are_understood(monkeypatch, quoted, said):
    import serial

    def refuse(*_, **__):
        raise serial.SerialException(f"could not open port 'COM3': {quoted}")

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    with pytest.raises(DeviceError, match=said):
        edgehar.open_source("COM3")


def test_a_witmotion_is_raised_from_its_factory_rate_and_baud():
    with simulate(RECORDING, "witmotion", 500, baud=9600) as device:
        assert predictions(device.source, device="witmotion") == pushed(RECORDING)
        assert (device.encoder.rate_hz, device.encoder.baud) == (50, 115200)


@pytest.mark.parametrize("device", ["text", "frames"])
def test_it_recovers_from_each_disconnect_and_leaks_nothing(device):
    figures = disconnects(device, 8)
    assert (figures["recovered"], figures["stitched"]) == (8, 0)
    assert figures["more_threads"] <= 0
    assert figures["more_files"] <= 1  # The simulator may be looking at its port.


@pytest.mark.parametrize("device", ["text", "frames"])
def test_a_restart_of_the_device_breaks_the_stream_just_there(device):
    faults = Faults(reset_every_s=5, split=0.02, jitter_s=0.01)
    with (
        simulate(numbered(2000), device, 200, faults) as board,
        edgehar.open_source(board.source) as source,
    ):
        blocks = blocks_of(source)
    assert 2 <= sum(block.after_break for block in blocks) <= 8
    assert row_numbers(np.vstack([block.samples for block in blocks])) == list(range(2000))
    assert (np.diff(np.concatenate([block.times_s for block in blocks])) > 0).all()


def test_corrupt_text_is_counted_and_the_labels_hold():
    with (
        simulate(RECORDING, speed=500, faults=Faults(corrupt=0.0003, seed=1)) as device,
        edgehar.open_source(device.source) as source,
    ):
        got = list(edgehar.Recognizer(small_model()).run(source))
    assert source.health.bad_frames > 20
    assert [p.time_s for p in got] == [p.time_s for p in pushed(RECORDING)]
    assert np.mean([a.raw == b.raw for a, b in zip(got, pushed(RECORDING), strict=True)]) > 0.8


@pytest.mark.parametrize(
    ("packet", "options", "diagnosis"),
    [
        (np.random.default_rng(0).bytes(500), {}, "noise.*all 8 usual baud rates"),
        (
            np.random.default_rng(0).bytes(500),
            {"baud": 9600},
            "at 9600 baud: pass the right --baud",
        ),
        (b"0.12," * 2000, {}, "a line that doesn't end"),
        (b"MPU6050 not found\r\n", {}, "no samples.*MPU6050 not found"),
        (LINES[0], {"device": "witmotion", "baud": 9600}, "no witmotion data"),
        (b"", {}, "has sent nothing"),
    ],
    ids=["noise", "baud", "endless", "chatter", "device", "silence"],
)
def test_what_cannot_be_read_is_diagnosed(monkeypatch, packet, options, diagnosis):
    for name, seconds in {"SILENCE_S": 0.8, "PATIENCE_S": 0.8, "_NOISE_S": 0.1}.items():
        monkeypatch.setattr(sniffer, name, seconds)
    with (
        port_sending(itertools.repeat(packet), 0.005) as port,
        pytest.raises((DataError, DeviceError), match=diagnosis),
    ):
        edgehar.open_source(port, **options)


def test_lines_that_pour_in_need_a_stated_rate():
    with port_sending(LINES) as port, pytest.raises(DataError, match="pass --rate"):
        edgehar.open_source(port)


def test_a_port_is_not_shared():
    with simulate(RECORDING, "frames") as device, edgehar.open_source(device.source) as first:
        assert first.channels == CHANNELS
        with pytest.raises(DeviceError, match="another program has the port"):
            edgehar.open_source(device.source)


@pytest.mark.parametrize(
    ("source", "options", "error", "message"),
    [
        ("/dev/ttyEDGEHAR9", {}, DeviceError, "no such port.*edgehar doctor"),
        ("/dev/ttyEDGEHAR9", {"device": "fitbit"}, UsageError, "choose from text"),
        ("/dev/ttyEDGEHAR9", {"baud": 0}, UsageError, "--baud"),
        ("zigbee://1", {}, UsageError, "choose from ble://"),
        (["a.csv", "b.csv"], {}, UsageError, "each need a name"),
        ("", {}, UsageError, "no source"),
    ],
)
def test_a_source_that_cannot_be_opened_says_why(source, options, error, message):
    with pytest.raises(error, match=message):
        edgehar.open_source(source, **options)
