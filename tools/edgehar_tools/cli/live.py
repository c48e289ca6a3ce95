"""Recognise activities and events, and show them on a web page."""

import argparse
import logging
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from edgehar.apps.outputs.queued import queued_console
from edgehar.base.dating import DAY_S
from edgehar.base.errors import DataError
from edgehar.base.labels import printable
from edgehar.base.source import Source
from edgehar.cli.read_flags import read_options
from edgehar.cli.run import add_recognition_flags, recognition_from_flags
from edgehar.cli.source_flags import device_options, open_from_flags
from edgehar.devices.links.http_server import is_loopback
from edgehar.sources.waiting import open_when_present
from edgehar_tools.cli.serving import add_serving_flags, announce
from edgehar_tools.web.live.paced import paced
from edgehar_tools.web.live.server import serve_page
from edgehar_tools.web.live.state import LiveState

_log = logging.getLogger("edgehar")


def configure(parser: argparse.ArgumentParser) -> None:
    add_recognition_flags(parser)
    add_serving_flags(parser, port=8000)
    parser.add_argument(
        "--wait",
        action="store_true",
        help="if the sensor is absent at the start, show the page and keep trying",
    )


def run(args: argparse.Namespace) -> None:
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        recognition = recognition_from_flags(args)
        name, recognizer = next(iter(recognition.recognizers.items()))
        state = LiveState(recognizer)
        if args.log:
            _restore(state, Path(args.log), name)

        def attach(opened: Source) -> Source:
            stack.enter_context(opened)
            state.attach(source := paced(opened, args.speed))
            return source

        source = None if args.wait else attach(open_from_flags(args, recognition.layout))
        server = stack.enter_context(closing(serve_page(state, args.host, args.port)))
        if not is_loopback(args.host):
            _log.warning("the page has no password: anyone on this network can watch or reset it")
        state.qr_url = server.url if announce(server.url, args) else None
        flags = read_options(args), device_options(args), recognition.layout
        source = source or attach(open_when_present(args.sources, *flags, state.note_absence))
        stack.enter_context(queued_console())  # Its closing would swallow a Ctrl-C, so comes last.
        with recognition:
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
