"""What is suspicious about a data set, found before time is spent on training."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.channels import GRAVITY_MPS2, Triad, find_triads
from edgehar.base.labels import UNLABELLED
from edgehar.base.physics import Level, gyro_unit
from edgehar.base.recording import Recording
from edgehar.stages.health.faults import FaultTotal
from edgehar_train.data.copies import locate_copies
from edgehar_train.data.dataset import Dataset, some_names
from edgehar_train.data.hands import mixed_hands
from edgehar_train.data.soundness import surveyed
from edgehar_train.data.takes import spans_of

_JUDGED_ROWS = 20_000
_CLIPPED_SHARE = 0.005
_FEWEST_WINDOWS = 10  # side by side, without overlap
_LONGEST_TAKE_S = 8.0
_JUDGED_SPANS = 300
_BURST = 0.3  # Whole takes of gestures and falls have about 0.15, and windows of activity over 0.5.

_log = logging.getLogger("edgehar")


def check_dataset(dataset: Dataset) -> list[str]:
    """One line for each finding, with its remedy. None of them stops training."""
    checks = (
        _mixed_rates,
        _mixed_units,
        mixed_hands,
        _untrusted,
        _duplicates,
        _clipping,
        _thin_classes,
        _short_takes,
        _unnamed_people,
    )
    return [finding for check in checks for finding in check(dataset)]


def warn_of_faults(dataset: Dataset) -> None:
    for finding in check_dataset(dataset):
        _log.warning(finding)


def warn_of_units(dataset: Dataset) -> None:
    """The reader judges a unit by a file's start, where the wearer may not have moved yet."""
    for finding in (*_mixed_units(dataset), *mixed_hands(dataset), *_untrusted(dataset)):
        _log.warning(finding)


def events_hint(dataset: Dataset) -> str | None:
    """If the labels look like takes of gestures, and not like stretches of activity."""
    spans = [(r, span) for r in dataset.recordings for span in spans_of(r)]
    lengths_s = np.array([(stop - start) / r.rate_hz for r, (start, stop, _) in spans])
    if not spans or (usual_s := np.median(lengths_s)) > _LONGEST_TAKE_S:
        return None
    # An activity that is often interrupted has many short spans, but its time is in the long ones.
    is_brief = lengths_s[lengths_s <= _LONGEST_TAKE_S].sum() >= 0.75 * lengths_s.sum()
    is_precut = np.mean(np.abs(lengths_s / usual_s - 1) < 0.03) > 0.75  # into windows
    if is_precut or not is_brief:
        some = spans[:: len(spans) // _JUDGED_SPANS + 1]
        if np.median([_edge_share(r.samples[start:stop]) for r, (start, stop, _) in some]) > _BURST:
            return None
    return (
        f"the labelled spans are short, about {usual_s:.2g} s each: if they are gestures or falls, "
        "--events is probably what you want, as in --events all"
    )


def _edge_share(samples: Floats) -> float:
    """The motion at the calmer end, against that in the middle: near 1 in an activity."""
    samples = samples[(np.abs(samples) < 1e9).all(axis=1)]
    if len(samples) < 10:
        return 1.0
    first, *middle, last = (part.var(axis=0).sum() ** 0.5 for part in np.array_split(samples, 5))
    return float(min(first, last) / max(middle)) if max(middle) else 1.0


def _short_takes(dataset: Dataset) -> Iterator[str]:
    if hint := events_hint(dataset):
        yield hint


def _mixed_rates(dataset: Dataset) -> Iterator[str]:
    rates_hz = sorted(recording.rate_hz for recording in dataset.recordings)
    usual_hz = rates_hz[len(rates_hz) // 2] if rates_hz else 0
    odd = [r for r in dataset.recordings if abs(r.rate_hz / usual_hz - 1) > 0.1]
    if odd:
        listed = some_names([f"{r.name} ({r.rate_hz:.4g} Hz)" for r in odd])
        yield (
            f"mixed rates: the usual one is {usual_hz:.4g} Hz, but not in {listed}: all are "
            "resampled to the model's rate, which --model-rate sets"
        )


def _level(recording: Recording, triad: Triad) -> Level:
    return Level.of(recording.samples[:_JUDGED_ROWS, list(triad.columns)])


def _mixed_units(dataset: Dataset) -> Iterator[str]:
    triads = {(triad.place, triad.sensor): triad for triad in find_triads(dataset.channels)}
    odd_acc, odd_gyro = [], []
    for recording in dataset.recordings:
        for (place, sensor), triad in triads.items():
            level = _level(recording, triad) if sensor in ("acc", "gyro") else Level()
            # A jumper is weightless most of the time, but feels 1 g on average.
            size_g = max(level.typical, level.steady) / GRAVITY_MPS2
            if sensor == "acc" and level.rows and not 0.6 < size_g < 3.5:
                odd_acc.append(f"{recording.name} ({level.typical:.3g} m/s2)")
            elif sensor == "gyro" and level.peak > 12:
                acc = triads.get((place, "acc"))
                motion_g = _level(recording, acc).lively / GRAVITY_MPS2 if acc else None
                if gyro_unit(level, motion_g) == "deg/s":
                    odd_gyro.append(f"{recording.name} ({level.peak:.3g} rad/s)")
    if odd_acc:
        yield f"mixed units? acceleration is far from 1 g in {some_names(odd_acc)}: check its unit"
    if odd_gyro:
        yield f"mixed units? rotation looks like deg/s in {some_names(odd_gyro)}: check its unit"


def _duplicates(dataset: Dataset) -> Iterator[str]:
    """Loading leaves out only files, and only where nothing is lost by it."""
    if copies := [str(copy) for copy in locate_copies(dataset.recordings)]:
        yield (
            f"duplicate recordings: {some_names(copies)}: copies distort scores, so leave out "
            "one of each pair, as with --exclude"
        )


def _untrusted(dataset: Dataset) -> Iterator[str]:
    found: dict[str, list[tuple[str, FaultTotal]]] = defaultdict(list)
    for recording in dataset.recordings:
        for total in surveyed(recording, dataset.channels).totals:
            found[total.first.reason].append((recording.name, total))
    for reason, totals in found.items():
        listed = some_names(
            [f"{name} ({t.seconds:g} s from {t.first_s:.0f} s)" for name, t in totals]
        )
        yield f"{reason} in {listed}, which no window spans: {totals[0][1].first.remedy}"


def _clipping(dataset: Dataset) -> Iterator[str]:
    shares = [
        (recording.name, surveyed(recording, dataset.channels).clipped_samples / len(recording))
        for recording in dataset.recordings
        if len(recording)
    ]
    if clipped := [f"{name} ({share:.1%})" for name, share in shares if share > _CLIPPED_SHARE]:
        yield f"clipping in {some_names(clipped)}: record with a wider sensor range"


def _thin_classes(dataset: Dataset) -> Iterator[str]:
    seconds: dict[str, float] = defaultdict(float)
    wearers = set()
    for recording in dataset.recordings:
        counts = np.bincount(recording.label_codes - UNLABELLED)[1:]
        for code in np.flatnonzero(counts):
            seconds[recording.label_names[code]] += counts[code] / recording.rate_hz
            wearers.add((recording.label_names[code], recording.subject))
    usual_s = sorted(seconds.values())[len(seconds) // 2] if seconds else 0
    enough_s = max(_FEWEST_WINDOWS * dataset.window_s, usual_s / 10)
    if thin := [f"{name} ({s:.0f} s)" for name, s in sorted(seconds.items()) if s < enough_s]:
        yield f"thin classes: {some_names(thin)}: record at least {enough_s:.0f} s of each"
    people = Counter(name for name, _ in wearers)
    if len(dataset.subjects) > 1 and (lone := sorted(n for n in people if people[n] == 1)):
        listed = some_names(lone)
        yield f"thin classes: only one person did {listed}: record others, to score it fairly"


def _unnamed_people(dataset: Dataset) -> Iterator[str]:
    unnamed = list(dict.fromkeys(r.name for r in dataset.recordings if r.subject is None))
    if unnamed and len(dataset.subjects) > 1:
        yield (
            f"no subject in {some_names(unnamed)}: such data is always trained on and never "
            "scored, which inflates scores if it is of a named person: add its subject"
        )
