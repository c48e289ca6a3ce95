"""Opens a BLE sensor. Its service tells which kind it is."""

from collections.abc import Callable

from edgehar.decoders.witmotion import WitBleDecoder
from edgehar.errors import DeviceError
from edgehar.sources.connection import Connection, Request
from edgehar.sources.links.ble import NORDIC_UART, POLAR, WITMOTION, BleLink, Profile
from edgehar.sources.streams import witmotion
from edgehar.sources.streams.formats import named_format
from edgehar.sources.streams.polar import PolarStream
from edgehar.sources.streams.sniffer import sniff
from edgehar.sources.streams.stream import Stream


def _open_witmotion(link: BleLink, request: Request) -> Stream:
    if "WTVB" in link.device_name:
        raise DeviceError(f"{link.name} is a vibration sensor, which sends no motion: use an IMU")
    stream = Stream(link, WitBleDecoder(), [])
    witmotion.set_up(stream, link.send, request)
    return stream


_OPENERS: dict[Profile, Callable[[BleLink, Request], Stream]] = {
    NORDIC_UART: sniff,
    WITMOTION: _open_witmotion,
    POLAR: PolarStream,
}


def open_ble(request: Request) -> Connection:
    named_format(request)  # A wrong name is reported before anything is waited for.
    link = BleLink(request.address)
    try:
        link.open()
        return _OPENERS[link.profile](link, request)
    except BaseException:
        link.close()
        raise
