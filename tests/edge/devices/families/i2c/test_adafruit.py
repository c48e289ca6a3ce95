"""Adafruit's own drivers, through the real smbus2, on simulated registers."""

import os
import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from edgehar.base.errors import DeviceError, MissingExtraError, UsageError
from edgehar.devices.connection import Request
from edgehar.devices.families.i2c import adafruit, connect
from edgehar_sim.devices.i2c import chips
from edgehar_sim.devices.i2c.mpu6050 import Registers
from tests.live_support import wait_until
from tests.machine import need_module

MOTION = np.array([3.0, -5.0, 7.5, 1.0, -2.0, 0.5])
KINDS = {
    "LSM6DS3": chips.Lsm6ds3,
    "LSM6DSOX": chips.Lsm6dsox,
    "LSM9DS1": chips.Lsm9ds1,
    "ADXL345": chips.Adxl345,
    "LIS3DH": chips.Lis3dh,
    "BNO055": chips.Bno055,
    "ICM-20948": chips.Icm20948,
}


@pytest.fixture
def wire(kernel, monkeypatch):
    need_module("adafruit_lsm6ds")
    for module in ("adafruit_lsm6ds", "adafruit_icm20x"):
        monkeypatch.setattr(f"{module}.sleep", lambda _: None)
    monkeypatch.setattr("adafruit_bno055.time", SimpleNamespace(sleep=lambda _: None))

    def wire(name, motion=MOTION):
        chip = KINDS[name]()
        chip.motion = np.array(motion, float)
        kernel.chips = dict.fromkeys([chip.address, *[0x1C] * (name == "LSM9DS1")], chip)
        return chip

    return wire


def first_reading(sensor):
    return wait_until(sensor.poll)[0]


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize(("range_g", "range_dps"), [(None, None), (2, 500)])
def test_each_chip_is_found_and_gives_what_it_feels(kernel, wire, name, range_g, range_dps):
    address = wire(name).address
    with kernel.open(accel_range_g=range_g, gyro_range_dps=range_dps) as sensor:
        assert sensor.description.startswith(f"{name} at 0x{address:02x}, ±{range_g or 16} g")
        sample = first_reading(sensor).samples[0]
    assert len(sample) == (3 if name in ("ADXL345", "LIS3DH") else 6)
    np.testing.assert_allclose(
        sample, MOTION[: len(sample)], atol=0.06 if name == "LIS3DH" else 0.02
    )


@pytest.mark.parametrize("name", KINDS)
def test_a_fall_fits_the_range_unless_it_is_narrowed(kernel, wire, name):
    wire(name, [120, 0, 0, 30, 0, 0])
    with kernel.open() as sensor:
        reading = first_reading(sensor)
    assert (reading.samples[0, 0], reading.clipped_samples) == (pytest.approx(120, abs=0.1), 0)
    with kernel.open(accel_range_g=2) as sensor:
        assert first_reading(sensor).clipped_samples


@pytest.mark.parametrize(
    ("name", "register", "mask", "expected"),
    [
        ("LSM6DSOX", 0x10, 0xF0, 0x50),  # 208 Hz
        ("ADXL345", 0x2C, 0x0F, 0x0B),  # 200 Hz
        ("LIS3DH", 0x20, 0xF0, 0x60),  # 200 Hz
        ("ICM-20948", 0x2014, 0x39, 0x21),  # a filter at 24 Hz
    ],
)
def test_the_chip_is_set_for_the_rate_of_polling(kernel, wire, name, register, mask, expected):
    chip = wire(name)
    with kernel.open(rate_hz=100):
        assert chip.values[register] & mask == expected


@pytest.mark.parametrize("name", KINDS)
def test_a_chip_that_has_lost_its_power_gives_no_zeros_and_is_set_up_again(kernel, wire, name):
    chip = wire(name)
    with kernel.open(rate_hz=100) as sensor:
        chip.power_on()
        transfers = kernel.transfers
        wait_until(lambda: kernel.transfers > transfers + 12)
        assert all(reading.samples[:, :3].all() for reading in sensor.poll())
        sensor.drop()
        sensor.reopen()
        np.testing.assert_allclose(first_reading(sensor).samples[0, :3], MOTION[:3], atol=0.06)


def test_a_slow_model_does_not_slow_the_polling(kernel, wire):
    wire("LIS3DH")
    with closing(connect(Request(f"i2c://{kernel.node}", model_rate_hz=20))) as sensor:
        assert sensor.rate_hz == 50


def test_a_loose_wire_is_a_lost_link(kernel, wire):
    wire("LIS3DH")
    with kernel.open() as sensor:
        kernel.chips = {}
        with pytest.raises(OSError, match="Input/output"):
            wait_until(lambda: sensor.poll() and False)
        sensor.drop()
        with pytest.raises(DeviceError, match="check its wires"):
            sensor.reopen()


def test_a_stranger_is_named_by_its_address_and_identity_and_left_alone(kernel):
    stranger = Registers()
    stranger.values[0x0F] = 0xD4
    kernel.chips, before = {0x6B: stranger}, bytes(stranger.values)
    with pytest.raises(DeviceError, match="at 0x6b has the identity 0xd4 in register 0x0f"):
        kernel.open()
    assert stranger.values == before


def test_a_range_that_the_chip_lacks_is_refused(kernel, wire):
    wire("LSM9DS1")
    with pytest.raises(UsageError, match="choose from 245, 500, 2000"):
        kernel.open(gyro_range_dps=1000)


def test_without_the_drivers_the_extra_is_named(kernel, wire, monkeypatch):
    wire("ADXL345")
    monkeypatch.setitem(sys.modules, "adafruit_adxl34x", None)
    with pytest.raises(MissingExtraError, match=r"\.\[adafruit\]"):
        kernel.open()


def test_the_drivers_import_on_a_pi_with_only_the_extra():
    need_module("adafruit_lis3dh")
    modules = ", ".join({driver.module for driver in adafruit.CHIPS.values()})
    as_pi = {"BLINKA_FORCEBOARD": "RASPBERRY_PI_4B", "BLINKA_FORCECHIP": "BCM2XXX"}
    subprocess.run([sys.executable, "-c", f"import {modules}"], env=os.environ | as_pi, check=True)
