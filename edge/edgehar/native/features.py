"""The calls that turn a window into features."""

from collections.abc import Callable
from typing import Any

import numpy as np

from edgehar.errors import ModelError
from edgehar.features import FeatureSet
from edgehar.features.scaled import ScaledFeatures
from edgehar.features.standard import StandardFeatures
from edgehar.native.program import Program


def emit_raw(program: Program, features: FeatureSet) -> str:
    """Give the buffer of the features. Stages with equal features compute them once."""
    form = features.store()["form"]
    if form not in _FEATURE_SETS:
        raise ModelError(f"the {form} features have no C form: use --backend numpy")
    spec, scratch = _FEATURE_SETS[form](program, features)
    if spec not in program.results:
        program.kernels.add(form)
        program.results[spec] = program.buffer(f"{spec[1:]}_features", "int16_t", features.count)
        program.comment(f"The {form} features")
        program.call(f"ehar_{form}", spec, "window", *scratch, program.results[spec])
    return program.results[spec]


def emit_scaling(program: Program, features: ScaledFeatures, raw: str) -> str:
    """Give the buffer of the scaled features, which lasts until the next stage."""
    program.kernels.add("mlp")
    scaling = program.record(
        "scaling",
        "ehar_scaling_t",
        centres=program.table("scaling_centres", "int16_t", features.centres),
        multipliers=program.table("scaling_multipliers", "int16_t", features.multipliers),
        shifts=program.table("scaling_shifts", "int8_t", features.shifts),
        count=features.count,
    )
    scaled = program.buffer("values", "int16_t", program.padded(features.count))
    program.call("ehar_scale", scaling, raw, scaled)
    return scaled


def _standard(program: Program, features: StandardFeatures) -> tuple[str, list[str]]:
    layout, edges, waves = features.layout, features.band_edges, features.waves
    if program.roomy:
        bins = np.arange(int(edges[0]), int(edges[-1]))
        waves = waves[:, np.outer(bins, np.arange(layout.window)) % layout.window].swapaxes(0, 1)
    spec = program.record(
        "standard",
        "ehar_standard_t",
        length=layout.window,
        channel_count=len(layout.channels),
        triad_count=len(layout.triads),
        band_count=len(edges) - 1,
        pair_count=len(features.pairs),
        triads=program.table("triads", "uint8_t", [triad.columns for triad in layout.triads]),
        pairs=program.table("pairs", "uint8_t", features.pairs),
        band_edges=program.table("band_edges", "uint8_t", edges),
        waves=program.table("waves", "ehar_weight_t", waves),
        waves_are_unrolled=program.roomy,
    )
    return spec, [
        program.buffer("signals", "ehar_signal_t", features.signal_count),
        program.buffer("values", "int16_t", len(layout.triads) * layout.window),
        program.buffer("wave", "ehar_weight_t", 2 * layout.window),
    ]


# By stored form. Each defines the record that `ehar_FORM` takes, and names that kernel's scratch.
_FEATURE_SETS: dict[str, Callable[[Program, Any], tuple[str, list[str]]]] = {
    "standard": _standard,
}
