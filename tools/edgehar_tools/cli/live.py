"""Recognise activities and events, and show them on a web page."""

import argparse
import logging
import time
from contextlib import closing, suppress

from edgehar.apps.outputs.queued import queued_console
from edgehar.cli.printing import add_json_flag, print_json
from edgehar.cli.run import add_recognition_flags, recognition_from_flags
from edgehar.cli.source_flags import open_from_flags
from edgehar.cli.values import positive_number
from edgehar.devices.links.http_server import is_loopback
from edgehar_tools.web.live.paced import Paced
from edgehar_tools.web.live.server import serve_page
from edgehar_tools.web.live.state import LiveState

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
    add_json_flag(parser)


def run(args: argparse.Namespace) -> None:
    with suppress(KeyboardInterrupt):
        recognition = recognition_from_flags(args)
        with open_from_flags(args, recognition.layout) as opened:
            source = opened if opened.is_live else Paced(opened, args.speed)
            name, recognizer = next(iter(recognition.recognizers.items()))
            state = LiveState(recognizer, source)
            with closing(serve_page(state, args.host, args.port)) as server:
                _announce(server.url, args)
                with queued_console(), recognition:
                    has_ended = recognition.run(source, {name: [state]}, state.add_block)
                if has_ended:
                    _log.info("%s has ended; the page stays up until Ctrl-C", source.name)
                while has_ended:
                    time.sleep(3600)


def _announce(url: str, args: argparse.Namespace) -> None:
    if args.json:
        print_json({"url": url})
    else:
        print(url, flush=True)
        _log.info("open that address in a browser; Ctrl-C stops")
    if not is_loopback(args.host):
        _log.warning("the page has no password: anyone on this network can watch it")


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 1 << 16):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)
