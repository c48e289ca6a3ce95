"""Score a finished model on labelled data."""

import argparse

from edgehar.base.labels import printable
from edgehar.base.notices import collected_warnings
from edgehar.cli.printing import print_json
from edgehar.model.model import load
from edgehar_train.cli.count_tables import count_details
from edgehar_train.cli.data_flags import add_data_flags, check_output, dataset_for_model
from edgehar_train.cli.evaluate import add_result_flags, show, show_events
from edgehar_train.evaluation.counts import CountEvaluation, score_counter
from edgehar_train.evaluation.crossval import score_model
from edgehar_train.evaluation.events import score_events


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="an .ehar file, or a ready model's name")
    add_data_flags(parser)
    add_result_flags(parser)


@collected_warnings()
def run(args: argparse.Namespace) -> None:
    model = load(args.model)
    if args.report:
        check_output(args.report, ".html", args.data)
    dataset = dataset_for_model(args, model)
    if model.classes:
        show([score_model(model, dataset)], args)
    elif model.is_counter:
        _show_counts(score_counter(model, dataset), args)
    else:
        show_events(score_events(model, dataset), args)


def _show_counts(evaluation: CountEvaluation, args: argparse.Namespace) -> None:
    if args.json:
        print_json(evaluation.to_json())
    else:
        print(f"{printable(evaluation.data)}: counts\n\n{count_details(evaluation.counted)}")
    if args.report:
        from edgehar_train.reports.counts import write_count_report  # needs matplotlib

        write_count_report(evaluation, args.report)
