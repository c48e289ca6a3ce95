"""What the network's links share: whole messages of a limited size, from one sender at a time."""

import logging

from edgehar.devices.links.link import Link

MOST_MESSAGE_BYTES = 16_384


class MessageLink(Link):
    """The first sender is kept until the link is opened again, as it is when samples stop."""

    has_messages = True
    buffer_bytes = 8192  # The kernel charges several hundred bytes for even a short packet.

    def __init__(self, name: str) -> None:
        self.name = name
        self._sender: str | None = None
        self._told: set[str] = set()

    def pass_over(self) -> None:
        self._sender = None

    def _admits(self, sender: str, size_bytes: int) -> bool:
        if size_bytes > MOST_MESSAGE_BYTES:
            self.bad_frames += 1
            self._tell(
                "size",
                f"refuses a message of over {MOST_MESSAGE_BYTES} bytes from {sender}: "
                "send fewer samples in each",
            )
            return False
        if size_bytes and self._sender is None:
            self._sender = sender
            self.description = f"from {sender}"
        if size_bytes and sender != self._sender:
            self._tell(
                "sender",
                f"is reading {self._sender}, and ignores {sender}: give each sensor a source of "
                "its own, and have it keep to one socket or topic",
            )
        return bool(size_bytes) and sender == self._sender

    def _tell(self, kind: str, text: str) -> None:
        if kind not in self._told:
            self._told.add(kind)
            logging.getLogger("edgehar").warning("%s %s", self.name, text)
