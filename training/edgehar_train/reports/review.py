"""A review as a page, with the signal of each of the likeliest suspects."""

from typing import Any

import numpy as np

from edgehar.base.conclusion import Conclusion
from edgehar.base.recording import Recording
from edgehar_train.data.dataset import Dataset
from edgehar_train.reports.page import TEMPLATES, plot, write_page
from edgehar_train.review.results import Review, Suspect

_PLOTTED = 20
_MOST_PLOTTED_S = 15.0


def write_review(found: Review, dataset: Dataset, path: str) -> None:
    by_name = {recording.name: recording for recording in dataset.recordings}
    plots = [_signal(by_name[each.file], each) for each in found.suspects[:_PLOTTED]]
    write_page(
        path, TEMPLATES / "review.html", found=found, plots=plots, conclusion=_conclude(found)
    )


def _conclude(found: Review) -> Conclusion:
    steps = [
        "Look at the first few below. An unusual style looks wrong too, so trust your eyes.",
        "Mend those that are wrong in `edgehar studio FOLDER`, and review again.",
    ] * bool(found.suspects)
    steps += ["Delete each copy, or leave it out in the studio."] * bool(found.copies)
    return Conclusion(
        f"Labels that look wrong, judged on {found.held_out}: {len(found.suspects) or 'none'}. "
        f"Copies: {sum(len(names) - 1 for names in found.copies) or 'none'}.",
        steps or ["Train on it, with `edgehar train`."],
    )


def _signal(recording: Recording, suspect: Suspect) -> str:
    """The first sensor, around the suspect's middle."""
    middle_s = (suspect.start_s + suspect.end_s) / 2
    half_s = min(suspect.end_s - middle_s + 0.5, _MOST_PLOTTED_S / 2)
    rows = np.flatnonzero(np.abs(recording.times_s - middle_s) <= half_s)
    rows = rows[:: len(rows) // 1000 + 1]

    def draw(axes: Any) -> None:
        times_s = recording.times_s[rows] - suspect.start_s
        axes.plot(times_s, recording.samples[rows, :3], linewidth=0.8, label=recording.channels[:3])
        axes.set(xlabel="seconds into the suspect stretch")
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)

    return plot(draw, 5, 1.4)
