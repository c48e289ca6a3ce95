"""What each ready model of activities learns from, and with which settings."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import edgehar
from benchmarks.ready import made_up
from edgehar.base.channels import sensor_channels
from edgehar.base.labels import UNLABELLED
from edgehar.base.recording import Recording
from edgehar.model.model import Model
from edgehar_train import load_dataset
from edgehar_train.data.dataset import Dataset
from edgehar_train.data.public import dsads as dsads_set
from edgehar_train.data.resampling import resample
from edgehar_train.fitting.settings import Settings
from edgehar_train.fitting.trainer import train_model

FOLDER = Path(edgehar.__file__).parent / "model" / "ready"
CREDIT = "WISDM (Weiss 2019) and DSADS (Barshan and Altun), both CC BY 4.0"
EATING, BALL_PLAY = "soup chips pasta sandwich", "kicking catch dribbling"
# By class, the sets' own labels. One that isn't named is neither learned nor scored.
EVERYDAY = {
    "still": "sitting standing lying_on_back lying_on_right_side standing_in_elevator",
    "walking": "walking stairs ascending_stairs descending_stairs treadmill_flat "
    "treadmill_inclined",
    "running": "jogging running",
    "moving": f"{EATING} {BALL_PLAY} teeth drinking clapping folding cycling_horizontal "
    "cycling_vertical rowing jumping basketball",
}
WRIST = {
    **{name: name for name in ("walking", "jogging", "stairs", "sitting", "standing", "typing")},
    **{name: name for name in ("writing", "drinking", "clapping", "folding")},
    **{"brushing_teeth": "teeth", "eating": EATING, "ball_play": BALL_PLAY},
}
ARMS_ON_FOOT = {
    "walking": "walking treadmill_flat",
    "stairs": "ascending_stairs descending_stairs",
    "jogging": "running",
}
UNTAUGHT = ("cycling", "rowing", "cross_trainer", "stepper", "lying")  # in DSADS
CLIP_S = 20

Rng = np.random.Generator
Further = Callable[[list[Recording], list[Recording], Rng], Iterator[Recording]]


@dataclass(frozen=True)
class Recipe:
    sensors: tuple[str, ...]
    classes: Mapping[str, str]
    settings: Settings
    further: Further

    def wisdm(self, folder: Path) -> Dataset:
        """With the model's classes."""
        whole = load_dataset(f"wisdm:{folder / 'wisdm'}", channels=self.sensors)
        return whole.holding(renamed(whole.recordings, self.classes))

    def lesson(self, wisdm: Dataset, folder: Path) -> Dataset:
        """Nothing in it comes from a person of WISDM who is not in `wisdm`."""
        rng = np.random.default_rng(self.settings.seed)
        wrists = [max(resample(r, r.channels, 20.0), key=len) for r in wisdm.recordings]
        further = self.further(wrists, _dsads_units(folder, self.sensors), rng)
        return replace(wisdm.holding([*wisdm.recordings, *further]), name=CREDIT)

    def train(self, wisdm: Dataset, folder: Path, is_final: bool) -> Model:
        return train_model(self.lesson(wisdm, folder), self.settings, is_final, is_final).model


def renamed(recordings: Sequence[Recording], classes: Mapping[str, str]) -> list[Recording]:
    """Of recordings that hold one activity each."""
    class_of = {label: name for name, labels in classes.items() for label in labels.split()}
    return [named(r, class_of[label_of(r)]) for r in recordings if label_of(r) in class_of]


def label_of(recording: Recording) -> str:
    return recording.label_names[recording.label_codes[len(recording) // 2]]


def named(recording: Recording, label: str | None) -> Recording:
    codes = np.full(len(recording), 0 if label else UNLABELLED, np.int32)
    return replace(recording, label_names=(label,) if label else (), label_codes=codes)


def _dsads_units(folder: Path, sensors: tuple[str, ...]) -> list[Recording]:
    """Each of a person's five units as a recording of its own, named after its place."""
    whole = load_dataset(f"dsads:{folder / 'dsads'}")
    units = []
    for place in dsads_set.PLACES:
        columns = [*map(whole.channels.index, sensor_channels(*sensors, place=place))]
        units += [
            replace(
                r, name=place, channels=sensor_channels(*sensors), samples=r.samples[:, columns]
            )
            for r in whole.recordings
        ]
    return units


def _clips(recordings: Sequence[Recording], count: int, rng: Rng) -> Iterator[Recording]:
    for index in rng.integers(len(recordings), size=count):
        yield made_up.excerpt(recordings[index], CLIP_S, rng)


def _bouts(recordings: Sequence[Recording], count: int, rng: Rng) -> Iterator[Recording]:
    """Half of the bouts are walks, and half of those halt."""
    for index in rng.integers(len(recordings), size=count):
        first = recordings[index]
        own = [r for r in recordings if r.subject == first.subject]
        own = [r for r in own if r.name == first.name] if first.name in dsads_set.PLACES else own
        walks = [r for r in own if label_of(r) == "walking"]
        sources = [*_clips(own, 4, rng), *_clips(walks, 2 * bool(walks), rng)]
        sources += [made_up.halting(walk, rng) for walk in _clips(walks, 2 * bool(walks), rng)]
        yield made_up.short_bouts(sources, rng)


def _with_label(recordings: Sequence[Recording], *labels: str) -> list[Recording]:
    return [r for r in recordings if label_of(r).startswith(labels)]


def _for_everyday(wrists: list[Recording], units: list[Recording], rng: Rng) -> Iterator[Recording]:
    # On a bicycle, only the legs show any motion.
    units = [u for u in units if "leg" in u.name or "cycling" not in label_of(u)]
    units = renamed(units, EVERYDAY)
    yield from units
    yield from _bouts([*wrists, *units], 600, rng)
    still = _with_label([*wrists, *units], "still")
    for motion in (made_up.on_a_ride, made_up.exercise):
        yield from (named(motion(clip, rng), "moving") for clip in _clips(still, 600, rng))


def _for_wrist(wrists: list[Recording], units: list[Recording], rng: Rng) -> Iterator[Recording]:
    """What has no label is an example of `unknown`."""
    arms = [unit for unit in units if "arm" in unit.name]
    on_foot = renamed(arms, ARMS_ON_FOOT)
    yield from on_foot
    yield from _bouts(wrists, 200, rng)
    walks = _clips(_with_label([*wrists, *on_foot], "walking"), 600, rng)
    yield from (made_up.halting(walk, rng) for walk in walks)
    still = _with_label(wrists, "sitting", "standing")
    seated = _with_label(wrists, "sitting", "typing", "writing", "eating", "drinking")
    untaught = [
        *_clips(_with_label(arms, *UNTAUGHT), 500, rng),
        *(made_up.exercise(clip, rng) for clip in _clips(still, 1000, rng)),
        *(made_up.on_a_ride(clip, rng) for clip in _clips(seated, 2800, rng)),
    ]
    yield from (named(recording, None) for recording in untaught)


def _for_wrist_acc(
    wrists: list[Recording], units: list[Recording], rng: Rng
) -> Iterator[Recording]:
    """Without a gyroscope, a model would know writing by the wrist's roll, which no pen fixes."""
    yield from _for_wrist(wrists, units, rng)
    yield from (made_up.rolled(c, rng) for c in _clips(_with_label(wrists, "writing"), 500, rng))
    # Nor would it know a gentle jog from a walk.
    yield from (made_up.halting(c, rng) for c in _clips(_with_label(wrists, "jogging"), 150, rng))


def _wrist(sensors: tuple[str, ...], units: int, threshold: float, further: Further) -> Recipe:
    settings = Settings("hybrid", 120, 32, orientation="wrist", any_device=True)
    options = {"units": units, "epochs": 14}
    settings = replace(settings, threshold=threshold, background=True, options=options)
    return Recipe(sensors, WRIST, settings, further)


_RHYTHM = {"features": "rhythm", "units": 160}
RECIPES = {
    "everyday": Recipe(
        ("acc",),
        EVERYDAY,
        Settings("mlp", 80, 16, 12.5, any_device=True, options=_RHYTHM),
        _for_everyday,
    ),
    "wrist": _wrist(("acc", "gyro"), 72, 0.22, _for_wrist),
    "wrist-acc": _wrist(("acc",), 128, 0.24, _for_wrist_acc),
}
