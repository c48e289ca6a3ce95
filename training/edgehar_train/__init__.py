"""Train and evaluate edgehar models.

The names in `__all__` are the public interface. Every submodule is private.
"""

from typing import TYPE_CHECKING, Any

from edgehar.base.loading import require
from edgehar_train.api import evaluate, train
from edgehar_train.data.loading import load_dataset
from edgehar_train.frames import to_frame

if TYPE_CHECKING:
    from edgehar_train.estimator import Classifier

__all__ = ["Classifier", "evaluate", "load_dataset", "to_frame", "train"]


def __getattr__(name: str) -> Any:
    """`adapt` runs on a device that has no scikit-learn."""
    if name == "Classifier":
        return require("edgehar_train.estimator").Classifier
    raise AttributeError(f"module 'edgehar_train' has no attribute {name!r}")
