"""Whether confidence is the chance of a right label: the tables of docs/evaluation.md.

Each run is scored twice on the same labels: as it ships, and with the smoother's own weight as
the confidence, which is what a model without a calibration gives.

    python benchmarks/confidence.py watch hapt6:data/hapt wisdm:data/wisdm
    python benchmarks/confidence.py watch --people 3
"""

import argparse
from dataclasses import replace
from functools import partial
from statistics import fmean

from edgehar_train import load_dataset
from edgehar_train.data.dataset import Dataset
from edgehar_train.data.splits import Fold
from edgehar_train.evaluation.crossval import cross_validate, run_fold
from edgehar_train.evaluation.execution import Execution
from edgehar_train.evaluation.protocols import PROTOCOLS
from edgehar_train.evaluation.results import FoldResult
from edgehar_train.fitting.settings import Settings
from edgehar_train.metrics.classification import measure
from edgehar_train.metrics.reliability import measure_reliability


def trained_on_few(dataset: Dataset, count: int) -> list[Fold]:
    """Each person in turn trains with the next `count - 1`, and all the others are scored."""
    subjects = dataset.subjects
    groups = [(subjects * 2)[start : start + count] for start in range(len(subjects))]
    return [
        Fold(
            dataset.holding(r for r in dataset.recordings if r.subject in group),
            dataset.holding(r for r in dataset.recordings if r.subject not in group),
        )
        for group in groups
    ]


def figures(folds: list[FoldResult]) -> dict[str, float]:
    parts = [fold.predictions for fold in folds]
    shipped = [f.predictions.smoothed(f.smoothing) for f in folds]
    plain = [f.predictions.smoothed(replace(f.smoothing, calibration=None)) for f in folds]
    each = [measure([p], [said]).accuracy for p, said in zip(parts, shipped, strict=True)]
    found = {"accuracy": measure(parts, shipped).accuracy}
    found |= {"  worst fold": min(each), "  best fold": max(each)}
    for name, labellings in (("", shipped), (", uncalibrated", plain)):
        reliability = measure_reliability(parts, labellings)
        assert reliability is not None
        found[f"mean confidence{name}"] = reliability.mean
        found[f"calibration error{name}"] = reliability.calibration_error
        found[f"AUROC{name}"] = reliability.auroc or float("nan")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="+")
    parser.add_argument("--model", default="mlp")
    parser.add_argument("--protocol", choices=PROTOCOLS, default="subjects")
    parser.add_argument("--people", type=int, help="train on so many, and score on the others")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--jobs", type=int)
    args = parser.parse_args()
    execution = Execution(args.jobs)
    for data in args.data:
        dataset, runs = load_dataset(data), []
        for settings in (Settings(args.model, seed=seed) for seed in range(args.seeds)):
            if args.people:
                splits = trained_on_few(dataset, args.people)
                jobs = [partial(run_fold, fold, settings, dataset.classes, True) for fold in splits]
                folds = execution.run(jobs)
            else:
                (evaluation,) = cross_validate(dataset, [settings], args.protocol, None, execution)
                folds = list(evaluation.folds)
            runs.append(figures(folds))
        print(data, args.model)
        for name in runs[0]:
            values = [100 * run[name] for run in runs]
            print(f"  {name:32}{fmean(values):5.1f}  ", *(f"{v:.2f}" for v in values), flush=True)


if __name__ == "__main__":
    main()
