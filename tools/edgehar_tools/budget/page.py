"""The search's report: accuracy against each cost, and every candidate."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from edgehar.model.model import Model
from edgehar_tools.bench.budget import Limit, parse_budget
from edgehar_train.reports.page import plot, write_page


def write_report(path: str, model: Model) -> None:
    found = model.training["budget"]
    limits = parse_budget(found["limits"])
    plots = [_accuracy_against(limit, found) for limit in limits if found["chosen"]["accuracy"]]
    template = Path(__file__).with_name("report.html")
    write_page(path, template, model=model, found=found, limits=limits, plots=plots)


def _accuracy_against(limit: Limit, found: Mapping[str, Any]) -> str:
    scored = [row for row in found["tried"] if row["accuracy"] is not None]

    def point(row: Mapping[str, Any]) -> tuple[float, float]:
        return row["costs"][limit.name] / limit.scale, 100 * row["accuracy"]

    def draw(axes: Any) -> None:
        for place, kind in enumerate(sorted({row["kind"] for row in scored})):
            points = [point(row) for row in scored if row["kind"] == kind]
            axes.plot(*zip(*points, strict=True), "os^vD"[place], markersize=5, label=kind)
        axes.plot(*point(found["chosen"]), "ko", markersize=13, fillstyle="none", label="written")
        axes.axvline(limit.most, color="#c77700", linestyle="--", label="the limit")
        axes.set(xlabel=f"{limit.name}, {limit.unit}".rstrip(", "), ylabel="accuracy, %")
        axes.set_ylim(top=min(axes.get_ylim()[1], 100))
        axes.grid()
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4)

    return plot(draw, 5, 3.2)
