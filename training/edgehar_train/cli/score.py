"""Score a finished model on labelled data."""

import argparse

from edgehar.atomic import check_writable
from edgehar.model.model import load
from edgehar_train.cli.data_flags import add_data_flags, dataset_from_flags
from edgehar_train.cli.evaluate import add_result_flags, show
from edgehar_train.evaluation.crossval import score_model


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="an .ehar file, or a ready model's name")
    add_data_flags(parser)
    add_result_flags(parser)


def run(args: argparse.Namespace) -> None:
    model = load(args.model)
    if args.report:
        check_writable(args.report)
    args.channels = args.channels or model.channels
    show([score_model(model, dataset_from_flags(args))], args)
