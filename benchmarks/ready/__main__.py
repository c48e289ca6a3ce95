"""Makes a ready model of activities, scores it, and writes it with those scores as its card.

    python -m benchmarks.ready everyday data

The folder holds `wisdm` and `dsads`, which give the weights, and the sets of other devices that
docs/ready-models.md names, which give only scores.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from benchmarks.ready.devices import other_devices
from benchmarks.ready.people import new_people
from benchmarks.ready.recipes import FOLDER, RECIPES
from edgehar.cli.printing import format_table
from edgehar.model.model import NEW_PEOPLE, Model
from edgehar_train.cli import flags
from edgehar_train.metrics.classification import Metrics
from edgehar_train.reports.formatting import percent


def report_devices(name: str, model: Model, folder: Path) -> list[dict[str, object]]:
    card = list(other_devices(name, model, folder))
    rows = [["device", "doing", "called", "windows", "all", "not studied"]]
    for row, rest in zip(card, other_devices(name, model, folder, is_unstudied=True), strict=True):
        texts = [row["device"], row["doing"], " or ".join(row["called"]), f"{row['windows']:,}"]
        rows.append([*texts, percent(row["share"]), percent(rest["share"])])
    print(format_table(rows, text_columns=3), end="\n\n", flush=True)
    return card


def report_people(scores: dict[str, tuple[Metrics, Metrics]]) -> dict[str, object]:
    rows = [["WISDM", "accuracy", "smoothed", "macro-F1", "spread", "unknown", "median delay"]]
    for wearing, (raw, smoothed) in scores.items():
        shares = (smoothed.macro_f1, smoothed.subject_spread or 0, smoothed.unknown_share)
        cells = map(percent, (raw.accuracy, smoothed.accuracy, *shares))
        rows.append([wearing, *cells, f"{smoothed.median_delay_s} s"])
    raw, smoothed = scores["as worn"]
    recalls = [[name, percent(each.recall)] for name, each in smoothed.per_class.items()]
    print(format_table(rows), format_table([["smoothed", "recall"], *recalls]), sep="\n\n")
    return {
        "held_out": NEW_PEOPLE,
        "people": len(raw.per_subject),
        "windows": raw.windows,
        "raw_accuracy": raw.accuracy,
        "smoothed_accuracy": smoothed.accuracy,
        "median_delay_s": smoothed.median_delay_s,
        "recall": {name: each.recall for name, each in raw.per_class.items()},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=RECIPES)
    parser.add_argument("folder", type=Path)
    flags.add_execution_flags(parser)
    args = parser.parse_args()
    recipe = RECIPES[args.name]
    model = recipe.train(recipe.wisdm(args.folder), args.folder, is_final=True)
    devices = report_devices(args.name, model, args.folder)
    people = report_people(new_people(recipe, args.folder, flags.execution_from_flags(args)))
    training = {**model.training, "validation": {"other_devices": devices, **people}}
    replace(model, training=training).save(FOLDER / f"{args.name}.ehar")


if __name__ == "__main__":
    main()
