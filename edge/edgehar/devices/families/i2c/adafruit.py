"""The chips that are read through Adafruit's drivers, sample by sample."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from edgehar.base.channels import GRAVITY_MPS2, sensor_channels
from edgehar.base.errors import DeviceError
from edgehar.base.loading import require
from edgehar.devices.connection import Request
from edgehar.devices.families.i2c.chip import Chip, ChipConnection, Place
from edgehar.devices.links.i2c_bus import Bus
from edgehar.devices.poller import Poller, starting_a_chip
from edgehar.formats.decoder import Reading

_CLIPPED = 0.97  # of the range


class _Busio:
    """Our bus, with the methods of CircuitPython's. Blinka's own knows only a board's header."""

    def __init__(self, bus: Bus) -> None:
        self.bus, self._register = bus, 0

    def try_lock(self) -> bool:
        return True

    def unlock(self) -> None: ...

    def writeto(self, address: int, data: bytes, start: int = 0, end: int | None = None) -> None:
        if data := data[start:end]:
            self._register = data[0]
        if len(data) > 1:
            self.bus.write(address, *data)

    def readfrom_into(self, address: int, data: bytearray, start: int, end: int) -> None:
        data[start:end] = self.bus.read(address, self._register, end - start)

    def writeto_then_readfrom(self, address: int, out: bytes, data: bytearray, **at: int) -> None:
        self.writeto(address, out, at["out_start"], at["out_end"])
        self.readfrom_into(address, data, at["in_start"], at["in_end"])


class _Settings(NamedTuple):
    i2c: _Busio
    address: int
    rate_hz: float
    range_g: int
    range_dps: int

    def chip_rate(self, codes: Mapping[Any, int]) -> int:
        """Twice the rate of polling, so that each sample is new and at most half a step old."""
        return codes[min(hz for hz in codes if hz >= 2 * self.rate_hz)]


def _lsm6ds(name: str) -> Callable[[Any, _Settings], Any]:
    def start(module: Any, to: _Settings) -> Any:
        chip = getattr(require(f"{module.__name__}.{name.lower()}"), name)(to.i2c, to.address)
        rate = to.chip_rate({hz: code for code, hz in module.Rate.string.items() if hz > 12})
        chip.accelerometer_data_rate = chip.gyro_data_rate = rate
        chip.accelerometer_range = getattr(module.AccelRange, f"RANGE_{to.range_g}G")
        chip.gyro_range = getattr(module.GyroRange, f"RANGE_{to.range_dps}_DPS")
        return chip

    return start


def _lsm9ds1(module: Any, to: _Settings) -> Any:
    # The driver insists on the magnetometer, whose address has a pin of its own.
    compass = 0x1E
    with suppress(OSError):
        compass = 0x1C if to.i2c.bus.read(0x1C, 0x0F, 1) == b"\x3d" else compass
    chip = module.LSM9DS1_I2C(to.i2c, compass, to.address)
    chip.accel_range = getattr(module, f"ACCELRANGE_{to.range_g}G")
    chip.gyro_scale = getattr(module, f"GYROSCALE_{to.range_dps}DPS")
    return chip


def _adxl345(module: Any, to: _Settings) -> Any:
    chip = module.ADXL345(to.i2c, to.address)
    rates = {hz: getattr(module.DataRate, f"RATE_{hz}_HZ") for hz in (25, 50, 100, 200, 400)}
    chip.data_rate = to.chip_rate(rates)
    chip.range = getattr(module.Range, f"RANGE_{to.range_g}_G")
    return chip


def _lis3dh(module: Any, to: _Settings) -> Any:
    chip = module.LIS3DH_I2C(to.i2c, address=to.address)
    rates = {hz: getattr(module, f"DATARATE_{hz}_HZ") for hz in (25, 50, 100, 200, 400)}
    chip.data_rate = to.chip_rate(rates)
    chip.range = getattr(module, f"RANGE_{to.range_g}_G")
    return chip


def _bno055(module: Any, to: _Settings) -> Any:
    chip = module.BNO055_I2C(to.i2c, to.address)
    chip.mode = module.ACCGYRO_MODE  # Its fusion modes fix the range at 4 g.
    chip.accel_range = getattr(module, f"ACCEL_{to.range_g}G")
    chip.gyro_range = getattr(module, f"GYRO_{to.range_dps}_DPS")
    return chip


def _icm20948(module: Any, to: _Settings) -> Any:
    def low_pass(choices: Any) -> int:
        codes = {hz: code for code, hz in choices.string.items() if code > 0}
        return int(codes[max((hz for hz in codes if hz <= to.rate_hz / 2), default=min(codes))])

    chip = module.ICM20948(to.i2c, to.address)
    chip.accelerometer_data_rate_divisor = chip.gyro_data_rate_divisor = 0  # 1.1 kHz
    chip.accel_dlpf_cutoff = low_pass(module.AccelDLPFFreq)
    chip.gyro_dlpf_cutoff = low_pass(module.GyroDLPFFreq)
    chip.accelerometer_range = getattr(module.AccelRange, f"RANGE_{to.range_g}G")
    chip.gyro_range = getattr(module.GyroRange, f"RANGE_{to.range_dps}_DPS")
    return chip


class _Driver(NamedTuple):
    module: str
    start: Callable[[Any, _Settings], Any]
    ranges_dps: tuple[int, ...] = (250, 500, 1000, 2000)  # Empty where there is no gyroscope.
    gains: tuple[float, float, float] = (1, 1, 1)  # of each sensor's axes
    most_hz: float = 200.0  # A sample takes 2 to 3 ms on a bus at 100 kHz.


_ST = (0x6A, 0x6B)
CHIPS = {
    Chip("LSM6DS3", _ST, 0x0F, 0x69): _Driver("adafruit_lsm6ds", _lsm6ds("LSM6DS33")),
    Chip("LSM6DS3TR-C", _ST, 0x0F, 0x6A): _Driver("adafruit_lsm6ds", _lsm6ds("LSM6DS3TRC")),
    Chip("LSM6DSOX", _ST, 0x0F, 0x6C): _Driver("adafruit_lsm6ds", _lsm6ds("LSM6DSOX")),
    # Its own axes are left-handed.
    Chip("LSM9DS1", _ST, 0x0F, 0x68): _Driver(
        "adafruit_lsm9ds1", _lsm9ds1, (245, 500, 2000), (-1, 1, 1)
    ),
    Chip("ICM-20948", (0x69, 0x68), 0x00, 0xEA): _Driver("adafruit_icm20x", _icm20948),
    Chip("BNO055", (0x28, 0x29), 0x00, 0xA0): _Driver("adafruit_bno055", _bno055, most_hz=100.0),
    # It has 256 counts a g, which the driver rounds to 250.
    Chip("ADXL345", (0x53, 0x1D), 0x00, 0xE5): _Driver(
        "adafruit_adxl34x", _adxl345, (), (250 / 256,) * 3
    ),
    Chip("LIS3DH", (0x18, 0x19), 0x0F, 0x33): _Driver("adafruit_lis3dh", _lis3dh, ()),
}


class PolledChip(ChipConnection):
    def __init__(self, request: Request, place: Place) -> None:
        super().__init__(request, place)
        self._driver = driver = CHIPS[place.chip]
        read, has_gyro = request.read, bool(driver.ranges_dps)
        range_g = self._range(read.accel_range_g, (2, 4, 8, 16), "--accel-range")
        range_dps = has_gyro and self._range(read.gyro_range_dps, driver.ranges_dps, "--gyro-range")
        self._ranges = range_g, range_dps
        self.channels = sensor_channels(*("acc", "gyro")[: 1 + has_gyro])
        self._gains = np.tile(driver.gains, 1 + has_gyro)
        limits = [range_g * GRAVITY_MPS2, math.radians(range_dps)][: 1 + has_gyro]
        self._limits = _CLIPPED * np.repeat(limits, 3)
        self.rate_hz: float = min(request.polling_rate_hz, driver.most_hz)
        turning = f", ±{range_dps} deg/s" * has_gyro
        self.description = (
            f"{place.chip.name} at 0x{place.address:02x}, ±{range_g} g{turning}, polled"
        )
        self._poller = Poller(self._read, self.rate_hz)
        self.reopen()

    def poll(self) -> list[Reading]:
        times_s, rows, lost = self._poller.take()
        if not rows:
            return []
        samples = np.array(rows) * self._gains
        clipped = int((np.abs(samples) >= self._limits).any(axis=1).sum())
        return [Reading(samples, times_s, lost_samples=lost, clipped_samples=clipped)]

    def _start(self, bus: Bus) -> None:
        settings = _Settings(_Busio(bus), self._place.address, self.rate_hz, *self._ranges)
        try:
            with starting_a_chip():
                self._chip = self._driver.start(require(self._driver.module), settings)
        except RuntimeError as error:
            name, cause = self._place.chip.name, " ".join(str(error).split())
            raise DeviceError(f"Adafruit's driver can't start the {name}: {cause}") from error
        self._poller.start()

    def _stop(self) -> None:
        self._poller.stop()

    def _read(self) -> tuple[float, ...] | None:
        sample = (*self._chip.acceleration, *(self._chip.gyro if self._ranges[1] else ()))
        # A chip that is asleep gives zeros, or None, and one that is waking has a sensor at zero.
        return sample if any(sample[:3]) and None not in sample else None
