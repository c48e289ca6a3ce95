"""`train --budget`: Optuna proposes shapes, and the best that fits as built is trained in full."""

import logging
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

from edgehar.base.errors import DataError, EdgeharError, ModelError, UsageError
from edgehar.base.loading import require
from edgehar.model.model import Model
from edgehar_tools.budget.costs import Budget, Costs, quietly
from edgehar_tools.budget.page import write_report
from edgehar_tools.budget.results import record
from edgehar_tools.budget.space import Shape, choices
from edgehar_tools.budget.trial import SMALL_SMOOTHER, Trial, Trials
from edgehar_train.data.checks import warn_of_faults
from edgehar_train.data.dataset import Dataset
from edgehar_train.data.sets import with_rest
from edgehar_train.data.splits import DEFAULT_FOLDS
from edgehar_train.data.windows import cut_windows
from edgehar_train.evaluation.execution import Execution
from edgehar_train.fitting import planning
from edgehar_train.fitting.settings import Settings
from edgehar_train.fitting.trainer import train_model
from edgehar_train.models.kinds import KINDS

_EFFORT = 32  # in quick trials
_SLOW_TRIAL_EFFORT = 4
_AT_ONCE = 8  # Not the number of cores, so that every machine tries the same shapes.
_MOST_PROPOSALS = 400  # A small space runs out of new shapes.
_ENOUGH_HELD_OUT_S = 5400

_Space = Mapping[str, Sequence[Any]]
_Run = Callable[[Callable[[Shape], Trial | str], Sequence[Shape]], list[Trial | str]]
_log = logging.getLogger("edgehar")


def train_within(
    dataset: Dataset,
    given: Settings,
    kind: str | None,
    limits: str,
    target: str | None,
    execution: Execution,
    report: str | None = None,
) -> Model:
    """Only `kind` is tried, if it is given. The model's `training["budget"]` has every trial."""
    budget = Budget.parse(limits, target)
    if given.events is not None:
        raise UsageError(
            "--budget has nothing to choose for --events: train without it, and check the model "
            "with edge-bench --budget"
        )
    space = choices(dataset, given, kind)
    if not space["method"]:
        planning.options_of(given)  # It names an option that is out of place.
    require("optuna")
    warn_of_faults(dataset)
    trials = _trials(dataset, given, budget)

    def run(job: Callable[[Shape], Trial | str], shapes: Sequence[Shape]) -> list[Trial | str]:
        return execution.run([partial(job, shape) for shape in shapes], "candidates")

    smallest = _smallest(space, trials, run)
    methods = [t.shape.method for t in smallest if budget.share_used(t.costs) <= 1]
    tried = _explore({**space, "method": list(dict.fromkeys(methods))}, trials, run)
    for trial, model, costs in _finished(tried, smallest, trials):
        if budget.share_used(costs) <= 1:
            found = record(budget, tried, replace(trial, costs=costs))
            model = replace(model, training={**model.training, "budget": found})
            if report:
                try:
                    write_report(report, model)
                except EdgeharError as error:  # The search is worth more than its report.
                    _log.warning("there is no report: %s", error)
            return model
    raise ModelError(
        f"nothing fits {budget.text()}: the smallest model takes {budget.text(costs)}, so raise "
        "the budget to that, or train fewer classes"
    )


def _trials(dataset: Dataset, given: Settings, budget: Budget) -> Trials:
    taught = with_rest(dataset) if given.count else dataset
    windows = cut_windows(taught, planning.plan_layout(taught, given), taught.classes)
    fold_s = sum(len(r) / r.rate_hz for r in dataset.recordings) / DEFAULT_FOLDS
    classes = planning.learnable_classes(taught, windows)
    return Trials(dataset, given, budget, classes, math.ceil(_ENOUGH_HELD_OUT_S / fold_s))


def _smallest(space: _Space, trials: Trials, run: _Run) -> list[Trial]:
    """Each method at its cheapest. One that is too large even so needs no further trial."""
    _log.info("building the smallest model of each kind")
    is_by_second = any(limit.name == "instructions_per_s" for limit in trials.budget.limits)
    found: list[Trial] = []
    methods, reason = list(space["method"]), ""
    # A method may refuse the slowest rate or the shortest window. Fewer windows cost less a second.
    for rate_hz, window in product(space["rate_hz"], space["window"]):
        windows = dict.fromkeys([window, space["window"][-1] if is_by_second else window])
        shapes = [Shape(m, space["channels"][0], rate_hz, w) for m in methods for w in windows]
        for outcome in run(trials.narrowest, shapes):
            if isinstance(outcome, str):
                reason = outcome
            else:
                found.append(outcome)
        if not (methods := [m for m in methods if m not in {t.shape.method for t in found}]):
            break
    if not found:
        raise DataError(reason)
    return found


def _explore(space: _Space, trials: Trials, run: _Run) -> list[Trial]:
    if not space["method"]:
        return []
    optuna = require("optuna")
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    sampler = optuna.samplers.TPESampler(n_startup_trials=_AT_ONCE, seed=trials.given.seed)
    study = optuna.create_study(sampler=sampler, direction="maximize")
    places = {
        name: optuna.distributions.CategoricalDistribution(range(len(values)))
        for name, values in space.items()
    }
    # Random shapes might all be too large, or all miss the best of what is plentiful.
    study.enqueue_trial(dict.fromkeys(space, 0))
    study.enqueue_trial({name: len(values) - 1 for name, values in space.items()} | {"method": 0})
    outcomes: dict[Shape, Trial | str] = {}
    effort = proposals = 0
    while effort < _EFFORT and proposals < _MOST_PROPOSALS:
        asked: dict[Shape, Any] = {}
        while len(asked) < _AT_ONCE and proposals < _MOST_PROPOSALS:
            proposal, proposals = study.ask(places), proposals + 1
            shape = Shape(**{name: space[name][at] for name, at in proposal.params.items()})
            if shape in outcomes:
                study.tell(proposal, _merit(outcomes[shape], trials.budget))
            elif shape in asked:
                study.tell(proposal, state=optuna.trial.TrialState.FAIL)
            else:
                asked[shape] = proposal
        for shape, outcome in zip(asked, run(trials.widest, list(asked)), strict=True):
            outcomes[shape] = outcome
            study.tell(asked[shape], _merit(outcome, trials.budget))
            effort += 1 if KINDS[shape.method[0]].is_quick else _SLOW_TRIAL_EFFORT
        if study.best_value > 0:
            _log.info(f"the best of {len(outcomes)} scores {study.best_value:.1%} on validation")
    return [outcome for outcome in outcomes.values() if isinstance(outcome, Trial)]


def _merit(outcome: Trial | str, budget: Budget) -> float:
    """What doesn't fit is worse than all that does, and the more so the larger it is."""
    if isinstance(outcome, str):
        return -math.inf
    return -budget.share_used(outcome.costs) if outcome.accuracy is None else outcome.accuracy


def _finished(
    tried: Sequence[Trial], smallest: Sequence[Trial], trials: Trials
) -> Iterator[tuple[Trial, Model, Costs]]:
    """Trained on everything, the best first and the smallest last. Trees grow with the data."""
    share_used = trials.budget.share_used
    scored = [trial for trial in tried if trial.accuracy is not None]
    scored.sort(key=lambda trial: (-(trial.accuracy or 0), share_used(trial.costs)))
    chosen = trials.given.smoother
    for trial in [*scored, min(smallest, key=lambda trial: share_used(trial.costs))]:
        _log.info("training %s on all the data", "the best" if trial.accuracy else "the smallest")
        for smoother in [chosen] if chosen else [None, SMALL_SMOOTHER, "none"]:
            settings = replace(trial.settings, smoother=smoother)
            with quietly():
                model = train_model(trial.shape.data(trials.dataset), settings).model
            yield trial, model, trials.budget.measure(model)
