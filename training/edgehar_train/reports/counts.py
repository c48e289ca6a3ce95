"""Counts on a page: the figures, and a recording with the place of each count."""

import os
from typing import Any

import numpy as np
from markupsafe import Markup

from edgehar.base.channels import accelerometers
from edgehar_train.evaluation.counts import Counted, CountEvaluation, Example
from edgehar_train.metrics.counts import CountedSet
from edgehar_train.reports.conclusions import conclude_counts
from edgehar_train.reports.formatting import count_notes, count_rows
from edgehar_train.reports.page import TEMPLATES, plot, write_page

_MOST_LISTED, _MOST_PLOTTED_SETS, _MOST_POINTS = 500, 4, 1500
_MARGIN_S, _LONGEST_PLOT_S = 4.0, 60.0
_AXIS_COLOURS, _SET_COLOUR, _COUNT_COLOUR = ("#1f5fa8", "#6fa0cf", "#7b8794"), "#e6f2e6", "#c62828"


def write_count_report(evaluation: CountEvaluation, path: str | os.PathLike[str]) -> None:
    counts = count_section(evaluation.counted)
    conclusion = conclude_counts(evaluation.counted)
    write_page(
        path, TEMPLATES / "counts.html", result=evaluation, counts=counts, conclusion=conclusion
    )


def count_section(counted: Counted) -> dict[str, Any]:
    example, sets = counted.example, counted.example.tally.sets
    times_s = example.recording.times_s
    wrong = counted.counts.miscounted
    by_person = count_rows(counted, "subject")
    return {
        "tables": [count_rows(counted, "label"), *[by_person] * (len(by_person) > 2)],
        "notes": count_notes(counted),
        "file": example.recording.name,
        "whole": _plot(example, float(times_s.min()), float(times_s.max()), is_close=False),
        "close": [
            (each, _close_plot(example, each))
            for each in sets[:: max(1, -(-len(sets) // _MOST_PLOTTED_SETS))]
        ],
        "wrong": wrong[:_MOST_LISTED],
        "unlisted": len(wrong[_MOST_LISTED:]),
    }


def _close_plot(example: Example, each: CountedSet) -> Markup:
    end_s = min(each.end_s + _MARGIN_S, each.start_s + _LONGEST_PLOT_S)
    return _plot(example, each.start_s - _MARGIN_S, end_s, is_close=True)


def _plot(example: Example, start_s: float, end_s: float, is_close: bool) -> Markup:
    recording = example.recording
    triad = accelerometers(recording.channels)[0]
    rows = np.flatnonzero((start_s <= recording.times_s) & (recording.times_s <= end_s))
    rows = rows[:: 1 + len(rows) // _MOST_POINTS]
    events = [each for each in example.events if start_s <= each.end_s <= end_s]

    def draw(axes: Any) -> None:
        for each in example.tally.sets:
            if each.start_s < end_s and start_s < each.end_s:
                axes.axvspan(each.start_s, each.end_s, color=_SET_COLOUR, linewidth=0)
        for column, colour in zip(triad.columns, _AXIS_COLOURS, strict=True):
            axes.plot(recording.times_s[rows], recording.samples[rows, column], colour, lw=0.7)
        top = {"transform": axes.get_xaxis_transform(), "color": _COUNT_COLOUR}
        axes.vlines([each.end_s for each in events], 0 if is_close else 0.92, 1, lw=0.6, **top)
        most_numbers = int(3.5 * axes.figure.get_figwidth())
        for event in events[:: 1 + len(events) // most_numbers] if is_close else ():
            axes.text((event.start_s + event.end_s) / 2, 1.02, event.count, ha="center", **top)
        axes.set(xlim=(start_s, max(end_s, start_s + 1)), xlabel="s", ylabel="m/s²")

    return plot(draw, 10.0, 1.7)
