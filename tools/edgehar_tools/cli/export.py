"""Write a model as plain .tflite files, or its whole chain as C, an Arduino library or a page."""

import argparse
import inspect
from pathlib import Path

from edgehar.base.errors import UsageError
from edgehar.base.labels import printable
from edgehar.cli.printing import add_json_flag, print_json
from edgehar.model.model import load
from edgehar_tools.export.arduino.boards import BOARDS
from edgehar_tools.export.forms import EXPORTERS

_FLAGS = {"reuses": "--no-reuse", "prefix": "--prefix", "board": "--board"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="an .ehar file, or a ready model's name")
    parser.add_argument(
        "--to",
        choices=EXPORTERS,
        required=True,
        help="tflite: the network, for a stock interpreter; c: everything from samples to "
        "labels; arduino: that as a library for the Arduino IDE, PlatformIO and ESP-IDF; web: a "
        "page that runs it on a phone's own sensors",
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FOLDER", help="where the files go"
    )
    parser.add_argument(
        "--no-reuse",
        dest="reuses",
        action="store_const",
        const=False,
        help="for c and arduino: compute each window anew, which takes longer and less RAM",
    )
    parser.add_argument(
        "--prefix",
        metavar="NAME",
        help="for c and arduino: start every name with this in place of ehar, so that one program "
        "can hold several models",
    )
    parser.add_argument("--board", choices=BOARDS, help="for arduino: refuse what can't fit it")
    add_json_flag(parser)


def run(args: argparse.Namespace) -> None:
    export = EXPORTERS[args.to]
    options = {name: value for name in _FLAGS if (value := getattr(args, name)) is not None}
    for name in options.keys() - inspect.signature(export).parameters.keys():
        raise UsageError(f"{_FLAGS[name]} is no use with --to {args.to}: leave it out")
    paths = [str(path) for path in export(load(args.model), args.output, **options)]
    if args.json:
        print_json({"files": paths})
    else:
        print(*map(printable, paths), sep="\n")
