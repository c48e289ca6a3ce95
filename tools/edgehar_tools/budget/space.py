"""What the search may choose. Whatever the user has set stays as it is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import Any

from edgehar.base.channels import parse_axis
from edgehar.stages.features import FEATURE_SETS
from edgehar_train.data.dataset import Dataset
from edgehar_train.data.selection import pick_channels
from edgehar_train.fitting.planning import usual_rate_hz
from edgehar_train.fitting.settings import Settings
from edgehar_train.models.kinds import KINDS

_QUICK_KINDS, _NETWORKS = ("mlp", "logistic", "forest"), ("cnn", "hybrid")
# A kind's width is the first of these that it has.
_WIDTHS = {
    "units": (4, 8, 12, 16, 20, 24, 32, 40, 48, 64, 96, 128),
    "trees": (3, 10, 30),
    "max_depth": (3, 4, 6, 8, 12),
}
_FOREST_DEPTH = 8
_SENSORS = (("acc",), ("acc", "gyro"), ("gyro",), ("linacc",))
_LOWEST_RATE_HZ = 10.0
_WINDOW_SHARES = (0.5, 1, 2)  # A longer one would score better still, but answer too late.


@dataclass(frozen=True)
class Shape:
    """All of a model's design but its width, which is then the greatest that fits."""

    method: tuple[str, str | None]  # the kind, and its features
    channels: tuple[str, ...]
    rate_hz: float
    window: int | str | None

    def data(self, dataset: Dataset) -> Dataset:
        return pick_channels(dataset, self.channels)

    def widths(self, given: Settings) -> list[Settings]:
        """From the narrowest up."""
        kind, features = self.method
        options: dict[str, Any] = {"features": features} if features else {}
        options |= {"max_depth": _FOREST_DEPTH} if kind == "forest" else {}
        options |= given.options
        name = width_option(kind)
        own = [{name: w} for w in _WIDTHS[name]] if name and name not in given.options else [{}]
        shaped = replace(given, model=kind, model_rate_hz=self.rate_hz, window=self.window)
        return [replace(shaped, options=options | width) for width in own]


def width_option(kind: str) -> str | None:
    return next((name for name in _WIDTHS if name in KINDS[kind].defaults), None)


def choices(dataset: Dataset, given: Settings, kind: str | None) -> Mapping[str, Sequence[Any]]:
    """For each field of a `Shape`, its values from the cheapest up."""
    usual_hz = usual_rate_hz(dataset)
    lower_hz = [usual_hz / 2**halvings for halvings in range(8, 0, -1)]
    rates_hz = [*(rate for rate in lower_hz if rate >= _LOWEST_RATE_HZ), usual_hz]
    windows = [f"{share * dataset.window_s:g}s" for share in _WINDOW_SHARES]
    return {
        "method": _methods(given, kind),
        "channels": _channel_sets(dataset.channels),
        "rate_hz": [given.model_rate_hz] if given.model_rate_hz else rates_hz,
        "window": [given.window] if given.window or given.count else windows,
    }


def _methods(given: Settings, kind: str | None) -> list[tuple[str, str | None]]:
    kinds = [kind] if kind else [*_QUICK_KINDS, *(_NETWORKS if find_spec("tensorflow") else ())]
    sets = [name for name, form in FEATURE_SETS.items() if form.stands_alone]
    sets = [given.options["features"]] if "features" in given.options else sets
    return [
        (name, features)
        for name in kinds
        if given.options.keys() <= KINDS[name].defaults.keys()
        for features in (sets if "features" in KINDS[name].defaults else [None])
    ]


def _channel_sets(channels: tuple[str, ...]) -> list[tuple[str, ...]]:
    """Whole sensors, at one place or at all of them."""
    axes = {name: axis for name in channels if (axis := parse_axis(name))}
    places = list(dict.fromkeys(axis.place for axis in axes.values()))
    sets = [
        tuple(name for name, axis in axes.items() if axis.place in at and axis.sensor in sensors)
        for sensors in _SENSORS
        for at in (*([place] for place in places), places)
    ]
    return sorted(dict.fromkeys(filter(None, [*sets, channels])), key=len)
