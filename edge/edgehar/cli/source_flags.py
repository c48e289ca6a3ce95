"""The SOURCE argument and its flags, for every command that reads a stream."""

import argparse
import os

from edgehar.base.source import Source
from edgehar.cli.read_flags import add_read_flags, read_options
from edgehar.cli.values import positive_integer
from edgehar.devices.connection import DeviceOptions
from edgehar.sources.opening import open_sources
from edgehar.stages.layout import Layout


def add_source_flags(parser: argparse.ArgumentParser, required: bool = True) -> None:
    parser.add_argument(
        "sources",
        nargs="+" if required else "*",
        metavar="SOURCE",
        help="a file, -, a serial port, ble://NAME, i2c://BUS, iio://NAME, udp://HOST:PORT, "
        "mqtt://HOST/TOPIC, push://HOST:PORT, phyphox://HOST, termux:// or python://FILE; "
        "several as wrist=SOURCE ankle=SOURCE",
    )
    add_read_flags(parser)
    add = parser.add_argument_group("devices").add_argument
    add(
        "--device", metavar="NAME", help="the kind of device, as edgehar simulate --help lists them"
    )
    add("--baud", type=positive_integer, metavar="N", help="a port's speed (default: found)")
    add(
        "--gyro-bias",
        type=_bias,
        action="append",
        default=[],
        metavar="[NAME=]X,Y,Z",
        help="rad/s to subtract from the gyroscope, as edgehar doctor measures it",
    )
    add("--token", metavar="TEXT", help="the secret for push:// (or set EDGEHAR_PUSH_TOKEN)")


def device_options(args: argparse.Namespace) -> DeviceOptions:
    token = args.token or os.environ.get("EDGEHAR_PUSH_TOKEN")
    return DeviceOptions(args.device, args.baud, token, dict(args.gyro_bias))


def open_from_flags(args: argparse.Namespace, layout: Layout | None = None) -> Source:
    return open_sources(args.sources, read_options(args), device_options(args), layout)


def _bias(text: str) -> tuple[str, tuple[float, ...]]:
    name, _, numbers = text.rpartition("=")
    try:
        return name, tuple(map(float, numbers.split(",")))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not numbers, as in 0.01,-0.02,0") from None
