"""Train a model on labelled recordings, and say how it will do on data that it hasn't seen."""

import argparse
import logging
import shlex
import textwrap

from edgehar.base.notices import collected_warnings
from edgehar.cli.info import describe, summarise
from edgehar.cli.printing import add_json_flag, print_json
from edgehar_train.budget import check_needs_budget, train_within
from edgehar_train.cli.data_flags import add_data_flags, check_output, dataset_from_flags
from edgehar_train.cli.flags import (
    add_execution_flags,
    add_training_flags,
    execution_from_flags,
    settings_from_flags,
)
from edgehar_train.fitting.planning import check_deployable
from edgehar_train.fitting.trainer import train_checked

# The figures are those of docs/evaluation.md.
_ONE_PERSON = (
    "the model's accuracy and confidence hold for that person alone. Expect far less of anyone "
    "else: on the watch set, models of one person score 64 to 82% on the others, and models of "
    "eight 91%. For other wearers, "
)


def _caution(people: int) -> str | None:
    if people == 1:
        return (
            f"The data is of one person, so {_ONE_PERSON}record more people, or run edgehar adapt."
        )
    if not people:
        return (
            f"The data names no people. If it is of one, {_ONE_PERSON}record more people, and name "
            "them with a subject column or --layout."
        )
    return None


def configure(parser: argparse.ArgumentParser) -> None:
    add_data_flags(parser)
    parser.add_argument("-o", "--output", required=True, metavar="MODEL", help="the .ehar to write")
    add_training_flags(parser)
    search = parser.add_argument_group("the best model within a budget")
    search.add_argument(
        "--budget",
        metavar="LIMITS",
        help="search the kind, width, features, channels, rate and window, where you set none, "
        "within edge-bench's limits, as in flash=6KiB,ram=2KiB or latency=2ms",
    )
    search.add_argument("--target", metavar="CORE", help="the core to build for, as in cortex-m0")
    search.add_argument("--report", metavar="FILE.html", help="also plot accuracy against cost")
    add_execution_flags(search)
    add_json_flag(parser)


@collected_warnings()
def run(args: argparse.Namespace) -> None:
    (settings,) = settings_from_flags(args)
    check_deployable(settings)
    check_output(args.output, ".ehar", args.data)
    check_needs_budget(
        args.budget, target=args.target, report=args.report, jobs=args.jobs, cluster=args.cluster
    )
    if args.report:
        check_output(args.report, ".html", args.data)
    dataset = dataset_from_flags(args)
    if args.budget is None:
        model = train_checked(dataset, settings, shows_progress=True)
    else:
        kind, execution = args.model and settings.model, execution_from_flags(args)
        model = train_within(
            dataset, settings, kind, args.budget, args.target, execution, args.report
        )
    model.save(args.output)
    caution = _caution(model.training["people"]) if model.classes else None
    if args.json:
        if caution:
            logging.getLogger("edgehar").warning(caution)
        print_json({"model": args.output, **describe(model, args.output)})
    else:
        print(summarise(model, args.output))
        if caution:
            print("", *textwrap.wrap(caution, 96), sep="\n")
        print(f"\nNext: edgehar run {shlex.quote(args.output)} /dev/ttyACM0   (or a file)")
