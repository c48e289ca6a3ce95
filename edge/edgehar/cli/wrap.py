"""Make a model file of your own .tflite, which takes (window, channels)."""

import argparse
import re

from edgehar.cli.info import describe, summarise
from edgehar.cli.printing import add_json_flag, print_json
from edgehar.cli.values import name_list, positive_integer, positive_number, share
from edgehar.formats.options import ACCEL_UNITS, GYRO_UNITS
from edgehar.model.wrapping import SMOOTHINGS, Feeding, wrap


def configure(parser: argparse.ArgumentParser) -> None:
    # argparse would take the value in `--mean -0.1,0.2` for a flag.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    add = parser.add_argument
    add("network", metavar="FILE.tflite", help="a network, best with an int8 body")
    add("-o", "--output", required=True, metavar="MODEL", help="the model file to write")
    add("--classes", type=name_list, required=True, metavar="NAMES", help="one for each output")
    add("--hop", type=positive_integer, metavar="N", help="samples (default: half the window)")
    add("--smoother", choices=SMOOTHINGS, default="none", help="steady the labels (default: none)")
    add("--threshold", type=share, metavar="SCORE", help="say unknown under this best score")
    add_json_flag(parser)
    add = parser.add_argument_group("how it was fed in training: (value - mean) / std").add_argument
    add(
        "--channels", type=name_list, required=True, metavar="NAMES", help="as in acc_x,acc_y,acc_z"
    )
    add("--rate", type=positive_number, required=True, metavar="HZ", help="samples a second")
    add("--accel-unit", choices=ACCEL_UNITS, help="the unit of acceleration")
    add("--gyro-unit", choices=GYRO_UNITS, help="the unit of rotation")
    each = "one, or one a channel"
    add("--mean", type=_numbers, default=(0.0,), metavar="NUMBERS", help=f"{each} (default: 0)")
    add("--std", type=_numbers, default=(1.0,), metavar="NUMBERS", help=f"{each} (default: 1)")


def run(args: argparse.Namespace) -> None:
    feeding = Feeding(
        args.channels, args.rate, args.accel_unit, args.gyro_unit, args.mean, args.std
    )
    model = wrap(args.network, feeding, args.classes, args.hop, args.smoother, args.threshold)
    model.save(args.output)
    if args.json:
        print_json(describe(model, args.output))
    else:
        print(summarise(model, args.output))


def _numbers(text: str) -> tuple[float, ...]:
    try:
        values = tuple(map(float, text.split(",")))
    except ValueError:
        values = ()
    if not values or not all(abs(value) < 1e12 for value in values):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of numbers with commas between")
    return values
