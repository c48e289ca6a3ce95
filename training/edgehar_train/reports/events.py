"""The page of `evaluate --report` and `score --report` for events."""

import os
from typing import Any

from markupsafe import Markup

from edgehar_train.evaluation.events import EventEvaluation
from edgehar_train.metrics.events import Matching
from edgehar_train.reports.conclusions import conclude_events
from edgehar_train.reports.page import PHONE_WIDTH_IN, TEMPLATES, plot, write_page

_MOST_LISTED = 500
_COLOUR = "#1f5fa8"


def write_event_report(evaluation: EventEvaluation, path: str | os.PathLike[str]) -> None:
    events = evaluation.events
    write_page(
        path,
        TEMPLATES / "events.html",
        result=evaluation,
        conclusion=conclude_events(evaluation),
        events=events,
        by_event={name: events.of(name) for name in evaluation.names},
        by_person={who: each for who, each in evaluation.by_person.items() if who},
        curve=_curve(evaluation.curve, events) if evaluation.curve and events.takes else None,
        most_listed=_MOST_LISTED,
    )


def _curve(curve: list[Matching], shipped: Matching) -> Markup:
    def point(matching: Matching) -> tuple[float, float]:
        return matching.false_per_hour or 0.0, 100 * (matching.recall or 0.0)

    def draw(axes: Any) -> None:
        points = zip(*map(point, curve), strict=True)
        axes.plot(*points, ".-", color=_COLOUR, clip_on=False, label="other thresholds")
        axes.plot(*point(shipped), "o", color="#c62828", clip_on=False, label="the model's own")
        axes.set(xlabel="false events an hour of this data", ylabel="recall, %", ylim=(0, 100))
        axes.set_xlim(left=0)
        axes.grid()
        axes.legend(loc="lower right")

    return plot(draw, PHONE_WIDTH_IN, 3.2)
