"""Write a model as plain .tflite files, or its whole chain as C."""

import argparse
from collections.abc import Callable
from pathlib import Path

from edgehar.base.errors import UsageError
from edgehar.base.labels import printable
from edgehar.cli.printing import add_json_flag, print_json
from edgehar.model.model import load
from edgehar_tools.export.c.chain import export_c
from edgehar_tools.export.tflite.files import export_tflite

# Each is called with the model and the folder, and gives the paths that it wrote.
EXPORTERS: dict[str, Callable[..., list[Path]]] = {
    "tflite": export_tflite,
    "c": export_c,
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="an .ehar file, or a ready model's name")
    parser.add_argument(
        "--to",
        choices=EXPORTERS,
        required=True,
        help="tflite: the network, for a stock interpreter; c: everything from samples to labels",
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FOLDER", help="where the files go"
    )
    parser.add_argument(
        "--no-reuse",
        action="store_true",
        help="for c: compute each window anew, which takes longer and a little less RAM",
    )
    add_json_flag(parser)


def run(args: argparse.Namespace) -> None:
    if args.no_reuse and args.to == "tflite":
        raise UsageError("an interpreter computes each window anew: leave out --no-reuse")
    options = {"reuses": False} if args.no_reuse else {}
    paths = [str(path) for path in EXPORTERS[args.to](load(args.model), args.output, **options)]
    if args.json:
        print_json({"files": paths})
    else:
        print(*map(printable, paths), sep="\n")
