"""The flags that `train` and `evaluate` share."""

import argparse
from collections.abc import Callable
from itertools import product
from typing import Any

from edgehar.base.loading import choose
from edgehar.cli import values
from edgehar.stages.smoothing import SMOOTHERS
from edgehar_train.evaluation.execution import Execution
from edgehar_train.fitting.settings import ORIENTATIONS, Settings
from edgehar_train.models.kinds import KINDS, OPTIONS

_Parse = Callable[[str], Any]
_OPTION_PARSERS: dict[type, _Parse] = {
    int: values.positive_integer,
    float: values.positive_number,
    str: str,
}


def add_training_flags(parser: argparse.ArgumentParser, several: bool = False) -> None:
    """With `several`, a model, window, hop or seed may be a list, or be given again."""
    group = parser.add_argument_group("training")

    def add_listable(flag: str, parse: _Parse, metavar: str, meaning: str) -> None:
        def parse_list(text: str) -> list[Any]:
            return [parse(item) for item in (values.name_list(text) if several else [text])]

        parse_list.__name__ = "number"  # argparse names the function when it fails.
        group.add_argument(
            flag,
            type=parse_list,
            action="extend" if several else "store",
            metavar=f"{metavar}[,...]" if several else metavar,
            help=meaning,
        )

    kinds = "; ".join(f"{name}: {kind.summary}" for name, kind in KINDS.items())
    add_listable("--model", str, "KIND", f"(default mlp) {kinds}".replace("%", "%%"))
    add_listable("--window", str, "N", "samples, or seconds as in 2.5s (default 2.56s)")
    add_listable("--hop", str, "N", "from one window to the next (default half a window)")
    add_listable("--seed", int, "N", "the same data and seed give the same model (default 0)")
    group.add_argument(
        "--model-rate", type=values.positive_number, metavar="HZ", help="default: the data's rate"
    )
    group.add_argument(
        "--smoother", choices=SMOOTHERS, help="default: the most accurate on validation"
    )
    group.add_argument(
        "--max-delay",
        type=values.non_negative_number,
        default=Settings.max_delay_s,
        metavar="SECONDS",
        help="the median delay that smoothing may add (default %(default)g)",
    )
    group.add_argument(
        "--threshold",
        type=values.share,
        metavar="SCORE",
        help="label a window unknown if its best score is under this",
    )
    group.add_argument(
        "--false-rejections",
        type=values.share,
        metavar="SHARE",
        help="label activities that were never taught unknown, at the price of this share of "
        "the known windows, as in 0.05",
    )
    group.add_argument(
        "--background",
        action="store_true",
        help="with --false-rejections or --threshold: take unlabelled stretches as examples of "
        "unknown",
    )
    group.add_argument(
        "--orientation",
        choices=ORIENTATIONS,
        default=Settings.orientation,
        help="how the sensor may be worn: as recorded (default), on either wrist and either "
        "way up, or turned any way on either side",
    )
    group.add_argument(
        "--any-orientation",
        dest="orientation",
        action="store_const",
        const="any",
        help="short for --orientation any",
    )
    group.add_argument(
        "--any-device",
        action="store_true",
        help="also train on what other sensors would have recorded: other mountings, ranges, "
        "resolutions, rates, filters, paces and amplitudes",
    )
    group.add_argument(
        "--count",
        action="store_true",
        help="also count each class's repetitions; what has no label becomes the class rest, and "
        "the window is 5s with a hop of 1s",
    )
    events = parser.add_argument_group("gestures and falls")
    add_event_flags(events)
    events.add_argument(
        "--no-everyday",
        dest="everyday",
        action="store_false",
        help="leave out the sample of everyday wrist motion, for a sensor that isn't on a person",
    )
    add_model_options(parser)


def add_event_flags(group: "argparse._ActionsContainer") -> None:
    group.add_argument(
        "--events",
        type=values.name_list,
        metavar="LABELS|all",
        help="spot these labels as events, each once; everything else is background",
    )
    group.add_argument(
        "--false-per-hour",
        type=values.positive_number,
        metavar="N",
        help="the false events an hour that the threshold allows (default 1)",
    )


def add_model_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("settings of some kinds of model")
    for name, option in OPTIONS.items():
        flag = "--" + name.replace("_", "-")
        meaning = option.help.replace("%", "%%")
        if option.value_type is bool:
            group.add_argument(flag, action=argparse.BooleanOptionalAction, help=meaning)
        else:
            parse = _OPTION_PARSERS[option.value_type]
            group.add_argument(flag, type=parse, choices=option.choices, help=meaning)


def settings_from_flags(args: argparse.Namespace) -> list[Settings]:
    """One for each combination. An option goes to those of the kinds that take it."""
    models = args.model or [Settings.model]
    taken = {model: choose(KINDS, model, "kind of model").defaults.keys() for model in models}
    given = {name: getattr(args, name) for name in OPTIONS if getattr(args, name) is not None}
    unused = given.keys() - set().union(*taken.values())  # Training refuses these by name.
    return [
        Settings(
            model=model,
            window=window,
            hop=hop,
            model_rate_hz=args.model_rate,
            smoother=args.smoother,
            max_delay_s=args.max_delay,
            threshold=args.threshold,
            false_rejections=args.false_rejections,
            background=args.background,
            orientation=args.orientation,
            events=args.events,
            false_per_hour=args.false_per_hour,
            everyday=args.everyday,
            count=args.count,
            any_device=args.any_device,
            seed=seed,
            options={k: v for k, v in given.items() if k in taken[model] or k in unused},
        )
        for model, window, hop, seed in product(
            models, args.window or [None], args.hop or [None], args.seed or [Settings.seed]
        )
    ]


def add_execution_flags(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument(
        "--jobs",
        type=values.positive_integer,
        metavar="N",
        help="models to train at once (default: one a core)",
    )
    parser.add_argument("--cluster", metavar="ADDRESS", help="train on this Dask scheduler")


def execution_from_flags(args: argparse.Namespace) -> Execution:
    return Execution(args.jobs, args.cluster)
