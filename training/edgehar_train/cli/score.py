"""Score a finished model on labelled data."""

import argparse

from edgehar.model.model import load
from edgehar_train.cli.data_flags import add_data_flags, check_output, dataset_for_model
from edgehar_train.cli.evaluate import add_result_flags, show
from edgehar_train.evaluation.crossval import score_model


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="an .ehar file, or a ready model's name")
    add_data_flags(parser)
    add_result_flags(parser)


def run(args: argparse.Namespace) -> None:
    model = load(args.model)
    if args.report:
        check_output(args.report, ".html", args.data)
    show([score_model(model, dataset_for_model(args, model))], args)
