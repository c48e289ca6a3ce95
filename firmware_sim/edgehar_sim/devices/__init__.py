"""The devices that can be simulated. Each family has a module or a folder here."""

from edgehar.base.loading import choose
from edgehar.base.recording import Recording
from edgehar_sim.devices import (
    frames,
    iio,
    movesense,
    phyphox,
    polar,
    sensor_logger,
    text,
    wifi,
    witmotion,
)
from edgehar_sim.devices.i2c import mpu6050, polled
from edgehar_sim.devices.termux.program import TERMUX_SENSOR
from edgehar_sim.faults import Faults
from edgehar_sim.simulator import DeviceKind, Playback, Simulator

DEVICES: dict[str, DeviceKind] = {
    "text": text.ON_PORT,
    "frames": frames.ON_PORT,
    "arduino-accelerometer": text.ACCELEROMETER_SKETCH,
    "arduino-gyroscope": text.GYROSCOPE_SKETCH,
    "imu-capture": text.IMU_CAPTURE_SKETCH,
    "adafruit-plotter": text.PLOTTER_SKETCH,
    "adafruit-readings": text.READINGS_SKETCH,
    "mpu6050-raw": text.MPU6050_RAW_SKETCH,
    "edge-impulse": text.EDGE_IMPULSE_SKETCH,
    "nano33ble-frames": frames.NANO_33_BLE,
    "nano33ble-capture": text.NANO_33_BLE,
    "witmotion": witmotion.ON_PORT,
    "witmotion-usb": witmotion.ON_USB,
    "microbit": text.MICROBIT,
    "nus-text": text.ON_BLE,
    "nus-frames": frames.ON_BLE,
    "witmotion-ble": witmotion.ON_BLE,
    "polar-h10": polar.H10_ON_BLE,
    "polar-verity": polar.VERITY_ON_BLE,
    "movesense": movesense.ON_BLE,
    "udp-text": wifi.UDP_TEXT,
    "udp-frames": wifi.UDP_FRAMES,
    "mqtt-text": wifi.MQTT_TEXT,
    "mqtt-frames": wifi.MQTT_FRAMES,
    "mpu6050": mpu6050.ON_I2C,
    "lsm6ds3": polled.LSM6DS3,
    "lsm6dsox": polled.LSM6DSOX,
    "lsm9ds1": polled.LSM9DS1,
    "adxl345": polled.ADXL345,
    "lis3dh": polled.LIS3DH,
    "bno055": polled.BNO055,
    "icm20948": polled.ICM20948,
    "python": polled.FUNCTION,
    "iio": iio.INV_MPU6050,
    "iio-lsm6dso": iio.ST_LSM6DSX,
    "sensor-logger": sensor_logger.ON_ANDROID,
    "sensor-logger-ios": sensor_logger.ON_IOS,
    "sensor-logger-watch": sensor_logger.WITH_WATCH,
    "phyphox": phyphox.ON_PHONE,
    "termux": TERMUX_SENSOR,
}


def simulate(
    recording: Recording,
    device: str = "text",
    speed: float = 1.0,
    faults: Faults | None = None,
    *,
    baud: int | None = None,
    link: str | None = None,
) -> Simulator:
    """Start playing in a thread. Open its `source`, and close it or use it in a `with`."""
    make = choose(DEVICES, device, "device").make
    return make(recording, Playback(speed, faults or Faults(), baud, link)).start()
