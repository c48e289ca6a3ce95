"""The flags that say what a file or a stream doesn't say itself."""

import argparse

from edgehar.cli.values import name_list, positive_number
from edgehar.formats.options import ACCEL_UNITS, GYRO_UNITS, TIME_UNITS, ReadOptions


def add_read_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("where the file or stream doesn't say").add_argument
    add("--rate", type=positive_number, metavar="HZ", help="samples a second, without time stamps")
    add("--time-unit", choices=TIME_UNITS, help="the unit of the time stamps")
    add("--date-order", choices=("dmy", "mdy"), help="whether 03/04 is in April or in March")
    add("--accel-unit", choices=ACCEL_UNITS, help="the unit of acceleration")
    add("--gyro-unit", choices=GYRO_UNITS, help="the unit of rotation")
    counts = "the full scale of raw 16-bit counts"
    add("--accel-range", type=positive_number, metavar="G", help=counts)
    add("--gyro-range", type=positive_number, metavar="DEG_PER_S", help=counts)
    add(
        "--columns",
        type=name_list,
        metavar="NAMES",
        help="every column's name, as in time,acc_x,acc_y,acc_z,-,label (- skips one)",
    )
    add(
        "--axes",
        type=name_list,
        metavar="X,Y,Z",
        help="turn a sensor that is mounted another way, as in y,-x,z",
    )
    add("--sensor-id", metavar="TEXT", help="which device to read, where several share a file")


def add_label_table_flag(parser: argparse.ArgumentParser) -> None:
    """For the commands that use labels."""
    parser.add_argument("--labels", metavar="FILE", help="a table of start, end and label")


def read_options(args: argparse.Namespace) -> ReadOptions:
    """A command's own --channels, if it has one, names the plain channels to keep."""
    channels = getattr(args, "channels", None) or ()
    return ReadOptions(
        rate_hz=args.rate,
        accel_unit=args.accel_unit,
        gyro_unit=args.gyro_unit,
        accel_range_g=args.accel_range,
        gyro_range_dps=args.gyro_range,
        columns=args.columns,
        axes=args.axes and tuple(axis.lower() for axis in args.axes),
        plain_channels=name_list(channels) if isinstance(channels, str) else tuple(channels),
        time_unit=args.time_unit,
        date_order=args.date_order,
        sensor_id=args.sensor_id,
        label_table=getattr(args, "labels", None),
    )
