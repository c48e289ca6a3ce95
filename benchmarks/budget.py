"""Scores `train --budget` on new people: each fold has a search of its own, on the other people.

python benchmarks/budget.py watch --budget flash=6KiB,ram=2KiB --target cortex-m0
"""

import argparse
import time

import edgehar_train
from edgehar.cli.printing import format_table
from edgehar_train.cli import flags
from edgehar_train.data.splits import DEFAULT_FOLDS, by_people
from edgehar_train.metrics.classification import measure
from edgehar_train.metrics.predictions import predict
from edgehar_train.reports.formatting import percent

DESIGN = ("kind", "features", "width", "rate_hz", "window")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("--budget", required=True)
    parser.add_argument("--target")
    parser.add_argument("--seed", type=int, default=0)
    flags.add_execution_flags(parser)
    keywords = vars(parser.parse_args())
    dataset = edgehar_train.load_dataset(keywords.pop("data"))
    rows, parts, smoothed = [["takes", *DESIGN, "channels", "seconds", "accuracy"]], [], []
    for fold in by_people(dataset, DEFAULT_FOLDS).folds:
        started_s = time.perf_counter()
        model = edgehar_train.train(fold.train, **keywords)
        seconds, found = round(time.perf_counter() - started_s), model.training["budget"]
        parts.append(part := predict(model, fold.test, dataset.classes, keywords["seed"]))
        smoothed.append(part.smoothed(model.smoothing))
        design = [*(found["chosen"][name] for name in DESIGN), len(model.channels), seconds]
        accuracy = percent(measure([part], [part.raw()]).accuracy)
        rows.append([found["takes"], *map(str, design), accuracy])
    raw = measure(parts, [part.raw() for part in parts])
    print(format_table(rows, text_columns=3))
    print(f"pooled: {percent(raw.accuracy)}, spread {percent(raw.subject_spread or 0)}; ", end="")
    print(f"smoothed {percent(measure(parts, smoothed).accuracy)}")


if __name__ == "__main__":
    main()
