"""The plots of an evaluation."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import matplotlib
import numpy as np
from markupsafe import Markup

from edgehar.base.arrays import Int32s
from edgehar.base.labels import UNLABELLED, printable
from edgehar_train.evaluation.results import Evaluation
from edgehar_train.metrics.reliability import Reliability
from edgehar_train.reports.page import PHONE_WIDTH_IN, plot

_RAW_COLOUR, _SMOOTHED_COLOUR, _UNKNOWN_COLOUR = "#9db4cc", "#1f5fa8", "#111111"
_LONGEST_NAME = 24


def class_colours(count: int) -> list[str]:
    """One for each class, and last the one for `unknown`."""
    tables = [matplotlib.colormaps[name](np.arange(20)).tolist() for name in ("tab20", "tab20b")]
    palette = [colour for table in tables for colour in (*table[::2], *table[1::2])]
    return [*(matplotlib.colors.to_hex(palette[i % 40]) for i in range(count)), _UNKNOWN_COLOUR]


def people_plot(evaluation: Evaluation) -> Markup:
    """Each person's accuracy, the worst first."""
    raw, smoothed = evaluation.raw.per_subject, evaluation.smoothed.per_subject
    people = sorted(raw, key=raw.__getitem__)
    names = [printable(name)[:_LONGEST_NAME] for name in people]

    def draw(axes: Any) -> None:
        places = np.arange(len(people))
        for shift, label, scores, colour in (
            (-0.2, "unsmoothed", raw, _RAW_COLOUR),
            (0.2, "smoothed", smoothed, _SMOOTHED_COLOUR),
        ):
            heights = [100 * scores[name] for name in people]
            axes.bar(places + shift, heights, 0.4, color=colour, label=label)
        width_in = axes.figure.get_figwidth()
        step = 1 + int(len(names) / (5.5 * width_in))  # The table has every name.
        is_crowded = len(names) * max(map(len, names)) > 9 * width_in
        axes.set_xticks(places[::step], names[::step], rotation=90 * is_crowded)
        axes.set(ylim=(0, 100), ylabel="accuracy, %")
        axes.grid(axis="y")
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2)

    return plot(draw, min(11, 3 + 0.6 * len(people)), 2.6)


def reliability_plot(reliability: Reliability) -> Markup:
    """Each bin's share of right labels against its confidence, over its share of the windows."""
    bins = reliability.bins
    claimed, right = 100 * np.array([(each.mean, each.accuracy) for each in bins]).T
    shares = [100 * each.windows / reliability.windows for each in bins]

    def draw(axes: Any) -> None:
        middles = np.minimum(claimed // 10, 9) * 10 + 5
        bars = axes.bar(middles, shares, 9, color=_RAW_COLOUR, alpha=0.6, label="share of windows")
        axes.bar_label(bars, [f"{each.windows:,}" for each in bins], fontsize=7, color="#52606d")
        axes.plot(
            (0, 100), (0, 100), "--", color="grey", linewidth=0.7, label="perfectly calibrated"
        )
        axes.plot(claimed, right, "o-", color=_SMOOTHED_COLOUR, clip_on=False, label="right labels")
        axes.set(xlim=(0, 100), ylim=(0, 100), xlabel="confidence, %", ylabel="%")
        axes.grid()
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), ncols=2)

    return plot(draw, PHONE_WIDTH_IN, 3.6)


def timeline_plot(tracks: Mapping[str, Int32s], hop_s: float, colours: Sequence[str]) -> Markup:
    """One band for each track of labels. Unlabelled stretches stay blank."""
    step_min = hop_s / 60

    def draw(axes: Any) -> None:
        for row, labels in enumerate(tracks.values()):
            starts = np.flatnonzero(np.diff(labels, prepend=UNLABELLED - 1))
            spans = np.c_[starts, np.diff(starts, append=len(labels))] * step_min
            is_shown = labels[starts] != UNLABELLED
            fills = [colours[label] for label in labels[starts][is_shown]]
            axes.broken_barh(spans[is_shown], (row - 0.42, 0.84), facecolors=fills, linewidth=0)
            axes.set_xlim(0, len(labels) * step_min)
        axes.set_yticks(range(len(tracks)), list(tracks))
        axes.set(ylim=(len(tracks) - 0.5, -0.5), xlabel="minutes")
        axes.spines["left"].set_visible(False)
        axes.tick_params(axis="y", length=0)

    return plot(draw, 11, 1.0)


def delay_plot(evaluation: Evaluation) -> Markup | None:
    """Every setting of every smoother. None where the activity never changes."""
    trials = [trial for trial in evaluation.sweep() if trial.metrics.mean_delay_s is not None]
    if not trials:
        return None

    def draw(axes: Any) -> None:
        groups = groupby(trials, lambda trial: trial.smoothing.name)
        for index, (name, group) in enumerate(groups):
            points = [(t.metrics.mean_delay_s, 100 * t.metrics.accuracy) for t in group]
            axes.plot(*zip(*points, strict=True), "os^vDPX"[index % 7], markersize=5, label=name)
        shipped = evaluation.smoothed
        point = (shipped.mean_delay_s, 100 * shipped.accuracy)
        axes.plot(*point, "ko", markersize=13, fillstyle="none", label="as shipped")
        axes.axhline(100 * evaluation.raw.accuracy, color="grey", linewidth=0.7, linestyle="--")
        # The slowest settings would squeeze the useful ones into a corner.
        axes.set_xscale("symlog", linthresh=2)
        axes.set_xticks([t for t in (0, 1, 2, 5, 10, 20, 50, 100, 200) if t <= axes.get_xlim()[1]])
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_xlim(left=-0.1)
        axes.set(xlabel="mean delay after a change of activity, s", ylabel="accuracy, %")
        axes.grid()
        axes.legend(loc="upper center", bbox_to_anchor=(0.45, -0.14), ncols=3)

    return plot(draw, PHONE_WIDTH_IN, 3.6)
