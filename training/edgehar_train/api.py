"""`train` and `evaluate` for programs."""

import inspect
from dataclasses import fields
from typing import Any

from edgehar.base.errors import UsageError
from edgehar.formats.options import name_tuple
from edgehar.model.model import Model
from edgehar_train.budget import check_needs_budget, train_within
from edgehar_train.data.checks import warn_of_faults
from edgehar_train.data.dataset import Dataset
from edgehar_train.data.loading import load_dataset
from edgehar_train.evaluation.crossval import cross_validate
from edgehar_train.evaluation.events import cross_validate_events
from edgehar_train.evaluation.execution import Execution
from edgehar_train.fitting.planning import check_deployable
from edgehar_train.fitting.settings import Settings
from edgehar_train.fitting.trainer import train_checked
from edgehar_train.models.kinds import OPTIONS


def train(
    data: Any,
    labels: Any = None,
    *,
    budget: str | None = None,
    target: str | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    **keywords: Any,
) -> Model:
    """Train a model; its `save(path)` writes the file.

    `data` and `labels` are as for `load_dataset`, whose keywords are taken too. The other
    keywords are the flags of `edgehar train`: `model`, `window`, `hop`, `model_rate_hz`,
    `smoother`, `max_delay_s`, `threshold`, `false_rejections`, `background`, `orientation`,
    `any_device`, `count`, `events`, `false_per_hour`, `everyday`, `seed`, and a kind's own, such as
    `units`. With `budget`, what isn't given is searched for.
    """
    check_needs_budget(budget, target=target, jobs=jobs, cluster=cluster)
    kind = keywords.get("model")
    dataset, settings = _sort_out(data, labels, keywords)
    check_deployable(settings)
    if budget is None:
        return train_checked(dataset, settings, shows_progress=False)
    return train_within(dataset, settings, kind, budget, target, Execution(jobs, cluster))


def evaluate(
    data: Any,
    labels: Any = None,
    *,
    protocol: str = "subjects",
    folds: int | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    takes: int | None = None,
    **keywords: Any,
) -> Any:
    """Cross-validate what `train` would make of the same arguments.

    With `events`, the result has `events` in place of the scores of windows. With `count`, it has
    `counts` beside them.
    """
    dataset, settings = _sort_out(data, labels, keywords)
    if settings.events is not None:
        return cross_validate_events(
            dataset, settings, protocol, folds, takes, Execution(jobs, cluster)
        )
    warn_of_faults(dataset)
    return cross_validate(dataset, [settings], protocol, folds, Execution(jobs, cluster))[0]


def _sort_out(data: Any, labels: Any, keywords: dict[str, Any]) -> tuple[Dataset, Settings]:
    def take(names: Any) -> dict[str, Any]:
        return {name: keywords.pop(name) for name in names if name in keywords}

    own = take(field.name for field in fields(Settings) if field.name not in ("options", "base"))
    own["events"] = name_tuple(own.get("events"))
    settings = Settings(**own, options=take(OPTIONS))
    if isinstance(data, Dataset) and labels is None and not keywords:
        return data, settings
    try:
        inspect.signature(load_dataset).bind(data, labels, **keywords)
    except TypeError as error:
        raise UsageError(f"{error}: see help(edgehar_train.train)") from error
    return load_dataset(data, labels, **keywords), settings
