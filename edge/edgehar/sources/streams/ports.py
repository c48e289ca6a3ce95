"""Opens a serial port or a pipe."""

from edgehar.decoders.text.meaning import NeedsWholeFileError
from edgehar.decoders.witmotion import WitSerialDecoder
from edgehar.errors import DataError
from edgehar.sources.connection import Connection, PipedFile, Request
from edgehar.sources.links.pipe import PipeLink
from edgehar.sources.links.serial_port import SerialLink
from edgehar.sources.streams.formats import named_format
from edgehar.sources.streams.sniffer import BAUD_RATES, sniff
from edgehar.sources.streams.witmotion import set_up_serial

_FILE_STARTS = (b"\x1f\x8b", b"PK\x03\x04", b"\xff\xfe", b"\xfe\xff")  # gzip, zip and UTF-16


def open_serial(request: Request) -> Connection:
    named, stated = named_format(request), request.options.baud
    link = SerialLink(request.address, stated or (named.baud if named else BAUD_RATES[0]))
    is_free = link.has_baud and not stated
    link.open()
    stream = sniff(link, request, [baud for baud in BAUD_RATES if is_free and baud != link.baud])
    if isinstance(stream.decoder, WitSerialDecoder):
        set_up_serial(stream, link, request, may_change_baud=is_free)
    return stream


def open_pipe(request: Request) -> Connection:
    named_format(request)  # A wrong name is reported before anything is waited for.
    link = PipeLink(request.address)
    link.open()
    head = link.head = []
    try:
        return sniff(link, request)
    except DataError as error:
        is_file = link.has_ended or isinstance(error, NeedsWholeFileError)
        is_file |= b"".join(head[:1]).startswith(_FILE_STARTS)
        if head and is_file and request.address == "-" and not request.options.device:
            raise PipedFile(b"".join(head)) from error
        raise
    finally:
        link.head = None
