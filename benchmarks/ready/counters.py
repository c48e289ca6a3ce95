"""Makes the ready models `steps` and `reps`.

python -m benchmarks.ready.counters data/wisdm data/dsads

Only the step counter learns anything: a network that tells the peaks of a walk from all others.
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed
from scipy.signal import lfilter, resample_poly
from sklearn.neural_network import MLPClassifier

import edgehar_train
from benchmarks.ready.made_up import shaking
from benchmarks.ready.recipes import CREDIT, FOLDER, label_of
from edgehar.base.arrays import Floats
from edgehar.base.channels import GRAVITY_MPS2, sensor_channels
from edgehar.model.model import Model
from edgehar.stages.classifiers.absent import NoClassifier
from edgehar.stages.events.repetitions.counter import RepCounter
from edgehar.stages.events.repetitions.frames import LOWEST_RATE_HZ
from edgehar.stages.events.steps.counter import UNITS, StepCounter
from edgehar.stages.events.steps.gait import FEATURE_COUNT, RATE_HZ, Gait
from edgehar.stages.layout import Layout
from edgehar_train.data.resampling import resample
from edgehar_train.models.feature_table import STEPS_PER_DEVIATION
from edgehar_train.models.quantize import quantized_layers

LAYOUT = Layout.fit(sensor_channels("acc"), RATE_HZ, 6, 6)
PEOPLE = "1600-1628"  # False steps are scored on others.
WALKS = {"walking", "jogging", "stairs", "ascending_stairs", "descending_stairs", "running"}
WALKS |= {"treadmill_flat", "treadmill_inclined"}
# These hold some steps, so they teach nothing. The next hold a few wrong labels, and weigh less.
MIXED = {"kicking", "catch", "dribbling", "basketball", "jumping", "stepper", "cross_trainer"}
MIXED |= {"moving_in_elevator"}
DOUBTFUL = ("stairs", "folding", "cycling", "rowing")
RIDES, BOUNCES = 400, 200
SETTLING_PEAKS = 5


def slowed(samples: Floats) -> Floats:
    """As a sensor of 12.5 Hz would give them."""
    return resample_poly(samples[::2], 2, 1, padtype="line")


def varied(samples: Floats, is_walk: bool, rng: np.random.Generator) -> Floats:
    """At another pace and strength: walks a little softer, and the rest a little harder."""
    fine = resample_poly(samples, 4, 1, padtype="line")
    paced = fine[np.arange(0, len(fine) - 1, 4 * rng.lognormal(0, 0.12)).astype(int)]
    mean = paced.mean(axis=0)
    scaled = mean + (paced - mean) * rng.lognormal(-0.1 if is_walk else 0.1, 0.3)
    return slowed(scaled) if rng.random() < 1 / 3 else scaled


def ride(rng: np.random.Generator) -> Floats:
    """A made-up minute in a vehicle."""
    samples = np.array([0, 0, GRAVITY_MPS2]) + shaking(1500, RATE_HZ, rng)
    return slowed(samples) if rng.random() < 0.5 else samples


def bounce(rng: np.random.Generator) -> Floats:
    """A made-up walk with the sensor held steady, as a phone is in a hand or a bag."""
    hz = rng.uniform(1.3, 3)
    drift = lfilter([1], [1, -0.95], rng.normal(0, rng.uniform(0, 0.012), 750))
    phases = 2 * np.pi * np.cumsum(hz * (1 + drift)) / RATE_HZ

    def wave(harmonic: float, most: float) -> Floats:
        return rng.uniform(0, most) * np.sin(harmonic * phases + rng.uniform(0, 2 * np.pi))

    up = np.sin(phases) + wave(2, 0.4) + wave(0.5, 0.3)
    motion = np.stack([wave(0.5, 1) + wave(1, 0.5), wave(0.5, 0.5), up], axis=1)
    motion += rng.normal(0, rng.uniform(0.01, 0.15), motion.shape)
    return [0, 0, GRAVITY_MPS2] + 0.6 * 6.7 ** rng.random() * hz / 1.8 * motion


def clips(wisdm: str, dsads: str, rng: np.random.Generator) -> Iterator[tuple[Floats, bool, float]]:
    """Each with whether it is a walk, and the share of its peaks to learn from."""
    wrists = edgehar_train.load_dataset(f"wisdm:{wisdm}", subjects=[PEOPLE], channels=["acc"])
    for dataset in (wrists, edgehar_train.load_dataset(f"dsads:{dsads}", channels=["acc"])):
        for recording in dataset.recordings:
            activity = label_of(recording)
            copies = 6 if dataset is wrists and activity in ("walking", "clapping") else 3
            is_walk, share = activity in WALKS, 0.24 if activity.startswith(DOUBTFUL) else 0.6
            whole = max(resample(recording, dataset.channels, RATE_HZ), key=len).samples
            for place in np.hsplit(whole, whole.shape[1] // 3) * copies * (activity not in MIXED):
                yield varied(place, is_walk, rng), is_walk, share
    yield from ((ride(rng), False, 0.6) for _ in range(RIDES))
    yield from ((bounce(rng), True, 0.6) for _ in range(BOUNCES))


def examples(samples: Floats, is_walk: bool, share: float) -> Floats:
    """A row for each peak: its features, then the two others."""
    peaks = list(Gait().push(LAYOUT.to_counts(samples)[0]))[SETTLING_PEAKS * is_walk :]
    return np.reshape([[*p.features, is_walk, share] for p in peaks], (-1, FEATURE_COUNT + 2))


def step_counter(wisdm: str, dsads: str) -> StepCounter:
    rng = np.random.default_rng(0)
    rows = np.vstack(Parallel(-1)(delayed(examples)(*c) for c in list(clips(wisdm, dsads, rng))))
    rows = rows[rng.random(len(rows)) < rows[:, -1]]
    features, network = rows[:, :FEATURE_COUNT], MLPClassifier((UNITS,), random_state=0)
    network.set_params(alpha=1e-3, batch_size=512, max_iter=40, learning_rate_init=0.005)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Stochastic Optimizer")
        network.fit(features / 12, rows[:, FEATURE_COUNT])
    print(f"steps: learnt from {len(rows):,} peaks")
    first, last = zip(network.coefs_, network.intercepts_, strict=True)
    layers = [(first[0] * STEPS_PER_DEVIATION / 12, first[1]), last]
    hidden, logit = quantized_layers(layers, rng.permutation(features).astype(np.int8))
    return StepCounter(np.arange(3, dtype=np.int32), hidden, logit)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wisdm")
    parser.add_argument("dsads")
    args = parser.parse_args()
    made = {
        "steps": (step_counter(args.wisdm, args.dsads), 25.0, {"data": CREDIT}),
        "reps": (RepCounter.of(LAYOUT, {"rep": 2}), 2 * LOWEST_RATE_HZ, {}),
    }
    for name, (detector, detail_hz, training) in made.items():
        layout = replace(LAYOUT, detail_hz=detail_hz)
        model = Model("counter", (), layout, NoClassifier(), training=training, detector=detector)
        model.save(FOLDER / f"{name}.ehar")


if __name__ == "__main__":
    main()
