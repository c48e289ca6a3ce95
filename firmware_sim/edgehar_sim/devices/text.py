"""Text lines: our own exact ones, and those of well-known sketches."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from edgehar.base.channels import GRAVITY_MPS2
from edgehar.base.recording import Recording
from edgehar.devices.links.profile import NORDIC_UART
from edgehar_sim.board import on_ble, on_port
from edgehar_sim.encoder import Encoder
from edgehar_sim.motion import mirrored, sampled

_G, _DEGREES = 1 / GRAVITY_MPS2, 180 / math.pi


class ExactText(Encoder):
    """Every channel, under a header with its units, in digits that read back as the same number."""

    def __init__(self, recording: Recording) -> None:
        self.times_s, self._rows, names = recording.times_s, recording.samples, recording.channels
        rate_hz = round(recording.rate_hz, 1)
        counted_s = np.arange(len(recording)) / (rate_hz or 1)
        if not (np.abs(self.times_s - counted_s) < 5e-7).all():  # A count would not give them.
            self._rows, names = np.column_stack([self.times_s, self._rows]), ("time_s", *names)
        self._banner = f"Started\r\nSample rate = {recording.rate_hz:.2f} Hz\r\n"
        self._banner += ",".join(f'"{name}"' if "," in name else name for name in names) + "\r\n"

    def boot(self, row: int) -> bytes:
        return self._banner.encode()

    def encode(self, start: int, stop: int) -> list[bytes]:
        rows = self._rows[start:stop].tolist()
        return [(",".join(map(repr, row)) + "\r\n").encode() for row in rows]


@dataclass(frozen=True)
class Printout:
    """How a sketch prints. Its pauses are shortened, so that it keeps the recording's rate."""

    line: str
    scales: dict[str, float]  # from SI, by sensor
    limits: dict[str, float]  # in the printed unit
    banner: str = ""


def _simple(sensor: str, title: str, unit_line: str, scale: float, limit: float) -> Printout:
    banner = f"Started\n{title} sample rate = {{rate:.2f}} Hz\n\n{unit_line}\nX\tY\tZ\n"
    return Printout("{:.2f}\t{:.2f}\t{:.2f}\n", {sensor: scale}, {sensor: limit}, banner)


_SI = {"acc": 1.0, "gyro": 1.0}
ACCELEROMETER = _simple("acc", "Accelerometer", "Acceleration in g's", _G, 4)
GYROSCOPE = _simple("gyro", "Gyroscope", "Gyroscope in degrees/second", _DEGREES, 2000)
IMU_CAPTURE = Printout(
    ",".join(["{:.3f}"] * 6) + "\n",
    {"acc": _G, "gyro": _DEGREES},
    {"acc": 4, "gyro": 2000},
    "aX,aY,aZ,gX,gY,gZ\n",
)
PLOTTER = Printout(
    "AccelX:{:.2f},AccelY:{:.2f},AccelZ:{:.2f}, GyroX:{:.2f},GyroY:{:.2f},GyroZ:{:.2f}\n",
    _SI,
    {"acc": 16 / _G, "gyro": 250 / _DEGREES},
)
READINGS = Printout(
    "Acceleration X: {:.2f}, Y: {:.2f}, Z: {:.2f} m/s^2\n"
    "Rotation X: {:.2f}, Y: {:.2f}, Z: {:.2f} rad/s\nTemperature: 25.00 degC\n\n",
    _SI,
    {"acc": 8 / _G, "gyro": 500 / _DEGREES},
    "Adafruit MPU6050 test!\nMPU6050 Found!\nAccelerometer range set to: +-8G\n"
    "Gyro range set to: +- 500 deg/s\nFilter bandwidth set to: 21 Hz\n\n",
)
MPU6050_RAW = Printout(
    "a/g:" + "\t{:.0f}" * 6 + "\n",
    {"acc": 16384 * _G, "gyro": 131 * _DEGREES},
    {"acc": 32767, "gyro": 32767},
    "Initializing I2C devices...\nTesting device connections...\nMPU6050 connection successful\n",
)
EDGE_IMPULSE = Printout("{:.2f}\t{:.2f}\t{:.2f}\n", {"acc": 1.0}, {"acc": 4 / _G})


class SketchText(Encoder):
    def __init__(self, printout: Printout, recording: Recording, rate_hz: float = 0.0) -> None:
        self._printout, self._rate_hz = printout, rate_hz or recording.rate_hz
        self.times_s, samples = sampled(recording, list(printout.scales), self._rate_hz)
        limits = np.repeat(list(printout.limits.values()), 3)
        self.rows = np.clip(samples * np.repeat(list(printout.scales.values()), 3), -limits, limits)

    def boot(self, row: int) -> bytes:
        return _with_returns(self._printout.banner.format(rate=self._rate_hz))

    def encode(self, start: int, stop: int) -> list[bytes]:
        rows = self.rows[start:stop].tolist()
        return [_with_returns(self._printout.line.format(*row)) for row in rows]


class ImuCapture(SketchText):
    """Silent until a jolt, then 119 rows and a blank line."""

    def __init__(self, recording: Recording) -> None:
        super().__init__(IMU_CAPTURE, recording, 119)
        self._left = 0

    def encode(self, start: int, stop: int) -> list[bytes]:
        lines = []
        for row, line in zip(self.rows[start:stop], super().encode(start, stop), strict=True):
            if self._left:
                self._left -= 1
                lines.append(line if self._left else line + b"\r\n")
            elif np.abs(row[:3]).sum() >= 2.5:
                self._left = 119
        return lines


def _with_returns(text: str) -> bytes:
    return text.replace("\n", "\r\n").encode()


ON_PORT = on_port("lines under a header, with every channel exact", ExactText)
ON_BLE = on_ble("text", ExactText, "edgehar-text", NORDIC_UART)
_SWAPPED_UART = replace(NORDIC_UART, data=NORDIC_UART.control, control=NORDIC_UART.data)
MICROBIT = on_ble("a micro:bit's text", ExactText, "BBC-microbit", _SWAPPED_UART, indicates=True)
ACCELEROMETER_SKETCH = on_port("SimpleAccelerometer", partial(SketchText, ACCELEROMETER))
GYROSCOPE_SKETCH = on_port("SimpleGyroscope", partial(SketchText, GYROSCOPE))
IMU_CAPTURE_SKETCH = on_port("IMU_Capture: a burst after each jolt", ImuCapture)
NANO_33_BLE = on_port("IMU_Capture with mirrored axes", lambda r: ImuCapture(mirrored(r)))
PLOTTER_SKETCH = on_port("Adafruit's plotter", partial(SketchText, PLOTTER))
READINGS_SKETCH = on_port("Adafruit's basic_readings", partial(SketchText, READINGS))
MPU6050_RAW_SKETCH = on_port("i2cdevlib's MPU6050_raw", partial(SketchText, MPU6050_RAW))
EDGE_IMPULSE_SKETCH = on_port("Edge Impulse's data forwarder", partial(SketchText, EDGE_IMPULSE))
