"""Unmodified bleak, against the simulator's BlueZ on a private bus."""

import asyncio
import signal
import subprocess
import sys
import time

import pytest

import edgehar
from benchmarks.links import disconnects, numbered
from edgehar.apps.doctor.discovery import ble_sensors
from edgehar.base.errors import DeviceError
from edgehar.devices.families.polar import protocol as polar
from edgehar.devices.links import ble
from edgehar.devices.opening import SERVICES
from edgehar_sim.devices import simulate
from edgehar_sim.faults import Faults
from tests.machine import need_module, need_program
from tests.streams import read_until

need_module("bleak")
need_program("dbus-daemon")
NOT_PAIRED = ("NotPermitted", "Not paired")


@pytest.fixture(autouse=True)
def _no_real_bus(monkeypatch, tmp_path):
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/none")


@pytest.fixture
def h10(monkeypatch):
    with simulate(numbered(20_000), "polar-h10", 5, Faults(outage_s=0.1)) as device:
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", device.wire.bus.address)
        yield device


def wait_until(is_done):
    end_s = time.monotonic() + 60
    while not is_done():
        assert time.monotonic() < end_s, "it never happened"
        time.sleep(0.01)


def abandon(device):
    """A program connects and subscribes, and then vanishes from the bus."""
    from dbus_fast import Message
    from dbus_fast.aio import MessageBus

    bluez = device.wire.bluez

    async def program():
        bus = await MessageBus(bus_address=device.wire.bus.address).connect()
        path = bluez.data.rsplit("/", 2)[0]
        await bus.call(Message("org.bluez", path, "org.bluez.Device1", "Connect"))
        await bus.call(
            Message("org.bluez", bluez.data, "org.bluez.GattCharacteristic1", "StartNotify")
        )
        bus.disconnect()
        await bus.wait_for_disconnect()

    asyncio.run(program())
    wait_until(lambda: not bluez.is_subscribed)
    assert bluez.device["Connected"]


def test_a_sensor_is_listed_and_opened_by_address_or_by_part_of_its_name(h10):
    (advert,) = ble.scan(list(SERVICES), 0.3)
    assert (advert.name, advert.kind) == ("Polar-H10", "Polar")
    for name in (advert.address.lower(), "h10"):
        with edgehar.open_source(f"ble://{name}", rate_hz=90) as source:
            assert (len(source.channels), source.rate_hz) == (3, 100)


def test_a_polar_is_started_again_after_a_drop_and_stopped_at_the_end(h10, monkeypatch):
    sent, send = [], ble.BleLink.send
    monkeypatch.setattr(
        ble.BleLink, "send", lambda link, data: [send(link, data), sent.append(data)]
    )
    with edgehar.open_source("ble://Polar-H10") as source:
        read_until(source, len)
        h10.inject("disconnect")
        read_until(source, lambda blocks: blocks and blocks[-1].after_break)
    assert [data[0] for data in sent[2:]] == [polar.START, polar.START, polar.STOP]


def test_a_link_that_falls_silent_without_a_disconnect_is_made_anew():
    with (
        simulate(numbered(20_000), "nus-frames", 1, Faults(outage_s=1)) as device,
        edgehar.open_source(device.source) as source,
    ):
        source._connection.silence_s = 0.4
        device.inject("stall")
        read_until(source, lambda _: source.health.reconnections)
        assert device.wire.bluez.connections >= 2


def test_it_recovers_from_each_disconnect_and_leaks_nothing():
    figures = disconnects("nus-frames", 6)
    assert (figures["recovered"], figures["stitched"]) == (6, 0)
    assert figures["more_threads"] <= 0
    assert figures["more_files"] <= 0


def test_a_sensor_that_is_not_there_says_what_to_do(h10, monkeypatch):
    monkeypatch.setattr(ble, "SEARCH_S", 0.3)
    with pytest.raises(DeviceError, match=r"not found.*edgehar doctor"):
        edgehar.open_source("ble://WT901")


def test_bluetooth_that_is_off_says_what_to_do(h10):
    h10.wire.bluez.adapter["Powered"] = False
    with pytest.raises(DeviceError, match="bluetoothctl power on"):
        ble.scan(0.1)


def test_no_bus_says_what_to_do():
    with pytest.raises(DeviceError, match="systemctl start bluetooth"):
        edgehar.open_source("ble://WT901")


@pytest.mark.parametrize(("ending", "is_kept"), [(signal.SIGKILL, True), (signal.SIGHUP, False)])
def test_a_sensor_starts_afresh_however_its_last_program_ended(ending, is_kept):
    with simulate(numbered(20_000), "nus-text", 2) as device:
        bluez = device.wire.bluez
        command = [sys.executable, "-m", "edgehar", "doctor", device.source, "--seconds", "100"]
        with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
            assert b"watching" in process.stderr.readline()
            process.send_signal(ending)
            process.communicate()
        wait_until(lambda: not bluez.is_subscribed)
        assert bluez.device["Connected"] == is_kept
        with edgehar.open_source(device.source) as source:
            # Only the header, which is sent once to each link, tells these.
            assert (source.channels, source.rate_hz) == (numbered(1).channels, 100)


def test_a_kept_link_is_listed_and_opened_by_address_or_by_part_of_its_name(h10, monkeypatch):
    monkeypatch.setattr(ble, "_RIVALS_S", 0.1)
    for name in (h10.wire.bluez.device["Address"].lower(), "h10"):
        abandon(h10)
        (found,) = ble_sensors(0.1)
        assert (found.description, found.fault) == ("Polar-H10: Polar, connected", None)
        with edgehar.open_source(f"ble://{name}") as source:
            read_until(source, len)
        assert not h10.wire.bluez.device["Connected"]


def test_a_kept_link_under_another_name_is_pointed_out(h10, monkeypatch):
    monkeypatch.setattr(ble, "SEARCH_S", 0.1)
    abandon(h10)
    h10.wire.bluez.device["Alias"] = "Arduino"
    with pytest.raises(DeviceError, match=r"not found.*Arduino, still at ble://C0:DE"):
        edgehar.open_source("ble://Polar-H10")


def test_a_connected_device_that_is_no_sensor_is_left_alone(h10, monkeypatch):
    monkeypatch.setattr(ble, "SEARCH_S", 0.1)
    abandon(h10)
    h10.wire.bluez.device["UUIDs"] = ["00001812-0000-1000-8000-00805f9b34fb"]  # a keyboard
    with pytest.raises(DeviceError, match="not found"):
        edgehar.open_source("ble://Polar-H10")
    assert h10.wire.bluez.device["Connected"]


def test_reconnecting_ends_a_link_that_would_not_drop(h10, monkeypatch):
    bluez = h10.wire.bluez
    with edgehar.open_source("ble://Polar-H10") as source:
        read_until(source, len)
        bluez.guarded["Disconnect"] = ("Failed", "Operation failed")
        source._connection.drop()
        del bluez.guarded["Disconnect"]
        wait_until(lambda: not bluez.is_subscribed)
        assert bluez.device["Connected"]
        read_until(source, lambda _: source.health.reconnections)


def test_a_link_that_another_program_uses_is_not_taken(h10, monkeypatch):
    with edgehar.open_source("ble://Polar-H10") as source:
        monkeypatch.setattr(ble, "SEARCH_S", 0.1)
        with pytest.raises(DeviceError, match="in use by another program"):
            edgehar.open_source("ble://Polar-H10")
        (found,) = ble_sensors(0.1)
        assert "Polar-H10 is in use" in found.fault
        read_until(source, len)
        assert (h10.wire.bluez.connections, h10.encoder.running) == (1, {polar.ACCELEROMETER})


def test_what_a_polar_was_left_sending_is_not_taken_for_the_new_stream(h10, monkeypatch):
    encoder = h10.encoder
    encode, obey, commands = encoder.encode, encoder.obey, []
    monkeypatch.setattr(encoder, "hang_up", lambda: None)
    encoder.running.add(polar.ACCELEROMETER)
    monkeypatch.setattr(encoder, "obey", lambda data: commands.append(data[0]) or obey(data))

    def marked(start, stop):
        is_old = polar.STOP not in commands
        return [f[:10] + bytes(len(f) - 10) if is_old else f for f in encode(start, stop)]

    monkeypatch.setattr(encoder, "encode", marked)
    with edgehar.open_source("ble://Polar-H10", rate_hz=100) as source:
        assert read_until(source, len)[0].samples[:, 2].min() > 9


@pytest.mark.parametrize(
    "guarded",
    [
        {"StartNotify": NOT_PAIRED},
        {"WriteValue": NOT_PAIRED},
        {"WriteValue": ("NotAuthorized", "Operation Not Authorized")},
        {"StartNotify": ("Failed", "Operation failed with ATT error: 0x05")},
        {},
    ],
)
def test_a_sensor_is_paired_only_if_it_demands_it(h10, guarded):
    h10.wire.bluez.guarded = guarded
    with edgehar.open_source("ble://Polar-H10") as source:
        read_until(source, len)
    assert h10.wire.bluez.device["Paired"] == bool(guarded)


@pytest.mark.parametrize("method", ["StartNotify", "WriteValue"])
@pytest.mark.parametrize(
    ("state", "line"),
    [
        ("needs_passkey", "must be paired.*Authentication Failed.*passkey.*pair C0:DE"),
        ("stale", "refuses this computer's key: run bluetoothctl remove C0:DE"),
        ("drops_stale_key", "paired, but its link fails.*bluetoothctl remove C0:DE"),
    ],
)
def test_pairing_that_fails_says_why(h10, method, state, line):
    bluez = h10.wire.bluez
    bluez.guarded[method] = NOT_PAIRED
    bluez.needs_passkey, bluez.drops_stale_key = state == "needs_passkey", "drops" in state
    bluez.device["Paired"] = "stale" in state
    with pytest.raises(DeviceError, match=line):
        edgehar.open_source("ble://Polar-H10")
    assert not bluez.device["Connected"]


def test_a_key_that_is_lost_in_mid_run_is_told_once(h10, caplog):
    bluez = h10.wire.bluez
    bluez.guarded["StartNotify"] = NOT_PAIRED
    with edgehar.open_source("ble://Polar-H10") as source:
        read_until(source, len)
        bluez.knows_key = False
        h10.inject("disconnect")
        read_until(source, lambda _: bluez.connections > 3)
    assert caplog.text.count("bluetoothctl remove") == 1
