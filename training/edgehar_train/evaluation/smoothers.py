"""Tries the smoothers' settings on one set of predictions, and picks the best in time."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from edgehar.classifiers import SCORE_ONE
from edgehar.labels import UNLABELLED
from edgehar.smoothing import Smoothing
from edgehar.smoothing.majority import MAX_LENGTH
from edgehar.smoothing.similarity import signatures_of
from edgehar_train.data.windows import WindowSet
from edgehar_train.evaluation.metrics import Metrics, measure
from edgehar_train.evaluation.predictions import Predictions

_ALPHAS = (0.7, 0.5, 0.4, 0.3, 0.25, 0.15, 0.1, 0.05)
_SHORT_RUN_SHARE = 0.05  # Cao's filter is no longer than all but this share of the runs.
_Candidates = Callable[[WindowSet], Iterable[dict[str, int]]]


@dataclass(frozen=True)
class Trial:
    smoothing: Smoothing
    metrics: Metrics


def _alphas(_: WindowSet) -> Iterable[dict[str, int]]:
    return ({"alpha_q15": round(alpha * SCORE_ONE)} for alpha in _ALPHAS)


def _cao_lengths(windows: WindowSet) -> Iterable[dict[str, int]]:
    is_new = (np.diff(windows.labels, prepend=-2) != 0) | (
        np.diff(windows.recordings, prepend=-1) != 0
    )
    starts = np.flatnonzero(is_new)
    runs = np.diff(starts, append=len(windows))[windows.labels[starts] != UNLABELLED]
    longest = int(np.clip(np.quantile(runs, _SHORT_RUN_SHARE), 3, MAX_LENGTH))
    # The shorter ones are there for when that length would look too far ahead.
    return ({"length": n | 1} for n in sorted({min(n, longest - 1) for n in (2, 4, longest)}))


def _krishnan_settings(windows: WindowSet) -> Iterable[dict[str, int]]:
    signatures = windows.select(np.arange(len(windows))[:4000]).map(signatures_of)
    steps = np.linalg.norm(np.diff(signatures, axis=0, prepend=signatures[:1]), axis=1)
    typical = int(np.median(steps)) + 1
    return ({"length": 3, "half_distance": typical * factor} for factor in (1, 4))


def _filter_settings(_: WindowSet) -> Iterable[dict[str, int]]:
    for switch, roots in product((0.3, 0.1, 0.02, 0.002), (0, 1, 2)):
        yield {"switch_q15": round(switch * SCORE_ONE), "floor_q15": 32, "roots": roots}


CANDIDATES: dict[str, _Candidates] = {
    "none": lambda _: [{}],
    "vote": lambda _: ({"length": length} for length in (3, 5, 9, 15)),
    "ewv": _alphas,
    "ewv-scores": _alphas,
    "cao": _cao_lengths,
    "krishnan": _krishnan_settings,
    "hmm": _filter_settings,
}


def candidates_for(windows: WindowSet) -> list[Smoothing]:
    """Every setting to try. `windows` are the training windows, unlabelled ones included."""
    return [Smoothing(name, s) for name, settings in CANDIDATES.items() for s in settings(windows)]


def try_smoothers(parts: Sequence[Predictions], candidates: Iterable[Smoothing]) -> list[Trial]:
    return [Trial(c, measure(parts, [part.smoothed(c) for part in parts])) for c in candidates]


def added_delay_s(trial: Trial, unsmoothed: Metrics) -> float:
    return (trial.metrics.median_delay_s or 0.0) - (unsmoothed.median_delay_s or 0.0)


def best_trial(trials: Sequence[Trial], unsmoothed: Metrics, max_delay_s: float) -> Trial:
    """The most accurate within the delay, and of equals the quickest; else just the quickest."""

    def merit(trial: Trial) -> tuple[float, float, float]:
        excess_s = max(0.0, round(added_delay_s(trial, unsmoothed) - max_delay_s, 5))
        return -excess_s, trial.metrics.accuracy, -(trial.metrics.mean_delay_s or 0.0)

    return max(trials, key=merit)
