"""Gives some recordings a wrong label, and sees where `review` ranks them.

python benchmarks/review.py wisdm5:PATH --seeds 3
"""

import argparse

import numpy as np

import edgehar_train
from edgehar.files.paths import with_label
from edgehar_train.fitting.settings import Settings
from edgehar_train.review.reviewing import review

WRONG, SHOWN = 10, 15


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", help="recordings that hold one label each")
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    dataset = edgehar_train.load_dataset(args.data)
    for seed in range(args.seeds):
        rng, recordings = np.random.default_rng(seed), list(dataset.recordings)
        truths = {}
        for at in rng.choice(len(recordings), WRONG, replace=False):
            (truth,) = dataset.holding([recordings[at]]).classes
            wrong = rng.choice([name for name in dataset.classes if name != truth])
            recordings[at], truths[recordings[at].name] = with_label(recordings[at], wrong), truth
        suspects = review(dataset.holding(recordings), Settings()).suspects
        found = {rank: s for rank, s in enumerate(suspects, 1) if s.file in truths}
        first = {s.file: s.suggested for rank, s in found.items() if rank <= SHOWN}
        mended = sum(truths[file] == suggested for file, suggested in first.items())
        print(
            f"seed {seed}: {len(first)} of {WRONG} in the first {SHOWN}, {mended} with the true "
            f"label suggested; ranks {', '.join(map(str, found))} of {len(suspects)}",
            flush=True,
        )


if __name__ == "__main__":
    main()
