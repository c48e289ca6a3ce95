"""One shape of model: how wide it can be within the budget, and how accurate it is then."""

from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice

from edgehar.base.errors import DataError, ModelError, UsageError
from edgehar.stages.smoothing import Smoothing
from edgehar.stages.smoothing.calibration import Calibration
from edgehar_tools.budget.costs import Budget, Costs, quietly
from edgehar_tools.budget.space import Shape
from edgehar_train.data.dataset import Dataset
from edgehar_train.fitting.settings import Settings
from edgehar_train.fitting.trainer import held_out_models
from edgehar_train.metrics.classification import measure
from edgehar_train.metrics.predictions import predict
from edgehar_train.models.kinds import KINDS

# Each candidate leaves room for this smoother, which gains more than the few units that it costs.
SMALL_SMOOTHER = "ewv-scores"
_ROOM = Smoothing(SMALL_SMOOTHER, {"alpha_q15": 1 << 13}, Calibration(0, 0, 0, 0))


@dataclass(frozen=True)
class Trial:
    shape: Shape
    settings: Settings  # of the widest model that fits, or else of the narrowest
    costs: Costs
    accuracy: float | None = None  # unsmoothed, on validation; None if it was only built


@dataclass(frozen=True, eq=False)
class Trials:
    """Its methods are the jobs. Each gives a reason, where the data don't allow that shape."""

    dataset: Dataset
    given: Settings
    budget: Budget
    classes: tuple[str, ...]  # A shape may not gain by a window that one of these never fills.
    fold_count: int

    def narrowest(self, shape: Shape) -> Trial | str:
        settings = shape.widths(self.given)[0]
        with _reasons() as reasons:
            return Trial(shape, settings, self._costs(shape, settings))
        return reasons[0]

    def widest(self, shape: Shape) -> Trial | str:
        widths = shape.widths(self.given)
        costs = cache(lambda place: self._costs(shape, widths[place]))
        with _reasons() as reasons:
            fitting = bisect_right(
                range(len(widths)), 1.0, key=lambda place: self.budget.share_used(costs(place))
            )
            if not fitting:
                return Trial(shape, widths[0], costs(0))
            settings = widths[fitting - 1]
            return Trial(shape, settings, costs(fitting - 1), self._accuracy(shape, settings))
        return reasons[0]

    def _costs(self, shape: Shape, settings: Settings) -> Costs:
        if "epochs" in KINDS[settings.model].defaults:  # Training changes no network's size.
            settings = replace(settings, options={**settings.options, "epochs": 1})
        _, models = held_out_models(shape.data(self.dataset), settings)
        for model, _ in models:
            if lost := sorted(set(self.classes) - set(model.classes)):
                raise DataError(f"{lost[0]} never fills the window: record it for longer")
            is_unsmoothed = settings.smoother == "none"
            room = replace(_ROOM, name="none", settings={}) if is_unsmoothed else _ROOM
            return self.budget.measure(replace(model, smoothing=room))
        raise DataError(f"{self.dataset.name} is too little to validate on: record for longer")

    def _accuracy(self, shape: Shape, settings: Settings) -> float:
        # Rejecting and counting cost the same accuracy whatever the shape.
        plain = replace(settings, false_rejections=None, background=False, threshold=None)
        _, models = held_out_models(shape.data(self.dataset), plain)
        rounds = islice(models, self.fold_count)
        parts = [predict(model, test, model.classes, settings.seed) for model, test in rounds]
        return measure(parts, [part.raw() for part in parts]).accuracy


@contextmanager
def _reasons() -> Iterator[list[str]]:
    reasons: list[str] = []
    try:
        with quietly():
            yield reasons
    except (DataError, ModelError, UsageError) as error:
        reasons.append(str(error))
