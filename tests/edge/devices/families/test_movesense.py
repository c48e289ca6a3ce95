"""The decoder on its own, and then behind real bleak on a private bus."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import edgehar
from edgehar.apps.doctor.discovery import ble_sensors
from edgehar.base.errors import DeviceError
from edgehar.devices.connection import DeviceOptions
from edgehar.devices.families.movesense.protocol import MovesenseDecoder
from edgehar.devices.links import ble
from edgehar.formats.options import ReadOptions
from edgehar.sources.opening import open_sources
from edgehar_sim.devices import simulate
from edgehar_sim.devices.movesense import Movesense
from edgehar_sim.faults import Faults, Mishaps
from tests.fixtures import session, small_model
from tests.machine import need_module, need_program
from tests.streams import blocks_of, decoded, read_until

VECTOR = bytes.fromhex(
    "0263 40E20100 0000003F 000080BF 00001C41 0000803E 0000C0BF 00002041"
    "0000B442 000034C2 00000000 00003443 00000000 000020C1"
)


def sent(rate_hz, sensors=2, seconds_each=2):
    """A recording at the sensor's own rate, and its notifications."""
    recording = session(seconds_each=seconds_each, rate_hz=rate_hz)
    twin = Movesense(recording)
    twin.obey(b"\x01\x63/Meas/%s/%d" % ((b"Acc", b"IMU6")[sensors - 1], rate_hz))
    return recording, twin.encode(0, len(twin.times_s))


def rows_of(reading, recording):
    """Where each sample is in the recording. Fails on one that isn't, or is at the wrong time."""
    first = np.abs(recording.samples[:, :3] - reading.samples[0, :3]).sum(axis=1).argmin()
    rows = first + np.rint(reading.times_s * recording.rate_hz).astype(int)
    wanted = recording.samples[rows, : reading.samples.shape[1]]
    np.testing.assert_allclose(reading.samples, wanted, atol=1e-5)
    return rows


def test_the_vector_gives_its_samples():
    later = VECTOR[:2] + (123456 + 77).to_bytes(4, "little") + VECTOR[6:]
    reading = decoded(MovesenseDecoder(2, 26), [bytes.fromhex("0163C800"), VECTOR, later])
    expected = [[0.5, -1, 9.75, 1.5708, -0.7854, 0], [0.25, -1.5, 10, 3.1416, 0, -0.1745]]
    np.testing.assert_allclose(reading.samples, 2 * expected, atol=1e-4)
    np.testing.assert_allclose(reading.times_s, np.arange(4) * 0.0385)
    assert reading.bad_frames == 0


@pytest.mark.parametrize(
    ("rate_hz", "sensors", "sizes", "held"),
    [(13, 2, {30}, 0), (52, 2, {102}, 0), (104, 2, {152, 48}, 8), (104, 1, {102}, 0)],
)
def test_messages_whole_or_split_run_on_through_the_clocks_wrap(rate_hz, sensors, sizes, held):
    recording, packets = sent(rate_hz, sensors)
    stamps = [int.from_bytes(packet[2:6], "little") for packet in packets if packet[0] == 2]
    assert set(map(len, packets)) == sizes
    assert stamps[-1] < stamps[0]
    reading = decoded(MovesenseDecoder(sensors, rate_hz), packets)
    assert list(rows_of(reading, recording)) == list(range(len(recording) - held))
    assert reading[2:5] == (0, 0, 0)  # No break, loss or bad frame.


@pytest.mark.parametrize("rate_hz", [52, 104])
def test_no_pattern_of_lost_notifications_gives_a_wrong_sample(rate_hz):
    recording, packets = sent(rate_hz)
    for kept in itertools.product([False, True], repeat=7):
        came = packets[:6] + list(itertools.compress(packets[6:], kept)) + packets[13:22]
        reading = decoded(MovesenseDecoder(2, rate_hz), came)
        rows = rows_of(reading, recording)
        assert reading.lost_samples == rows[-1] + 1 - len(rows)
        assert (reading.lost_samples == 0) == all(kept)


@pytest.mark.parametrize("rate_hz", [52, 104, 833])
def test_notifications_that_are_cut_short_give_no_wrong_sample(rate_hz):
    packets = sent(rate_hz, seconds_each=1)[1][:12]
    for size in range(len(packets[0])):
        reading = decoded(MovesenseDecoder(2, rate_hz), [packet[:size] for packet in packets])
        assert (len(reading.samples), reading.bad_frames > 0) == (0, True)


@pytest.mark.parametrize("rate_hz", [52, 104])
def test_lost_bytes_give_no_wrong_sample(rate_hz):
    recording, packets = sent(rate_hz, seconds_each=20)
    came = map(Mishaps(Faults(lose=0.003)).damage, packets)
    reading = decoded(MovesenseDecoder(2, rate_hz), came)
    assert 0.2 < len(rows_of(reading, recording)) / len(recording) < 0.9


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e6])
def test_a_value_that_no_chip_gives_spoils_its_message(value):
    recording, packets = sent(52)
    packets[5] = packets[5][:-4] + np.float32(value).tobytes()
    reading = decoded(MovesenseDecoder(2, 52), packets)
    assert (len(rows_of(reading, recording)), reading.bad_frames) == (len(recording) - 4, 1)


def test_a_clock_that_starts_again_is_a_break():
    packets = sent(52)[1]
    reading = decoded(MovesenseDecoder(2, 52), packets[:5] + packets[:5])
    assert (len(reading.samples), reading.after_break, reading.lost_samples) == (40, 1, 0)


@pytest.fixture
def play(monkeypatch, tmp_path):
    need_module("bleak")
    need_program("dbus-daemon")
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/none")
    return lambda recording, *others: simulate(recording, "movesense", *others)


@pytest.mark.parametrize(("rate_hz", "is_old"), [(52, False), (52, True), (104, False)])
def test_the_labels_are_those_of_the_same_samples_in_a_file(play, tmp_path, rate_hz, is_old):
    recording, model = session(seed=9, seconds_each=8, rate_hz=rate_hz), small_model()
    rows = np.column_stack([recording.times_s, recording.samples])
    header = ",".join(["time_s", *recording.channels])
    np.savetxt(path := tmp_path / "same.csv", rows, delimiter=",", header=header, comments="")
    with edgehar.open_source(str(path)) as source:
        expected = list(edgehar.Recognizer(model).run(source))
    options = ReadOptions(rate_hz=104 if rate_hz == 104 else None)
    with play(recording, 200) as device:
        device.encoder.is_old = is_old
        with open_sources([device.source], options, DeviceOptions(), model.layout) as source:
            got = list(edgehar.Recognizer(model).run(source))
    assert len({p.label for p in expected}) > 2
    assert [(p.time_s, p.label) for p in got] == [(p.time_s, p.label) for p in expected]
    assert (source.rate_hz, source.health.bad_frames, source.health.lost_samples) == (rate_hz, 0, 0)


def test_a_model_without_rotation_leaves_the_gyroscope_off(play):
    recording, layout = session(seconds_each=1, rate_hz=52), small_model().layout
    layout = replace(layout, channels=layout.channels[:3])
    with (
        play(recording, 200) as device,
        open_sources([device.source], ReadOptions(), DeviceOptions(), layout) as source,
    ):
        samples = np.vstack([block.samples for block in blocks_of(source)])
    np.testing.assert_allclose(samples, recording.samples[:, :3], atol=1e-5)


def test_it_is_listed_subscribed_anew_after_a_drop_and_stopped_at_the_end(play, monkeypatch):
    commands, send = [], ble.BleLink.send
    monkeypatch.setattr(
        ble.BleLink, "send", lambda link, data: [send(link, data), commands.append(data)]
    )
    with play(session(seconds_each=100), 5, Faults(outage_s=0.1)) as device:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", device.wire.bus.address)
        (found,) = ble_sensors(0.2)
        assert found.description.startswith("Movesense-0001: Movesense")
        with edgehar.open_source(found.source) as source:
            device.inject("disconnect")
            read_until(source, lambda _: source.health.reconnections)
    assert commands == [b"\x01\x63/Meas/IMU6/52"] * 2 + [b"\x02\x63"]


@pytest.mark.parametrize(
    ("is_old", "slots", "mtu", "line"),
    [
        (False, 0, 161, r"refuses /Meas/IMU6/104 \(status 507\)"),
        (True, 0, 161, r"refuses /Meas/IMU6/104 \(status 507\)"),
        (False, 4, 23, "at most 20 bytes at once: use an adapter with an MTU of 155"),
        (True, 4, 161, "no whole message.*newer firmware, or a lower --rate"),
    ],
)
def test_a_sensor_that_cannot_send_says_why(play, is_old, slots, mtu, line):
    with play(session(seconds_each=100), 5) as device:
        device.encoder.is_old, device.encoder.slots, device.wire.mtu = is_old, slots, mtu
        with pytest.raises(DeviceError, match=line):
            edgehar.open_source(device.source, rate_hz=104)
