"""A chip that has only its latest sample to give, and a user's function that reads one."""

from functools import partial
from pathlib import Path

from edgehar.base.arrays import Floats
from edgehar.base.errors import UsageError
from edgehar.base.recording import Recording
from edgehar_sim.devices.i2c import chips
from edgehar_sim.devices.i2c.bus import OnBus
from edgehar_sim.gadget import SENSORS
from edgehar_sim.motion import sampled
from edgehar_sim.simulator import DeviceKind, Playback

_UPDATE_HZ = 200.0


class PolledChip(OnBus):
    def __init__(
        self, kind: type[chips.Registers], recording: Recording, playback: Playback
    ) -> None:
        if playback.speed != 1:
            raise UsageError("a polled sensor is timed by the host's clock: drop --speed")
        super().__init__(recording, playback)
        self.registers = kind()
        self.send(*(part[:1] for part in sampled(recording.cut(0, 1000), SENSORS, _UPDATE_HZ)))

    def host_rate_hz(self) -> float | None:
        return _UPDATE_HZ if self.registers.is_read else None

    def transfer(self, address: int, written: bytes, count: int) -> bytes | None:
        return self.registers.transfer(address, written, count)

    def send(self, times_s: Floats, samples: Floats) -> None:
        self.registers.motion = samples[-1]

    def restart(self) -> None:
        self.registers.power_on()

    def is_drained(self) -> bool:
        return True


class Function(PolledChip):
    """Its SOURCE is a user's program, which reads a chip that needs no setting up."""

    def prepare(self) -> str:
        super().prepare()
        program = self.folder / "sensor.py"
        program.write_bytes(Path(__file__).with_name("sensor.py.in").read_bytes())
        return f"python://{program}"


def on_i2c(name: str, kind: type[chips.Registers]) -> DeviceKind:
    return DeviceKind(f"{name} on I²C", partial(PolledChip, kind))


LSM6DS3 = on_i2c("an LSM6DS3", chips.Lsm6ds3)
LSM6DSOX = on_i2c("an LSM6DSOX", chips.Lsm6dsox)
LSM9DS1 = on_i2c("a Sense HAT's LSM9DS1", chips.Lsm9ds1)
ADXL345 = on_i2c("an ADXL345", chips.Adxl345)
LIS3DH = on_i2c("an LIS3DH", chips.Lis3dh)
BNO055 = on_i2c("a BNO055", chips.Bno055)
ICM20948 = on_i2c("an ICM-20948", chips.Icm20948)
FUNCTION = DeviceKind("a Python function that reads a sensor", partial(Function, chips.Plain))
