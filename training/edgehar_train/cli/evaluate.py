"""Cross-validate the quantized model that would ship, by subject unless told otherwise."""

import argparse

from edgehar.base.errors import UsageError
from edgehar.base.notices import collected_warnings
from edgehar.cli.printing import add_json_flag, print_json
from edgehar.cli.values import positive_integer
from edgehar_train.cli import flags, tables
from edgehar_train.cli.data_flags import add_data_flags, check_output, dataset_from_flags
from edgehar_train.cli.event_tables import event_details
from edgehar_train.data.checks import warn_of_faults
from edgehar_train.evaluation.crossval import cross_validate
from edgehar_train.evaluation.events import EventEvaluation, cross_validate_events
from edgehar_train.evaluation.protocols import PROTOCOLS
from edgehar_train.evaluation.results import Evaluation
from edgehar_train.evaluation.unseen import evaluate_unseen


def configure(parser: argparse.ArgumentParser) -> None:
    add_data_flags(parser)
    parser.add_argument(
        "--protocol",
        choices=[*PROTOCOLS, "unknown", "takes"],
        default="subjects",
        help="subjects: folds by person (default); loso: leave one person out; within: each "
        "person's own later data; cross: train on one person, test on the others; random: "
        "shuffled windows, which leaks; unknown: leave out each class in turn, and see if it is "
        "rejected; takes: with --events, each person's first takes teach, and the rest are scored",
    )
    parser.add_argument(
        "--takes", type=positive_integer, metavar="N", help="of each event (default: half, up to 5)"
    )
    parser.add_argument(
        "--folds",
        type=positive_integer,
        metavar="N",
        help="default 5, or one a person for up to eight; with loso, within and cross, run only "
        "the first N people",
    )
    add_result_flags(parser)
    flags.add_execution_flags(parser)
    flags.add_training_flags(parser, several=True)


@collected_warnings()
def run(args: argparse.Namespace) -> None:
    all_settings = flags.settings_from_flags(args)
    if args.protocol == "unknown" and (args.report or args.count or len(all_settings) > 1):
        raise UsageError(
            "--protocol unknown takes one setting and no --report or --count: leave the rest out"
        )
    if args.events is None and (args.takes or args.protocol == "takes"):
        raise UsageError("--protocol takes and --takes are for events: add --events all")
    if args.events is not None and len(all_settings) > 1:
        raise UsageError("--events takes one setting: give one --seed, and no list of others")
    if args.report:
        check_output(args.report, ".html", args.data)
    dataset, execution = dataset_from_flags(args), flags.execution_from_flags(args)
    if args.events is not None:
        split = args.protocol, args.folds, args.takes
        show_events(cross_validate_events(dataset, all_settings[0], *split, execution), args)
        return
    warn_of_faults(dataset)
    if args.protocol != "unknown":
        show(cross_validate(dataset, all_settings, args.protocol, args.folds, execution), args)
        return
    unseen = evaluate_unseen(dataset, all_settings[0], args.folds, execution)
    if args.json:
        print_json(unseen.to_json())
    else:
        print(tables.unseen(unseen))


def add_result_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--report", metavar="FILE.html", help="also write a page with plots")
    add_json_flag(parser)


def show(evaluations: list[Evaluation], args: argparse.Namespace) -> None:
    first, *others = evaluations
    if args.json:
        listed = {"results": [each.to_json() for each in evaluations]} if others else {}
        print_json({**first.to_json(), **listed})
    else:
        print(tables.comparison(evaluations) if others else tables.details(first))
    if args.report:
        from edgehar_train.reports.evaluation import write_report  # needs matplotlib

        write_report(evaluations, args.report)


def show_events(evaluation: EventEvaluation, args: argparse.Namespace) -> None:
    if args.json:
        print_json(evaluation.to_json())
    else:
        print(event_details(evaluation))
    if args.report:
        from edgehar_train.reports.events import write_event_report  # needs matplotlib

        write_event_report(evaluation, args.report)
