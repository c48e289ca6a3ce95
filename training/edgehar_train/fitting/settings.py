"""How a model is to be trained."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from edgehar.base.errors import UsageError
from edgehar.model.model import Model

ORIENTATIONS = ("fixed", "wrist", "any")


@dataclass(frozen=True)
class Settings:
    model: str = "mlp"
    window: int | str | None = None  # samples, or seconds as in "2.5s"
    hop: int | str | None = None
    model_rate_hz: float | None = None
    smoother: str | None = None  # None: the most accurate on validation
    max_delay_s: float = 5.0
    threshold: float | None = None  # A best score under this gives `unknown`.
    false_rejections: float | None = None  # The share of known windows that may be `unknown`.
    background: bool = False  # Unlabelled stretches are examples of `unknown`.
    orientation: str = "fixed"
    events: tuple[str, ...] | None = None  # labels to spot, or ("all",); the rest is background
    false_per_hour: float | None = None  # with `events`; None: one
    everyday: bool = True  # with `events`: the carried wrist motion is background too
    seed: int = 0
    options: Mapping[str, Any] = field(default_factory=dict)  # those of this kind of model
    base: Model | None = None  # Its network's body is kept, with its channels, rate and window.
    count: bool = False  # Count each class's repetitions too. What has no label is then rest.
    any_device: bool = False  # Train on what other devices would have recorded, too.


def to_samples(length: int | str, rate_hz: float, what: str) -> int:
    """A length in samples, or in seconds as in `2.5s`."""
    text = str(length).strip()
    try:
        samples = float(text[:-1]) * rate_hz if text.endswith("s") else int(text)
    except ValueError:
        samples = math.nan
    if not 0 < samples < math.inf:
        raise UsageError(f"the {what} is {text!r}: give samples, as in 128, or seconds, as in 2.5s")
    return max(1, round(samples))
