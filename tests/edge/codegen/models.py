"""Models of every form with random tables, and counts that reach the ends of int16."""

from dataclasses import replace

import numpy as np

from edgehar.backends.reference import numpy_engine
from edgehar.base.channels import sensor_channels
from edgehar.model.model import Model
from edgehar.stages.classifiers.blend import Blend
from edgehar.stages.classifiers.dense import MAX_BIAS, Dense
from edgehar.stages.classifiers.mlp import Mlp
from edgehar.stages.classifiers.novelty import Novelty
from edgehar.stages.classifiers.trees import Trees
from edgehar.stages.features.classical import ClassicalFeatures
from edgehar.stages.features.shape import ShapeFeatures
from edgehar.stages.features.standard import StandardFeatures
from edgehar.stages.layout import Layout
from edgehar.stages.smoothing import Smoothing
from edgehar.stages.smoothing.calibration import Calibration
from edgehar_train.models.feature_table import scaler_for
from tests.edge.tflite.graphs import network_model
from tests.fixtures import CHANNELS

CALIBRATION = Calibration(-150, 1200, 500, 800)
HMM = Smoothing("hmm", {"switch_q15": 655, "floor_q15": 32, "roots": 1}, CALIBRATION)
CAO = Smoothing("cao", {"length": 5}, CALIBRATION)
KRISHNAN = Smoothing("krishnan", {"length": 3, "half_distance": 40_000}, CALIBRATION)
MANY_CHANNELS = ("heart_rate_bpm", *sensor_channels("gyro", "acc", "mag", place="ankle")[::-1])


def hard_counts(layout, stretches=24):
    """Motion of every strength, then what makes each sum as large as it can be."""
    rng, shape = np.random.default_rng(1), (max(layout.window, layout.hop), len(layout.channels))
    parts = [
        rng.normal(rng.uniform(-3000, 3000, shape[1]), 10 ** rng.uniform(0, 4.5), shape)
        for _ in range(stretches)
    ]
    times = np.arange(shape[0])[:, None] + np.zeros(shape[1])
    signs = [times % 2, times < shape[0] / 2, times == 1, np.cos(2 * np.pi * times / shape[0]) > 0]
    signs += [np.zeros(shape), np.ones(shape), rng.integers(0, 2, shape)]
    parts += [np.where(sign, 32767, -32768) for sign in signs] + [np.zeros(shape)]
    return np.concatenate(parts).clip(-32768, 32767).astype(np.int16)


def windows_of(layout):
    counts = hard_counts(layout)
    return counts.reshape(-1, max(layout.window, layout.hop), counts.shape[1])[:, : layout.window]


def decide(engine, counts):
    return engine.push(counts) + engine.flush()


def expected(model, counts):
    return decide(numpy_engine(model), counts)


def dense(inputs, outputs, seed=0):
    rng = np.random.default_rng(seed)
    return Dense(
        rng.integers(-127, 128, (outputs, inputs), np.int8),
        rng.integers(-2000, 2000, outputs, np.int32),
        rng.integers(5, 8, outputs, np.int8) + np.int8(inputs.bit_length() // 2),
    )


def mlp_model(window=32, hop=16, channels=CHANNELS, units=(10, 5), form=StandardFeatures, **rest):
    layout = Layout.fit(channels, 50.0, window, hop)
    raw = form.for_layout(layout)
    features = scaler_for(raw, raw.extract(windows_of(layout)))
    layers = tuple(map(dense, (raw.count, *units[:-1]), units))
    classes = tuple(f"class {i}" for i in range(units[-1]))
    return Model("mlp", classes, layout, Mlp(features, layers), **rest)


def rejecting(model, mlp=None, ratio_limit_q12=4608, ratio_power=5):
    """The model with a threshold and a novelty test, which each reject some of the hard counts."""
    features, windows = (mlp or model.classifier).features, windows_of(model.layout)
    shape = ShapeFeatures.for_layout(model.layout)
    both = (features, scaler_for(shape, shape.extract(windows)))
    projection = dense(features.count + shape.count, 6)
    novelty = Novelty(both, projection, None, None, None, 0, ratio_limit_q12, ratio_power)
    points = novelty.locate(windows[:7]).astype(np.int8)
    novelty = replace(novelty, centres=points[:4], background=points[4:5], decoys=points[5:])
    limit = int(np.quantile(novelty.distances(windows), 0.6, method="lower"))
    best = model.classifier.scores(windows).max(axis=1)
    return replace(
        model, novelty=replace(novelty, limit=limit), threshold=int(np.sort(best)[len(best) // 6])
    )


def saturating_mlp():
    """Every table at the bound that a model file allows."""
    model = mlp_model(units=(3, 2))
    features, count = model.classifier.features, model.classifier.features.count
    features = replace(
        features,
        centres=np.resize(np.int16([-32768, 32767]), count),
        multipliers=np.full(count, 16383, np.int16),
        shifts=np.resize(np.int8([1, 24, 24]), count),
    )
    hidden = Dense(
        np.full((3, count), 127, np.int8), np.int32([0, 9, MAX_BIAS]), np.int8([0, 3, 30])
    )
    last = Dense(np.int8([[127] * 3, [-127] * 3]), np.int32([MAX_BIAS, -MAX_BIAS]), np.int8([0, 0]))
    return replace(model, classifier=Mlp(features, (hidden, last)))


def with_bins(bin_count):
    """An MLP on classical features that look at so many bins."""
    model = mlp_model(form=ClassicalFeatures)
    mlp, scaled = model.classifier, model.classifier.features
    scaled = replace(scaled, raw=replace(scaled.raw, bin_count=bin_count))
    return replace(model, classifier=replace(mlp, features=scaled))


def trees_model(form=StandardFeatures, nodes=31, **rest):
    model, rng = mlp_model(form=form, **rest), np.random.default_rng(2)
    raw = model.classifier.features.raw
    values = raw.extract(windows_of(model.layout))
    columns = rng.integers(0, raw.count, nodes, np.int16)
    children = np.arange(1, 2 * nodes + 1, dtype=np.int32).reshape(-1, 2)
    trees = Trees(
        raw,
        np.int32([0, 1, 2, -1] if nodes else [-1]),
        columns,
        values[rng.integers(0, len(values), nodes), columns].astype(np.int16),
        np.where(children < nodes, children, ~(children - nodes)),
        (rng.dirichlet(np.ones(5), nodes + 1) * 32768).astype(np.uint16),
    )
    return replace(model, kind="forest", classifier=trees)


def hybrid_model(**rest):
    """The network knows only the first three of the five classes."""
    model = mlp_model(**rest)
    blend = Blend((model.classifier, network_model("feed-forward").classifier), (156, 100))
    return rejecting(replace(model, kind="hybrid", classifier=blend), model.classifier)


# Between them, these use every kernel and every smoother.
EVERY_FAMILY = {
    "mlp": lambda: rejecting(mlp_model(128, 64, units=(64, 7), smoothing=HMM)),
    "hybrid": lambda: hybrid_model(smoothing=CAO),
    "lstm": lambda: replace(network_model("front and loop"), smoothing=KRISHNAN),
    "trees": lambda: trees_model(
        ClassicalFeatures, channels=MANY_CHANNELS, smoothing=Smoothing("ewv", {"alpha_q15": 9000})
    ),
}
