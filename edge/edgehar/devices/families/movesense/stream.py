"""Subscribes to a Movesense sensor's motion, and unsubscribes at the end."""

import time
from contextlib import suppress

from edgehar.base.errors import DeviceError
from edgehar.devices.connection import Request
from edgehar.devices.families.movesense import protocol as gsp
from edgehar.devices.links.profile import ProfileLink
from edgehar.devices.stream import Stream
from edgehar.formats.decoder import Reading

_FIRST_SAMPLE_S = 5.0
_MOST_BAD_FRAMES = 20  # Before the first sample; more are no accident.
_LOOK_S = 0.02
_FIRST_ERROR_STATUS = 300


class MovesenseStream(Stream):
    decoder: gsp.MovesenseDecoder

    def __init__(self, link: ProfileLink, request: Request) -> None:
        wanted = request.model_channels
        sensors = 1 + (wanted is None or any("gyro_" in name for name in wanted))
        fast_enough = (hz for hz in gsp.RATES_HZ if hz >= 0.95 * request.wanted_rate_hz)
        rate_hz = next(fast_enough, gsp.RATES_HZ[-1])
        self._ble, self._path = link, f"{gsp.PATHS[sensors]}{rate_hz}"
        super().__init__(link, gsp.MovesenseDecoder(sensors, float(rate_hz)), [])
        self._subscribe()
        self.since_s = time.monotonic()
        try:
            self.unread = self._first_readings()
        except (OSError, EOFError) as error:
            raise DeviceError(f"{link.name} dropped the link: bring it closer") from error

    def poll(self) -> list[Reading]:
        readings = super().poll()
        if readings and (arrived_s := readings[-1].arrived_s):  # That was the held message's.
            readings[-1] = readings[-1]._replace(arrived_s=arrived_s - self.decoder.held_s)
        return readings

    def reopen(self) -> None:
        super().reopen()
        self._subscribe()

    def drop(self) -> None:
        # The link may outlast us, where the system shares it with another program.
        with suppress(DeviceError):
            self._ble.send(bytes([gsp.UNSUBSCRIBE, gsp.REFERENCE]))
        super().drop()

    def _subscribe(self) -> None:
        self._ble.send(bytes([gsp.SUBSCRIBE, gsp.REFERENCE]) + self._path.encode())

    def _first_readings(self) -> list[Reading]:
        """Samples are the only sure answer, since old firmware sends no reply."""
        name, end_s = self._ble.name, time.monotonic() + _FIRST_SAMPLE_S
        bad_frames = 0
        while time.monotonic() < end_s and bad_frames < _MOST_BAD_FRAMES:
            readings = self.poll()
            if any(len(reading.samples) for reading in readings):
                return readings
            if (status := self.decoder.status or 0) >= _FIRST_ERROR_STATUS:
                raise DeviceError(
                    f"{name} refuses {self._path} (status {status}): take its battery out for a "
                    "moment, and try another --rate or newer firmware"
                )
            bad_frames += sum(reading.bad_frames for reading in readings)
            time.sleep(_LOOK_S)
        if size := self.decoder.longest_bytes:
            raise DeviceError(
                f"{name} sends no whole message, and at most {size} bytes at once: use an "
                "adapter with an MTU of 155 or more, newer firmware, or a lower --rate"
            )
        raise DeviceError(
            f"{name} sends nothing for {self._path}: try a lower --rate, or newer firmware"
        )
