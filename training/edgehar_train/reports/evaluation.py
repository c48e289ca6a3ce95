"""The page of `evaluate --report`."""

import os
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from edgehar.base.labels import UNKNOWN
from edgehar_train.evaluation.protocols import SHUFFLED
from edgehar_train.evaluation.results import Evaluation
from edgehar_train.reports import plots
from edgehar_train.reports.conclusions import conclude_activities
from edgehar_train.reports.counts import count_section
from edgehar_train.reports.page import TEMPLATES, write_page

_MOST_TIMELINE_WINDOWS = 4000


def write_report(evaluations: Sequence[Evaluation], path: str | os.PathLike[str]) -> None:
    sections = [_section(evaluation) for evaluation in evaluations]
    conclusion = conclude_activities(evaluations)
    write_page(path, TEMPLATES / "evaluation.html", sections=sections, conclusion=conclusion)


def _section(evaluation: Evaluation) -> dict[str, Any]:
    colours = plots.class_colours(len(evaluation.classes))
    is_shuffled = evaluation.held_out == SHUFFLED
    return {
        "result": evaluation,
        "counts": evaluation.counted and count_section(evaluation.counted),
        "legend": list(zip((*evaluation.classes, UNKNOWN), colours, strict=True)),
        "people": plots.people_plot(evaluation) if evaluation.raw.per_subject else None,
        "reliability": evaluation.confidence and plots.reliability_plot(evaluation.confidence),
        # Shuffled windows have no order in time.
        "timelines": [] if is_shuffled else list(_timelines(evaluation, colours)),
        "delays": None if is_shuffled else plots.delay_plot(evaluation),
    }


def _timelines(evaluation: Evaluation, colours: list[str]) -> Iterator[dict[str, Any]]:
    """Those of the worst, the middle and the best person, or else of the first fold."""
    scores = evaluation.raw.per_subject
    ranked = sorted(scores, key=scores.__getitem__)
    ranks = {len(ranked) // 2: "the middle", len(ranked) - 1: "the best", 0: "the worst"}
    shown = {ranked[rank]: ranks[rank] for rank in sorted(ranks)} if ranked else {"": ""}
    for subject, rank in shown.items():
        fold = next(f for f in evaluation.folds if subject in (f.predictions.subjects or [""]))
        part = fold.predictions
        rows = np.flatnonzero(part.people == (part.subjects.index(subject) if subject else -1))
        tracks = {
            "truth": part.truth,
            "unsmoothed": part.raw().labels,
            "smoothed": part.smoothed(fold.smoothing).labels,
        }
        cut = {name: labels[rows[:_MOST_TIMELINE_WINDOWS]] for name, labels in tracks.items()}
        yield {
            "subject": subject,
            "rank": rank if len(ranked) > 1 else "",
            "smoother": str(fold.smoothing),
            "is_cut": len(rows) > _MOST_TIMELINE_WINDOWS,
            "svg": plots.timeline_plot(cut, part.hop_s, colours),
        }
