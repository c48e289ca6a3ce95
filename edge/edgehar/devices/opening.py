"""Opens a port, a pipe, a BLE sensor or a family's own address, and finds out what it sends."""

from collections.abc import Callable, Sequence
from pathlib import Path

from edgehar.base.errors import DataError, UsageError
from edgehar.base.loading import choose
from edgehar.devices.connection import Connection, PipedFile, Request
from edgehar.devices.families import FAMILIES
from edgehar.devices.family import WireFormat
from edgehar.devices.links.link import Link
from edgehar.devices.links.pipe import PipeLink
from edgehar.devices.links.profile import NORDIC_UART, Profile, ProfileLink
from edgehar.devices.links.serial_port import SerialLink
from edgehar.devices.live import LiveSource
from edgehar.devices.sniffer import BAUD_RATES, sniff
from edgehar.devices.stream import Stream
from edgehar.formats.decoder import Decoder
from edgehar.formats.errors import NeedsWholeFileError

_ARCHIVE_MARKS = (b"\x1f\x8b", b"PK\x03\x04")  # gzip and zip
_POURED_BYTES = 1 << 17  # Twice what a pipe holds, so it is no backlog.
_PYSERIAL_SCHEMES = ("socket", "rfc2217", "hwgrep", "spy", "alt", "cp2110", "loop")
FORMATS = {name: form for family in FAMILIES for name, form in family.formats.items()}


def open_device(kind: str, request: Request) -> LiveSource:
    """`kind` is `pipe`, `port`, or a URL's scheme with its `://`."""
    connect = {"pipe": open_pipe, "port": open_serial}.get(kind) or SCHEMES.get(kind[:-3].lower())
    if connect is None:
        known = ", ".join(f"{scheme}://" for scheme in SCHEMES)
        raise UsageError(f"there is no source of the kind {kind}: choose from {known}")
    connection = connect(request)
    name = "standard input" if request.address == "-" else request.name
    try:
        return LiveSource(name, connection, request)
    except BaseException:
        connection.close()
        raise


def open_serial(request: Request) -> Connection:
    named, stated = _named_format(request), request.options.baud
    link = SerialLink(request.address, stated or (named.baud if named else BAUD_RATES[0]))
    is_free = link.has_baud and not stated
    link.open()
    other_bauds = [baud for baud in BAUD_RATES if is_free and baud != link.baud]
    stream, form = _sniffed(link, request, other_bauds)
    if form.set_up:
        form.set_up(stream, link, request, is_free)
    return stream


def open_pipe(request: Request) -> Connection:
    """Raises PipedFile for an archive, or for a table that is sorted by sensor."""
    _named_format(request)  # A wrong name is reported before anything is waited for.
    link = PipeLink(request.address)
    link.open()
    head = link.head = []
    # Only a pipe that this process holds open can be read on by another reader.
    is_held = request.address in ("-", "/dev/stdin") or request.address.startswith("/dev/fd/")
    try:
        stream = _sniffed(link, request)[0]
        is_stored = request.address != "-" and Path(request.address).is_file()
        stream.is_piped_file = is_stored or link.has_ended or sum(map(len, head)) > _POURED_BYTES
        return stream
    except DataError as error:
        taken = b"".join(head)
        # A pipe that has ended is a file, and gets a file's advice.
        is_file = link.has_ended or taken.startswith(_ARCHIVE_MARKS)
        is_file = is_file or isinstance(error, NeedsWholeFileError)
        if is_held and taken and is_file and not request.options.device:
            raise PipedFile(taken) from None
        raise
    finally:
        link.head = None


def open_ble(request: Request) -> Connection:
    """The device's service tells which kind it is."""
    from edgehar.devices.links.ble import BleLink  # Only the `ble` extra needs an event loop.

    _named_format(request)
    link = BleLink(request.address, list(SERVICES))
    try:
        link.open()
        return SERVICES[link.profile](link, request)
    except BaseException:
        link.close()
        raise


def open_network(request: Request) -> Connection:
    # Only these need sockets and TLS.
    from edgehar.devices.links.subscription import Subscription
    from edgehar.devices.links.udp import UdpLink

    _named_format(request)
    is_udp = request.address.lower().startswith("udp")
    link = UdpLink(request.address) if is_udp else Subscription(request.name, request.address)
    link.open()
    return _sniffed(link, request)[0]


def _named_format(request: Request) -> WireFormat | None:
    name = request.options.device
    return None if name is None else choose(FORMATS, name, "device")


def _sniffed(
    link: Link, request: Request, other_bauds: Sequence[int] = ()
) -> tuple[Stream, WireFormat]:
    named = _named_format(request)
    forms = [named] if named else [form for form in reversed(FORMATS.values()) if form.is_tried]
    made: dict[Decoder, WireFormat] = {}

    def fresh_decoders() -> list[Decoder]:
        made.clear()
        made.update((form.decoder(link, request), form) for form in forms if form.decoder)
        if not made:
            name = request.options.device
            raise UsageError(f"{name} is read through its own BLE service: open it as ble://NAME")
        return list(made)

    stream = sniff(link, fresh_decoders, request.options.device, other_bauds)
    return stream, made[stream.decoder]


SERVICES: dict[Profile, Callable[[ProfileLink, Request], Stream]] = {
    **{profile: start for family in FAMILIES for profile, start in family.services.items()},
    NORDIC_UART: lambda link, request: _sniffed(link, request)[0],
}
SCHEMES: dict[str, Callable[[Request], Connection]] = {
    "ble": open_ble,
    **dict.fromkeys(("udp", "mqtt", "mqtts"), open_network),
    **{scheme: connect for family in FAMILIES for scheme, connect in family.schemes.items()},
    **dict.fromkeys(_PYSERIAL_SCHEMES, open_serial),
}
