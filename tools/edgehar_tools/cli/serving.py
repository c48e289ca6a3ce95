"""What the commands that serve a page share: their flags, and telling the address."""

import argparse
import logging
import sys

from edgehar.base.errors import MissingExtraError
from edgehar.cli.printing import add_json_flag, print_json
from edgehar.cli.values import positive_number
from edgehar.devices.links.http_server import is_loopback
from edgehar_tools.web.qr import qr_text

_log = logging.getLogger("edgehar")


def add_serving_flags(parser: argparse.ArgumentParser, port: int) -> None:
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        help="the address to listen on; 0.0.0.0 lets a phone see the page (default: 127.0.0.1)",
    )
    parser.add_argument(
        "--port", type=_port, default=port, help=f"0 takes any that is free (default: {port})"
    )
    parser.add_argument(
        "--speed",
        type=positive_number,
        default=1.0,
        metavar="X",
        help="play a file this many times as fast as it was recorded",
    )
    add_json_flag(parser)


def announce(url: str, args: argparse.Namespace) -> bool:
    """Gives whether there is a QR code of it."""
    code = ""
    if not is_loopback(args.host):
        try:
            code = qr_text(url)
        except MissingExtraError as error:
            _log.info("no QR code of the address: %s", error)
    if args.json:
        print_json({"url": url})
    else:
        print(url, flush=True)
        if sys.stderr.encoding.lower().startswith("utf"):
            print(code, end="", file=sys.stderr)
        _log.info("open that address in a browser; Ctrl-C stops")
    return bool(code)


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 1 << 16):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)
