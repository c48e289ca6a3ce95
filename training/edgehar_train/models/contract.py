"""What a kind of model is given, and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from edgehar.base.arrays import Floats, Int16s
from edgehar.stages.classifiers.classifier import Classifier
from edgehar_train.data.augment import Augmentation
from edgehar_train.data.windows import WindowSet


@dataclass(frozen=True)
class Option:
    """A setting of some kinds of model. `batch_size` is the flag `--batch-size`."""

    help: str
    value_type: type = bool  # A number must be above 0.
    choices: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Kind:
    summary: str
    fit: Callable[["Task"], "Fitted"]
    library: str  # An optional one that `fit` needs: its absence is reported before any work.
    defaults: Mapping[str, Any] = field(default_factory=dict)  # the options that it takes
    deploys: bool = True  # False: for comparison only; its classifier can't be stored.
    is_quick: bool = False  # Quick kinds are validated on several folds, slow ones on one.
    # By window. With a hop that is a multiple of it, C takes columns over from the last window.
    stride: Callable[[int], int] = lambda window: 1


@dataclass(frozen=True, eq=False)
class Fitted:
    classifier: Classifier
    float_scores: Callable[[Int16s], Floats] | None = None  # before quantization, from 0 to 1
    threshold: float = 0.0  # The kind's own limit for `unknown`.
    notes: Mapping[str, Any] = field(default_factory=dict)  # JSON values, kept in the model file
    state: Any = None  # Whatever the final fit wants to have from this one.


@dataclass(frozen=True, eq=False)
class Task:
    """One fit. Both sets hold labelled windows only; a class may have none in either.

    A kind is first fitted with `validation` held out, and then once more on all the data,
    with `earlier` set instead. That final fit may start anew, carry on, or return `earlier`.
    """

    kind: str
    windows: WindowSet
    validation: WindowSet | None
    earlier: Fitted | None
    options: Mapping[str, Any]  # The kind's defaults, with the user's choices over them.
    orientation: str
    seed: int
    shows_progress: bool
    variation: Augmentation | None = None  # in place of the kind's own
