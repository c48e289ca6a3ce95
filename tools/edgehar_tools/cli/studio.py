"""Record, label, review, train and try, in a browser, on a folder of your own."""

import argparse
import logging
import secrets
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from edgehar.base.errors import DataError, UsageError
from edgehar.base.source import Source
from edgehar.cli.read_flags import read_options
from edgehar.cli.source_flags import add_source_flags, device_options
from edgehar.devices.connection import without_login
from edgehar.devices.links.http_server import is_loopback
from edgehar.files.paths import PathPattern
from edgehar.formats.options import ReadOptions
from edgehar.sources.waiting import open_when_present
from edgehar_tools.cli.serving import add_serving_flags, announce
from edgehar_tools.web.live.paced import paced
from edgehar_tools.web.studio.folder import Folder
from edgehar_tools.web.studio.routes import make_app
from edgehar_tools.web.studio.sensor import Sensor
from edgehar_tools.web.studio.serving import Serving
from edgehar_tools.web.studio.studio import Studio
from edgehar_tools.web.studio.table import check_outermost

_OWN_FLAGS = ("folder", "sources", "host", "port", "speed", "json", "layout", "token", "gyro_bias")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="it is made if it is not there")
    add_source_flags(parser, required=False)
    parser.add_argument("--layout", metavar="PATTERN", help="as in '{subject}/{label}*'")
    add_serving_flags(parser, port=8001)
    parser.epilog = "The flags for units and columns describe SOURCE, or without one the files."


def run(args: argparse.Namespace) -> None:
    _check(args.folder, args.layout)
    layout_flags, read_flags = ["--layout", args.layout] * bool(args.layout), list(_flags(args))
    token = None if is_loopback(args.host) else secrets.token_urlsafe(16)

    def open_source(on_absence: Callable[[str], None]) -> Source:
        flags = read_options(args), device_options(args)
        return paced(open_when_present(args.sources, *flags, None, on_absence), args.speed)

    with suppress(KeyboardInterrupt), ExitStack() as stack:
        serving = stack.enter_context(closing(Serving(args.host, args.port)))
        if args.sources:
            folder, sensor = Folder(args.folder, ReadOptions(), args.layout), Sensor(open_source)
            words = layout_flags, [*map(without_login, args.sources), *read_flags]
        else:
            folder, sensor = Folder(args.folder, read_options(args), args.layout), None
            words = [*layout_flags, *read_flags], []
        args.folder.mkdir(parents=True, exist_ok=True)
        studio = stack.enter_context(closing(Studio(folder, sensor, *words)))
        app = make_app(studio, token)
        if token:
            logging.getLogger("edgehar").warning(
                "whoever has this address, or can listen in on this network, can use the studio"
            )
        announce(serving.url + (f"?token={token}" if token else ""), args)
        serving.run(app)


def _check(folder: Path, layout: str | None) -> None:
    if layout is not None:
        PathPattern(layout)
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file: name the folder that holds your recordings")
    with suppress(DataError):  # The page tells of a table that can't be read.
        check_outermost(folder)


def _flags(args: argparse.Namespace) -> Iterator[str]:
    """Those that describe the samples, as a command would take them."""
    for name, value in vars(args).items():
        if value is not None and name not in _OWN_FLAGS:
            text = ",".join(value) if isinstance(value, tuple) else value
            yield f"--{name.replace('_', '-')}={text}"
    for name, bias in args.gyro_bias:
        yield f"--gyro-bias={name}{'=' * bool(name)}{','.join(map(str, bias))}"
