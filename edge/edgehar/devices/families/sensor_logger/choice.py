"""Which of a phone, its watch and its headphones is read. It never changes while we run."""

import logging
from dataclasses import replace

from edgehar.base.loading import choose
from edgehar.devices.connection import Request
from edgehar.devices.families.sensor_logger.messages import Message
from edgehar.formats.names.worn import DEVICES, named_device, only_one_is_read

_log = logging.getLogger("edgehar")

WATCH_APP = "sensor-logger-watch"
_LATEST_S = 15.0  # A watch's samples can reach the phone ten seconds late.


class Choice:
    def __init__(self, request: Request) -> None:
        name = request.read.sensor_id or ("watch" if request.options.device == WATCH_APP else None)
        self.device = name and choose({d: d for d in DEVICES}, named_device(name) or name, "sensor")
        self._told = set(DEVICES) if name else set()
        self._missed_s: float | None = None  # since when only the others have come

    def narrowed(self, message: Message, came_s: float) -> Message:
        """Its `series` are those of the chosen device."""
        sending = [device for device in DEVICES if device in message.motion]
        if not sending:
            return message
        if not self.device:
            self.device = sending[0]
            if self.device != "phone":
                _log.info("the phone sends no motion of its own: reading the %s", self.device)
        if others := [device for device in sending if device not in (self.device, *self._told)]:
            self._told.update(others)
            _log.warning(only_one_is_read(self.device, others))
        self._note_absence(sending, came_s)
        return replace(message, read_from=self.device)

    def _note_absence(self, sending: list[str], came_s: float) -> None:
        if self.device in sending:
            self._missed_s = None
        elif self._missed_s is None:
            self._missed_s = came_s
        elif came_s - self._missed_s > _LATEST_S:
            self._missed_s = float("inf")  # It is told once.
            _log.warning(
                "the app sends no motion of the %s: switch that on in it, or pass --sensor-id %s",
                self.device,
                " or ".join(sending),
            )
