"""The page that plots accuracy against cost."""

import os
import shlex
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

from edgehar.base.conclusion import Conclusion
from edgehar.base.labels import printable
from edgehar_tools.cost import tables
from edgehar_tools.cost.comparison import Comparison
from edgehar_train.reports.formatting import percent
from edgehar_train.reports.page import PHONE_WIDTH_IN, plot, write_page

_PLOTTED = {
    "operations": "operations a window",
    "weight_bytes": "bytes of weights",
    "peak_ram_bytes": "bytes of RAM",
}
_AS_ACCURATE = 0.01
_NAME_LENGTH = 28


def write_report(path: str | os.PathLike[str], comparison: Comparison) -> None:
    draw = _accuracy_against if comparison.scored_on else _bars
    height_in = 2.8 if comparison.scored_on else 0.3 + 0.55 * len(comparison.entries)
    write_page(
        path,
        Path(__file__).with_name("report.html"),
        comparison=comparison,
        conclusion=_conclude(comparison),
        tables=tables,
        plots=[
            plot(partial(draw, comparison, figure), PHONE_WIDTH_IN, height_in)
            for figure in _PLOTTED
        ],
    )


def _conclude(comparison: Comparison) -> Conclusion:
    """Of the cheapest model among those that are about as accurate as the best."""
    models = comparison.models
    if not models:
        step = "Put your models beside it with `edgehar cost MODEL --data DATA`."
        return Conclusion("This is SensorNet alone, at its published size.", [step])
    best = max(each.accuracy or 0.0 for each in models)
    rivals = [each for each in models if (each.accuracy or 0.0) >= best - _AS_ACCURATE]
    chosen = min(rivals, key=lambda e: e.cost.total("operations") * e.cost.windows_per_s)
    name, figures = chosen.cost.name, chosen.cost.figures()
    finding = (
        f"{name} takes {figures['operations']:,} operations a window, "
        f"{figures['weight_bytes']:,} bytes of weights and {figures['peak_ram_bytes']:,} of RAM."
    )
    if share := chosen.share("operations"):
        finding += f" That is {100 * share:.3g}% of SensorNet's operations."
    if chosen.accuracy is not None:
        finding += f" It gets {percent(chosen.accuracy)} of {comparison.scored_on} right."
    steps = []
    if len(models) > 1:
        among = " of those within a point of the best accuracy" * bool(best)
        finding += f" It does the least work a second{among}."
        steps += [f"Choose {name}."] * bool(best)
    if not comparison.scored_on and not chosen.has_only_events:
        steps.append("Pass `--data DATA`, to see what accuracy the cost buys.")
    steps.append(f"Measure it on a core with `edge-bench {shlex.quote(name)} --target cortex-m4`.")
    if not chosen.has_only_events:
        steps.append("If it is too large, let `edgehar train --budget LIMITS` find one that fits.")
    return Conclusion(finding, steps)


def _short(name: str) -> str:
    """The end of a long path, which would squeeze the plot."""
    name = printable(name)
    return name if len(name) <= _NAME_LENGTH else f"…{name[1 - _NAME_LENGTH :]}"


def _accuracy_against(comparison: Comparison, figure: str, axes: Any) -> None:
    for place, entry in enumerate(comparison.models):
        if entry.accuracy is None:
            continue
        point = (entry.cost.figures()[figure], 100 * entry.accuracy)
        axes.plot(*point, "osD^v"[place % 5], label=f" {_short(entry.cost.name)}")
    for entry in comparison.baselines:
        label = "{} at {} × {}".format(entry.cost.name, *entry.cost.input)
        axes.axvline(entry.cost.figures()[figure], color="grey", linestyle="--", label=label)
    axes.set(xscale="log", xlabel=_PLOTTED[figure], ylabel="unsmoothed accuracy, %")
    low, high = axes.get_xlim()
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 50 * low else (1,)))
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.margins(0.15)
    axes.grid()
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1))


def _bars(comparison: Comparison, figure: str, axes: Any) -> None:
    entries = comparison.entries
    sizes = [entry.cost.figures()[figure] for entry in entries]
    axes.barh(range(len(sizes)), sizes, 0.35)
    for row, (entry, size) in enumerate(zip(entries, sizes, strict=True)):
        axes.text(0, row - 0.25, f" {_short(entry.cost.name)}: {size:,}")
    axes.set(yticks=[], ylim=(-0.7, len(sizes) - 0.5))
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.invert_yaxis()
    axes.set_xlabel(_PLOTTED[figure])
