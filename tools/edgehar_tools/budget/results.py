"""What a search found, as the plain values that the model's file keeps."""

from collections.abc import Sequence
from typing import Any

from edgehar_tools.budget.costs import Budget
from edgehar_tools.budget.space import width_option
from edgehar_tools.budget.trial import Trial
from edgehar_train.fitting.settings import to_samples


def record(budget: Budget, tried: Sequence[Trial], chosen: Trial) -> dict[str, Any]:
    """The costs of `chosen` are those of the finished model."""

    def row(trial: Trial) -> dict[str, Any]:
        shape, option = trial.shape, width_option(trial.settings.model)
        return {
            "kind": shape.method[0],
            "features": shape.method[1],
            "width": trial.settings.options[option] if option else None,
            "channels": list(shape.channels),
            "rate_hz": shape.rate_hz,
            "window": shape.window and to_samples(shape.window, shape.rate_hz, "window"),
            "accuracy": trial.accuracy,
            "costs": {
                limit.name: cost * limit.scale
                for limit, cost in zip(budget.limits, trial.costs, strict=True)
            },
        }

    return {
        "limits": budget.text(),
        "target": budget.target,
        "takes": budget.text(chosen.costs),
        "chosen": row(chosen),
        "tried": [*map(row, sorted(tried, key=lambda trial: -(trial.accuracy or 0)))],
    }
