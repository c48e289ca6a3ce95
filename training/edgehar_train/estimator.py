"""The int8 model that would ship, as a scikit-learn estimator."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, column_or_1d

from edgehar.base.arrays import Floats
from edgehar.base.errors import DataError
from edgehar_train.data.loading import load_dataset
from edgehar_train.fitting.planning import check_deployable
from edgehar_train.fitting.settings import Settings
from edgehar_train.fitting.trainer import train_model

_WINDOWS_AT_ONCE = 256


class WindowsError(DataError, ValueError):
    """scikit-learn's users expect a ValueError."""


class Classifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Classifies windows of the shape (windows, samples, channels), in SI units.

    The parameters are those of `edgehar_train.train`; `options` holds a kind's further ones, such
    as `{"trees": 10}`. After `fit`, `model_` is the model, which `save` writes.
    """

    def __init__(
        self,
        model: str = "mlp",
        *,
        rate_hz: float | None = None,
        channels: Sequence[str] | None = None,
        units: int | None = None,
        features: str | None = None,
        epochs: int | None = None,
        options: Mapping[str, Any] | None = None,
        orientation: str = "fixed",
        seed: int = 0,
    ) -> None:
        self.model = model
        self.rate_hz = rate_hz
        self.channels = channels
        self.units = units
        self.features = features
        self.epochs = epochs
        self.options = options
        self.orientation = orientation
        self.seed = seed

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> "Classifier":
        """`groups` name each window's person, so that the model's own validation is on people."""
        windows, labels = _windows(X), column_or_1d(y, warn=True)
        check_classification_targets(labels)
        classes, codes = np.unique(labels, return_inverse=True)
        dataset = load_dataset(
            windows,
            [str(classes[code]) for code in codes],
            subjects=groups,
            rate_hz=self.rate_hz,
            channels=self.channels,
        )
        named = {"units": self.units, "features": self.features, "epochs": self.epochs}
        options = {name: value for name, value in named.items() if value is not None}
        settings = Settings(
            self.model,
            windows.shape[1],
            model_rate_hz=self.rate_hz,
            smoother="none",  # Loose windows have no order to choose one by.
            orientation=self.orientation,
            seed=self.seed,
            options={**options, **(self.options or {})},
        )
        check_deployable(settings)
        self.model_, self.classes_ = train_model(dataset, settings).model, classes
        return self

    def predict_proba(self, X: ArrayLike) -> Floats:
        """The integer model's scores, a column for each of `classes_`."""
        check_is_fitted(self)
        model, windows = self.model_, _windows(X)
        if windows.shape[1:] != (shape := (model.window, len(model.channels))):
            raise WindowsError(
                f"a window has the shape {windows.shape[1:]}: give {shape}, as in fit"
            )
        parts = np.array_split(windows, -(-len(windows) // _WINDOWS_AT_ONCE))
        scores = np.zeros((len(windows), len(self.classes_)))
        columns = list(map([str(name) for name in self.classes_].index, model.classes))
        scores[:, columns] = np.concatenate(
            [model.classifier.scores(model.layout.to_counts(part)[0]) for part in parts]
        )
        scores[~scores.any(axis=1)] = 1
        shares: Floats = scores / scores.sum(axis=1, keepdims=True)
        return shares

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        best = self.predict_proba(X).argmax(axis=1)
        labels: NDArray[Any] = self.classes_[best]
        return labels

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags


def _windows(values: ArrayLike) -> Floats:
    try:
        windows = np.asarray(values, np.float64)
    except (TypeError, ValueError) as error:
        raise WindowsError("the windows are no array of numbers: make them equally long") from error
    if windows.ndim != 3 or not windows.size:
        raise WindowsError(f"X has the shape {windows.shape}: give (windows, samples, channels)")
    if not np.isfinite(windows).all():
        raise WindowsError("some windows have missing values: drop those windows, or fill them")
    return windows
