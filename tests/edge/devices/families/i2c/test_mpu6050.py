import numpy as np
import pytest

from edgehar.base.errors import DeviceError, UsageError
from edgehar_sim.devices.i2c.mpu6050 import Registers
from tests.fixtures import motion


def test_the_registers_are_set_as_the_makers_map_says(kernel):
    chip = kernel.chips[0x68]
    with kernel.open(rate_hz=100, accel_range_g=8, gyro_range_dps=500):
        expected = {0x19: 9, 0x1A: 3, 0x1B: 0x08, 0x1C: 0x10, 0x23: 0x78, 0x6A: 0x40, 0x6B: 0x01}
        assert {register: chip.values[register] for register in expected} == expected
    assert chip.values[0x6B] == 0x40  # asleep


def test_the_published_counts(kernel):
    with kernel.open(accel_range_g=2, gyro_range_dps=250) as sensor:
        kernel.chips[0x68].fifo += np.array([-8192, 164, 16384, 131, -262, 11790], ">i2").tobytes()
        expected = [[-4.9033, 0.0982, 9.8066, 0.0175, -0.0349, 1.5708]]
        np.testing.assert_allclose(sensor.poll()[0].samples, expected, atol=1e-3)


@pytest.mark.parametrize(("functions", "transfers"), [(0x0EFF0009, 3), (0x0EFF0008, 21)])
def test_the_fifo_is_read_in_the_largest_blocks_the_adapter_allows(kernel, functions, transfers):
    kernel.functions, samples = functions, motion("running", 1)
    with kernel.open() as sensor:
        kernel.chips[0x68].measure(samples)
        kernel.transfers = 0
        np.testing.assert_allclose(sensor.poll()[0].samples, samples, atol=0.0025)
        assert kernel.transfers == transfers


def test_an_overflow_is_a_break_and_never_shifted_axes(kernel):
    samples = motion("running", 2)
    with kernel.open() as sensor:
        kernel.chips[0x68].measure(samples)
        (broken,) = sensor.poll()
        assert (broken.after_break, len(broken.samples), broken.lost_samples > 0) == (True, 0, True)
        kernel.chips[0x68].measure(samples[:5])
        np.testing.assert_allclose(sensor.poll()[0].samples, samples[:5], atol=0.0025)


def test_clipping_is_counted(kernel):
    with kernel.open(accel_range_g=2) as sensor:
        kernel.chips[0x68].measure(np.array([[30.0, 0, 0, 0, 0, 0], [9.0, 0, 0, 0, 0, 0]]))
        assert sensor.poll()[0].clipped_samples == 1


def test_another_chip_at_its_address_is_left_alone(kernel):
    clock = Registers(identity=0x00)
    clock.values[0x6B] = 0x12
    kernel.chips, before = {0x68: clock, 0x69: Registers(identity=0x70)}, bytes(clock.values)
    with kernel.open() as sensor:
        assert sensor.description.startswith("MPU-6500 at 0x69")
    with pytest.raises(DeviceError, match="has the identity 0x00"):
        kernel.open("/0x68")
    assert clock.values == before


@pytest.mark.parametrize(("identity", "name"), [(0x74, "MPU-6515"), (0x98, "ICM-20689")])
def test_a_clone_is_read_as_the_chip_that_it_is(kernel, identity, name):
    kernel.chips = {0x68: (chip := Registers(identity))}
    with kernel.open() as sensor:
        chip.measure(samples := motion("walking", 0.5))
        assert sensor.description.startswith(name)
        np.testing.assert_allclose(sensor.poll()[0].samples, samples, atol=0.003)


def test_each_fault_names_its_remedy(kernel):
    with pytest.raises(UsageError, match="choose from 2, 4, 8, 16"):
        kernel.open(accel_range_g=3)
    with pytest.raises(DeviceError, match="raspi-config"):
        kernel.open("9")
    kernel.chips = {}
    with pytest.raises(DeviceError, match=r"nothing answers at .*0x68, 0x69.*check the wires"):
        kernel.open()
