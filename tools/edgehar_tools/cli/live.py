"""Recognise activities and events, and show them on a web page."""

import argparse
import logging
import sys
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from edgehar.apps.outputs.queued import queued_console
from edgehar.base.dating import DAY_S
from edgehar.base.errors import DataError, MissingExtraError
from edgehar.base.labels import printable
from edgehar.base.source import Source
from edgehar.cli.printing import add_json_flag, print_json
from edgehar.cli.read_flags import read_options
from edgehar.cli.run import add_recognition_flags, recognition_from_flags
from edgehar.cli.source_flags import device_options, open_from_flags
from edgehar.cli.values import positive_number
from edgehar.devices.links.http_server import is_loopback
from edgehar.sources.waiting import open_when_present
from edgehar_tools.web.live.paced import Paced
from edgehar_tools.web.live.server import serve_page
from edgehar_tools.web.live.state import LiveState
from edgehar_tools.web.qr import qr_text

_log = logging.getLogger("edgehar")


def configure(parser: argparse.ArgumentParser) -> None:
    add_recognition_flags(parser)
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        help="the address to listen on; 0.0.0.0 lets a phone see the page (default: 127.0.0.1)",
    )
    parser.add_argument(
        "--port", type=_port, default=8000, help="0 takes any that is free (default: 8000)"
    )
    parser.add_argument(
        "--speed",
        type=positive_number,
        default=1.0,
        metavar="X",
        help="play a file this many times as fast as it was recorded",
    )
    parser.add_argument(
        "--wait",
        action="store_true",
        help="if the sensor is absent at the start, show the page and keep trying",
    )
    add_json_flag(parser)


def run(args: argparse.Namespace) -> None:
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        recognition = recognition_from_flags(args)
        name, recognizer = next(iter(recognition.recognizers.items()))
        state = LiveState(recognizer)
        if args.log:
            _restore(state, Path(args.log), name)

        def attach(opened: Source) -> Source:
            stack.enter_context(opened)
            state.attach(source := opened if opened.is_live else Paced(opened, args.speed))
            return source

        source = None if args.wait else attach(open_from_flags(args, recognition.layout))
        server = stack.enter_context(closing(serve_page(state, args.host, args.port)))
        _announce(server.url, state, args)
        flags = read_options(args), device_options(args), recognition.layout
        source = source or attach(open_when_present(args.sources, *flags, state.note_absence))
        with queued_console(), recognition:
            has_ended = recognition.run(source, {name: [state]}, state.add_block)
        if has_ended:
            _log.info("%s has ended; the page stays up until Ctrl-C", source.name)
        while has_ended:
            time.sleep(3600)


def _restore(state: LiveState, log: Path, model: str) -> None:
    from edgehar.apps.diary.reading import read_latest  # Only --log needs SQLite.

    try:
        state.restore(read_latest(log, printable(model), time.time() - DAY_S))
    except DataError as error:
        _log.warning("the page starts without its history: %s", error)


def _announce(url: str, state: LiveState, args: argparse.Namespace) -> None:
    code = ""
    if not is_loopback(args.host):
        _log.warning("the page has no password: anyone on this network can watch it, or reset it")
        try:
            code, state.qr_url = qr_text(url), url
        except MissingExtraError as error:
            _log.info("no QR code of the address: %s", error)
    if args.json:
        print_json({"url": url})
        return
    print(url, flush=True)
    if sys.stderr.encoding.lower().startswith("utf"):
        print(code, end="", file=sys.stderr)
    _log.info("open that address in a browser; Ctrl-C stops")


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 1 << 16):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)
