"""Count parameters, operations and memory for one window, beside SensorNet."""

import argparse
from copy import copy

from edgehar.base.atomic import check_writable
from edgehar.base.errors import UsageError
from edgehar.base.labels import printable
from edgehar.base.notices import collected_warnings
from edgehar.cli.printing import add_json_flag, format_table, print_json
from edgehar.model.model import load
from edgehar_tools.cost import tables
from edgehar_tools.cost.accuracy import with_scores
from edgehar_tools.cost.comparison import compare
from edgehar_train.cli.data_flags import add_data_flags, dataset_from_flags
from edgehar_train.data.dataset import Dataset


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "models", nargs="*", metavar="MODEL", help="with none, SensorNet at 40 × 64"
    )
    parser.add_argument("--layers", action="store_true", help="every model's, and SensorNet's")
    parser.add_argument("--report", metavar="FILE.html", help="plot accuracy against cost")
    add_json_flag(parser)
    add_data_flags(parser, "--data")


@collected_warnings()
def run(args: argparse.Namespace) -> None:
    if args.data and not args.models:
        raise UsageError("--data scores models: name at least one")
    if args.report:
        check_writable(args.report)
        from edgehar_tools.cost.report import write_report  # needs matplotlib
    models = [load(path) for path in args.models]
    comparison = compare(list(zip(args.models, models, strict=True)))
    if args.data:
        comparison = with_scores(comparison, models, lambda channels: _dataset(args, channels))
    if args.report:
        write_report(args.report, comparison)
    if args.json:
        print_json(comparison.to_json())
        return
    lone = comparison.entries[:1] if len(models) < 2 else ()
    for entry in comparison.entries if args.layers else lone:
        print(format_table(tables.layers(entry.cost), text_columns=2), end="\n\n")
    print(format_table(tables.totals(comparison), text_columns=2))
    if (ratios := tables.ratios(comparison))[1:]:
        print("", format_table(ratios), sep="\n")
    for note in tables.notes(comparison):
        print("", printable(note), sep="\n")


def _dataset(args: argparse.Namespace, channels: tuple[str, ...]) -> Dataset:
    flags = copy(args)
    flags.channels = args.channels or channels
    return dataset_from_flags(flags)
