"""Cross-validation of one or several settings, and the score of a finished model."""

import logging
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from edgehar.base.errors import DataError, UsageError
from edgehar.base.loading import choose
from edgehar.model.model import Model
from edgehar_train.data.checks import warn_of_units
from edgehar_train.data.dataset import Dataset
from edgehar_train.data.selection import spelt_like, with_few_strangers
from edgehar_train.data.sets import has_counts, with_rest
from edgehar_train.data.splits import Fold
from edgehar_train.data.windows import cut_windows
from edgehar_train.evaluation.counts import count_in
from edgehar_train.evaluation.execution import Execution
from edgehar_train.evaluation.protocols import PROTOCOLS, SHUFFLED
from edgehar_train.evaluation.results import Evaluation, FoldResult, pool
from edgehar_train.fitting import planning
from edgehar_train.fitting.settings import Settings
from edgehar_train.fitting.trainer import train_model
from edgehar_train.metrics.predictions import predict
from edgehar_train.models.kinds import KINDS

_log = logging.getLogger("edgehar")


def cross_validate(
    dataset: Dataset,
    all_settings: Sequence[Settings],
    protocol: str = "subjects",
    fold_count: int | None = None,
    execution: Execution | None = None,
) -> list[Evaluation]:
    """One evaluation for each of the settings. All their folds run side by side."""
    make_split = choose(PROTOCOLS, protocol, "protocol")
    if fold_count is not None and fold_count < (2 if protocol in ("subjects", "random") else 1):
        raise UsageError(f"--folds {fold_count} leaves nothing to train on: give 2 or more")
    if protocol == "random":
        _log.warning(
            "a random split leaks: overlapping windows of the same person land on both sides, so "
            "the score flatters; --protocol subjects shows how a new person will fare"
        )
    plans, jobs = [], []
    for settings in all_settings:
        planning.check_settings(settings)
        taught = _for_counting(dataset, settings, protocol) if settings.count else dataset
        layout, classes = planning.plan_layout(dataset, settings), taught.classes
        planning.learnable_classes(taught, cut_windows(taught, layout, classes))
        split = make_split(dataset, layout, fold_count, settings.seed)
        folds = [f for f in split.folds if len(cut_windows(f.test, layout, classes).labelled())]
        if not folds:
            raise DataError(
                f"{dataset.name} is too little to score on {split.held_out}: record for longer, "
                "or shorten --window"
            )
        # Shuffled windows have no order to smooth over.
        used = replace(settings, smoother="none") if split.held_out == SHUFFLED else settings
        is_ordered = split.held_out != SHUFFLED
        jobs += [partial(run_fold, fold, used, classes, is_ordered) for fold in folds]
        plans.append((settings, layout, split.held_out, len(folds)))
    results = iter((execution or Execution()).run(jobs))
    return [
        pool(
            [next(results) for _ in range(count)],
            data=dataset.name,
            kind=settings.model,
            protocol=protocol,
            held_out=held_out,
            rate_hz=layout.rate_hz,
            window=layout.window,
            hop=layout.hop,
        )
        for settings, layout, held_out, count in plans
    ]


def _for_counting(dataset: Dataset, settings: Settings, protocol: str) -> Dataset:
    if protocol == "random":
        raise UsageError("--protocol random cuts every set apart: with --count, choose another")
    planning.check_deployable(settings)
    if not has_counts(dataset):
        _log.warning("no set has a count to score by: give the table of spans a count column")
    return with_rest(dataset)


def run_fold(
    fold: Fold, settings: Settings, classes: Sequence[str], is_ordered: bool
) -> FoldResult:
    started_s = time.perf_counter()
    trained = train_model(fold.train, settings)
    training_s = time.perf_counter() - started_s
    model = trained.model
    return FoldResult(
        predict(model, fold.test, classes, settings.seed, trained.fitted.float_scores),
        model.smoothing,
        trained.best_of_each if is_ordered else {},
        trained.candidates if is_ordered else [],
        model if KINDS[settings.model].deploys else None,
        training_s,
        count_in(model, fold.test) if model.is_counter else None,
    )


def score_model(model: Model, dataset: Dataset) -> Evaluation:
    warn_of_units(dataset)
    dataset = with_few_strangers(spelt_like(dataset, model.classes), model.classes)
    strangers = [name for name in dataset.classes if name not in model.classes]
    if strangers and len(strangers) == len(dataset.classes):
        _log.warning("the model knows none of these labels: it has %s", ", ".join(model.classes))
    elif strangers:
        _log.warning("the model lacks %s, so those windows count as wrong", ", ".join(strangers))
    predictions = predict(model, dataset, (*model.classes, *strangers), seed=0)
    counted = count_in(model, dataset) if model.is_counter else None
    return pool(
        [FoldResult(predictions, model.smoothing, {}, [model.smoothing], model, 0.0, counted)],
        data=dataset.name,
        kind=model.kind,
        protocol="score",
        held_out="the data given",
        rate_hz=model.rate_hz,
        window=model.window,
        hop=model.hop,
    )
