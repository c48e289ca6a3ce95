"""The default MLP across people, and its smoothers: the tables of docs/evaluation.md.

python benchmarks/accuracy.py watch hapt6:data/hapt wisdm:data/wisdm
"""

import argparse
from statistics import fmean

from edgehar_train import load_dataset
from edgehar_train.evaluation.crossval import cross_validate
from edgehar_train.evaluation.execution import Execution
from edgehar_train.evaluation.results import Evaluation
from edgehar_train.fitting.settings import Settings


def errors_beside_ewv(evaluation: Evaluation) -> tuple[float, float]:
    """Our filter as validation set it, and the best EWV whose median delay is no longer.

    That EWV is picked on the test predictions themselves, which can only favour it.
    """
    ours = evaluation.smoothers["hmm"]
    rivals = [
        trial.metrics.accuracy
        for trial in evaluation.sweep()
        if trial.smoothing.name.startswith("ewv")
        and (trial.metrics.median_delay_s or 0) <= (ours.median_delay_s or 0)
    ]
    return 1 - ours.accuracy, 1 - max(rivals, default=evaluation.raw.accuracy)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="+")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--jobs", type=int)
    args = parser.parse_args()
    for data in args.data:
        settings = [Settings(seed=seed) for seed in range(args.seeds)]
        runs = cross_validate(load_dataset(data), settings, execution=Execution(args.jobs))
        errors = [errors_beside_ewv(run) for run in runs]
        percentages = {
            "accuracy": [run.raw.accuracy for run in runs],
            "float": [run.float_accuracy or 0 for run in runs],
            "macro-F1": [run.raw.macro_f1 for run in runs],
            "spread across people": [run.raw.subject_spread or 0 for run in runs],
            "smoothed": [run.smoothed.accuracy for run in runs],
            "errors of hmm": [ours for ours, _ in errors],
            "errors of the best EWV": [theirs for _, theirs in errors],
        }
        print(f"{data} {runs[0].title}, {runs[0].windows:,} windows")
        for name, values in percentages.items():
            print(f"  {name:24}{100 * fmean(values):5.1f}  ", *(f"{100 * v:.2f}" for v in values))
        print(f"  {'median delay, s':24}", *(run.smoothed.median_delay_s for run in runs))
        for name in runs[0].smoothers:
            accuracy = fmean(run.smoothers[name].accuracy for run in runs)
            delay_s = fmean(run.smoothers[name].median_delay_s or 0 for run in runs)
            print(f"  {name:24}{100 * accuracy:5.1f}, {delay_s:.1f} s", flush=True)


if __name__ == "__main__":
    main()
