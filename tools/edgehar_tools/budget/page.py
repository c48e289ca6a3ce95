"""The search's report: accuracy against each cost, and every candidate."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from edgehar.base.conclusion import Conclusion
from edgehar.model.model import Model
from edgehar_tools.bench.budget import Limit, parse_budget
from edgehar_train.reports.formatting import percent
from edgehar_train.reports.page import PHONE_WIDTH_IN, plot, write_page

_GOOD_ACCURACY = 0.95
_PRESSING_SHARE = 0.8  # of a limit


def write_report(path: str, model: Model) -> None:
    found = model.training["budget"]
    limits = parse_budget(found["limits"])
    plots = [_accuracy_against(limit, found) for limit in limits if found["chosen"]["accuracy"]]
    template = Path(__file__).with_name("report.html")
    conclusion = _conclude(found, limits)
    write_page(
        path, template, conclusion=conclusion, model=model, found=found, limits=limits, plots=plots
    )


def _conclude(found: Mapping[str, Any], limits: Sequence[Limit]) -> Conclusion:
    chosen, accuracy = found["chosen"], found["chosen"]["accuracy"]
    finding = (
        f"The {chosen['kind']} model that was written takes {found['takes']} on "
        f"{found['target'] or 'the machine that trained it'}"
    )
    finding += f", and got {percent(accuracy)} right in the search." if accuracy else "."
    shares = {each: chosen["costs"][each.name] / each.scale / each.most for each in limits}
    tightest = max(limits, key=shares.__getitem__)
    steps = []
    if accuracy and accuracy < _GOOD_ACCURACY:
        used = f"the model uses {shares[tightest]:.0%} of its tightest limit, {tightest.name}"
        steps.append(
            f"For more accuracy, try `{tightest.text(2 * tightest.most)}` in `--budget`: {used}."
            if shares[tightest] > _PRESSING_SHARE
            else f"For more accuracy, record more or run `edgehar review DATA`: {used}."
        )
    steps.append("Score it on people who were not in the search: `edgehar score MODEL DATA`.")
    if str(found["target"]).startswith("cortex-m"):
        steps.append("Write its C with `edgehar export MODEL --to c -o FOLDER`.")
    return Conclusion(finding, steps)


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
        axes.grid()
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)

    return plot(draw, PHONE_WIDTH_IN, 3.2)
