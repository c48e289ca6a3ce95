"""The default model: scikit-learn's MLP on the integer features, then quantized."""

from typing import Any

import numpy as np

from edgehar.base.loading import require
from edgehar_train.data.augment import Augmentation
from edgehar_train.models.contract import Fitted, Task
from edgehar_train.models.feature_table import FeatureTable, balanced_rows, feature_table
from edgehar_train.models.quantize import FloatMlp, for_all_classes
from edgehar_train.models.repeatable import repeatable_fitting

_VARIANTS_PER_WINDOW = 8
_FEWEST_ROWS = 6_000
_MOST_ROWS = 80_000
_BATCH_ROWS = 256
_WEIGHT_DECAY = 0.03
_FEATURE_NOISE = 0.2  # in standard deviations; it keeps the network from leaning on a few
_SCHEDULE = ((4e-3, 6), (1e-3, 3), (2e-4, 2))  # learning rate, epochs


def fit(task: Task) -> Fitted:
    rng = np.random.default_rng(task.seed)
    variants = _VARIANTS_PER_WINDOW * (1 if task.orientation == "fixed" else 3)
    most_rows = max(_MOST_ROWS, len(task.windows))
    row_count = int(np.clip(variants * len(task.windows), _FEWEST_ROWS, most_rows))
    rows = balanced_rows(task.windows.labels, row_count, rng)
    network = _make_network(task.options.get("units", 64), task.seed)
    features = task.options.get("features", "standard")
    with repeatable_fitting():
        variation = task.variation or Augmentation(task.orientation)
        table = feature_table(task.windows.select(rows), rng, variation, features)
        _fit_network(network, table, task.seed)
    layers = list(zip(network.coefs_, network.intercepts_, strict=True))
    layers[-1] = for_all_classes(layers[-1], network.classes_, len(task.windows.classes))
    original = FloatMlp(table.features, layers)
    return Fitted(original.quantized(table.values), original.scores)


def _make_network(units: int, seed: int) -> Any:
    return require("sklearn.neural_network").MLPClassifier(
        (units,),
        alpha=_WEIGHT_DECAY,
        batch_size=_BATCH_ROWS,
        random_state=np.random.RandomState(seed),
        warm_start=True,
        n_iter_no_change=100,
    )


def _fit_network(network: Any, table: FeatureTable, seed: int) -> None:
    values = table.standardised
    values += _FEATURE_NOISE * np.random.default_rng(seed).standard_normal(values.shape, np.float32)
    for learning_rate, epochs in _SCHEDULE:
        network.set_params(learning_rate_init=learning_rate, max_iter=epochs)
        network.fit(values, table.labels)
