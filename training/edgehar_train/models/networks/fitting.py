"""Trains a network, converts it to int8, and checks it against its float original."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from tqdm import tqdm

from edgehar.arrays import Floats, Int16s
from edgehar.classifiers.network import Chain, Loop, Network
from edgehar.tflite.graph import read_graph
from edgehar_train.data.augment import Augmentation
from edgehar_train.data.windows import WindowSet
from edgehar_train.models.contract import Fitted, Task
from edgehar_train.models.networks.blueprint import Blueprint, Weights, plan_network
from edgehar_train.models.networks.examples import (
    Examples,
    Labelled,
    VariedWindows,
    balanced_chances,
)
from edgehar_train.models.networks.scaling import InputScaling
from edgehar_train.models.networks.schedule import Schedule, plan_schedule
from edgehar_train.models.networks.worker import WORKER

_VALIDATED_SHARE = 1 / 3  # of the training; the rest carries on with everyone
_SCALING_WINDOWS = 2000
_CALIBRATION_WINDOWS = 300
_VALIDATION_WINDOWS = 1000
_LEAST_AGREEMENT = 0.95
_ONE_CLASS_THRESHOLD = 0.5

_log = logging.getLogger("edgehar")


@dataclass(frozen=True, eq=False)
class FloatNetwork:
    """What training leaves: one set of weights, or one a class where each has its own network."""

    blueprint: Blueprint
    scaling: InputScaling
    members: Sequence[Weights]
    shares_run: Sequence[float]  # of each member's schedule, before it stopped early
    checked_on: WindowSet

    def scores(self, windows: Int16s) -> Floats:
        inputs = self.scaling(windows)
        scores: Floats = WORKER.call("training:predict", self.blueprint, self.members, inputs)
        return scores


def fit(task: Task) -> Fitted:
    rng = np.random.default_rng(task.seed)
    examples = varied_windows(task)
    original = _train(task, examples, task.earlier.state if task.earlier else None, rng)
    scaling = original.scaling
    calibration, _ = replace(examples, to_inputs=scaling).draw(_CALIBRATION_WINDOWS, rng)
    chains = [
        _chain(WORKER.call("conversion:convert", original.blueprint, weights, calibration))
        for weights in original.members
    ]
    network = Network.build(chains, scaling.gains, scaling.offsets, scaling.lows, scaling.highs)
    notes = {"int8_agreement": _agreement(network, original, task.shows_progress)}
    threshold = _ONE_CLASS_THRESHOLD if original.blueprint.outputs == 1 else 0.0
    return Fitted(network, original.scores, threshold, notes, original)


def varied_windows(task: Task) -> VariedWindows:
    is_varied = task.options["augment"] or task.orientation != "fixed"
    augmentation = Augmentation(task.orientation) if is_varied else None
    return VariedWindows(task.windows, balanced_chances(task.windows.labels), augmentation)


def train_weights(
    blueprint: Blueprint,
    examples: Examples,
    validation: Labelled | None,
    schedule: Schedule,
    start: Weights | None,
    title: str | None,
) -> tuple[Weights, float]:
    """The weights, and the share of the schedule that was run. A `title` shows a progress bar."""
    with tqdm(
        desc=title,
        total=schedule.rounds,
        disable=None if title else True,  # None: unless standard error is no terminal
        leave=False,
        bar_format="{l_bar}{bar}| {remaining} left",
    ) as bar:
        arguments = (blueprint, examples, validation, schedule, start)
        weights, rounds = WORKER.call("training:train", *arguments, on_progress=bar.update)
    return weights, rounds / schedule.rounds


def some_of(windows: WindowSet, rng: np.random.Generator) -> WindowSet:
    return windows.select(rng.permutation(len(windows))[:_VALIDATION_WINDOWS])


def _train(
    task: Task, examples: VariedWindows, earlier: FloatNetwork | None, rng: np.random.Generator
) -> FloatNetwork:
    layout, classes, options = task.windows.layout, task.windows.classes, task.options
    blueprint = plan_network(task.kind, layout, len(classes), options)
    if earlier:
        scaling, checked_on = earlier.scaling, earlier.checked_on
    else:
        sample, _ = examples.draw_counts(_SCALING_WINDOWS, rng)
        scaling = InputScaling.fit(sample, layout, options["scaling"], options["clip"])
        checked_on = some_of(task.validation or task.windows, rng)
    window_count = len(task.windows) + len(task.validation or ())
    results = []
    for index in range(len(classes) if blueprint.outputs == 1 else 1):
        own, held_out, title = replace(examples, to_inputs=scaling), checked_on, task.kind
        if blueprint.outputs == 1:
            windows, held_out = (_one_class(w, index) for w in (task.windows, checked_on))
            chances = balanced_chances(windows.labels, 1 if options["oversample"] else 0)
            own = replace(own, windows=windows, chances=chances)
            title = f"{task.kind} {index + 1} of {len(classes)}"
        share = _VALIDATED_SHARE if task.validation else 1.0
        if earlier:
            share = (1 - _VALIDATED_SHARE) * earlier.shares_run[index]
        results.append(
            train_weights(
                blueprint,
                own,
                (held_out.map(scaling), held_out.labels) if task.validation else None,
                plan_schedule(window_count, options, int(rng.integers(1 << 30)), share),
                earlier.members[index] if earlier else None,
                title if task.shows_progress else None,
            )
        )
    members, shares_run = zip(*results, strict=True)
    return FloatNetwork(blueprint, scaling, members, shares_run, checked_on)


def _one_class(windows: WindowSet, label: int) -> WindowSet:
    return replace(windows, labels=(windows.labels == label).astype(np.int32))


def _chain(files: dict[str, bytes]) -> Chain:
    graphs = {name: read_graph(content) for name, content in files.items()}
    loop = None
    if "step" in graphs:
        loop = Loop(graphs["step"], "x", (("h", "h_next"), ("c", "c_next")), "h_next")
    return Chain(graphs["head"], loop, graphs.get("front"))


def _agreement(network: Network, original: FloatNetwork, is_shown: bool) -> float:
    """The share of the validation windows that the two give the same class."""
    windows = original.checked_on
    votes = windows.map(network.scores).argmax(axis=1)
    share = float(np.mean(votes == windows.map(original.scores).argmax(axis=1)))
    message = f"int8 agrees with float on {share:.1%} of {len(windows):,} validation windows"
    if share < _LEAST_AGREEMENT and is_shown:
        _log.warning(f"{message}: train for more --epochs, or compare the two in edgehar evaluate")
    else:
        _log.log(logging.INFO if is_shown else logging.DEBUG, message)
    return round(share, 4)
