"""Turn a recording from any app or device into the plain CSV format, and say how it was read."""

import argparse
import logging
from collections.abc import Sequence
from dataclasses import asdict

from edgehar.apps.convert.converting import convert
from edgehar.apps.convert.summary import Summary
from edgehar.cli.printing import add_json_flag, format_table, print_json
from edgehar.cli.read_flags import add_label_table_flag, add_read_flags, read_options
from edgehar.cli.values import name_list

_BASES = {"stated": "", "flag": ", by the flag", "assumed": ", assumed"}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a file, an export's folder or zip, or - for standard input")
    add("-o", "--output", required=True, metavar="FILE.csv", help="the file to write")
    add("--label", type=str.strip, help="the label of every row")
    add("--subject", type=str.strip, help="the person who wore the sensor")
    add("--layout", metavar="PATTERN", help="take them from the path, as in '{subject}/{label}*'")
    add_label_table_flag(parser)
    add(
        "--channels",
        type=name_list,
        metavar="NAMES",
        help="other columns to keep, and the sensors to keep if not all, as in acc,gyro,pressure",
    )
    add_json_flag(parser)
    add_read_flags(parser)


def run(args: argparse.Namespace) -> None:
    options = read_options(args)
    summary = convert(args.file, args.output, options, args.label, args.subject, args.layout)
    for warning in summary.warnings:
        logging.getLogger("edgehar").warning("%s: %s", args.file, warning)
    if args.json:
        print_json({**asdict(summary), "output": args.output})
    else:
        print(format_table(_lines(summary, args.output), text_columns=2))


def _lines(summary: Summary, output: str) -> list[tuple[str, str]]:
    lines = [("Format", summary.format), ("Time", summary.time)]
    if summary.at:
        lines.append(("Starts", f"{summary.at}, from {summary.date_source}"))
    for sensor in summary.sensors:
        unit = f", in {sensor.unit}{_BASES[sensor.basis]}" if sensor.basis else ""
        lines.append((sensor.sensor, ", ".join(sensor.columns) + unit))
    if summary.ignored:
        lines.append(("Ignored", _some(summary.ignored)))
    lines.append(("Rate", f"{summary.rate_hz:.5g} Hz, for {summary.duration_s:.1f} s"))
    faults = [str(summary.gaps or "none")]
    faults += [f"jumps back of the clock: {summary.clock_jumps}"] * bool(summary.clock_jumps)
    faults += [f"missing values: {summary.missing_values}"] * bool(summary.missing_values)
    lines.append(("Gaps", "; ".join(faults)))
    labels = _some([f"{name} ({rows} rows)" for name, rows in summary.labels.items()])
    lines.append(("Labels", f"{labels}, from {summary.label_source}" if labels else "none"))
    if summary.subjects:
        lines.append(("Subjects", _some(summary.subjects)))
    lines += [("Note", note) for note in summary.notes]
    return [*lines, ("Wrote", f"{output}: {summary.rows} rows of {len(summary.channels)} channels")]


def _some(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
