from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from edgehar.base.errors import DeviceError
from edgehar.devices.connection import Request
from edgehar.devices.families.iio.connection import Iio
from edgehar.formats.options import ReadOptions
from edgehar_sim.devices.iio import LSM_ACCEL, LSM_GYRO, MPU6050, DeviceFiles
from tests.fixtures import CHANNELS
from tests.live_support import wait_until

VECTOR = bytes.fromhex("0344 F978 4000 03AC FFA2 0000 00000000 00002A36FE9C9717")


def opened(root, name="mpu6050", **options):
    return closing(Iio(Request(f"iio://{name}?root={root}", ReadOptions(**options))))


def feed(device, data):
    assert device.is_running
    device.node.write(data, pause=None)
    device.node.close()


def test_the_published_record(tmp_path):
    device = DeviceFiles(tmp_path, 3, MPU6050)
    device.write("scan_elements/in_temp_en", "1")  # as another program may have left it
    with opened(tmp_path, accel_range_g=2) as sensor:
        feed(device, VECTOR)
        (reading,) = sensor.poll()
    expected = [[0.4999, -0.9999, 9.7976, 1.0008, -0.1001, 0]]
    np.testing.assert_allclose(reading.samples, expected, atol=1e-3)
    assert device.number("buffer/enable") == 0
    assert (device.folder / "current_timestamp_clock").read_text() == "monotonic\n"


def test_two_devices_of_one_chip_are_set_up_and_joined_by_time(tmp_path):
    gyro, accel = DeviceFiles(tmp_path, 0, LSM_GYRO), DeviceFiles(tmp_path, 1, LSM_ACCEL)
    times_s = np.arange(10) / 52
    with opened(tmp_path, "lsm6dso") as sensor:
        assert (sensor.channels, sensor.rate_hz) == (CHANNELS, 52)
        assert (accel.number("in_accel_scale"), gyro.number("in_anglvel_scale")) == (
            0.004785645,
            0.001221729,
        )
        for device, own_s in ((accel, times_s), (gyro, times_s + 0.007)):
            feed(device, device.records(own_s, 100 * own_s[:, None].repeat(6, axis=1)))
        (reading,) = sensor.poll()
    np.testing.assert_allclose(
        reading.samples, 100 * times_s[1:, None].repeat(6, axis=1), atol=0.003
    )


def test_two_devices_whose_names_have_a_hyphen_are_one_chip(tmp_path):
    DeviceFiles(tmp_path, 0, replace(LSM_GYRO, name="icm42600-gyro"))
    DeviceFiles(tmp_path, 1, replace(LSM_ACCEL, name="icm42600-accel"))
    with opened(tmp_path, "icm42600") as sensor:
        assert sensor.channels == CHANNELS


def test_without_a_buffer_it_reads_raw_files_with_their_offset(tmp_path):
    folder = tmp_path / "sys/bus/iio/devices/iio:device0"
    folder.mkdir(parents=True)
    files = {"name": "adxl345", "in_accel_scale": 0.5, "in_accel_y_offset": 10}
    for name, value in (files | {f"in_accel_{axis}_raw": -4 for axis in "xyz"}).items():
        (folder / name).write_text(f"{value}\n")
    with opened(tmp_path, "adxl345") as sensor:
        assert sensor.channels == CHANNELS[:3]
        assert wait_until(sensor.poll)[0].samples[0].tolist() == [-2, 3, -2]


def test_a_name_that_matches_none_or_two_lists_the_choices(tmp_path):
    with pytest.raises(DeviceError, match="load the chip's driver"):
        opened(tmp_path)
    DeviceFiles(tmp_path, 0, MPU6050)
    with pytest.raises(DeviceError, match="choose from iio://mpu6050"):
        opened(tmp_path, "bmi160")
    DeviceFiles(tmp_path, 1, MPU6050)
    with pytest.raises(DeviceError, match="iio://iio:device0, iio://iio:device1"):
        opened(tmp_path)
