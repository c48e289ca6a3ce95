"""What health refuses of clean data, and what it lets through in hours of random faults.

python -m benchmarks.health clean watch hapt:data/hapt data/gym
python -m benchmarks.health soak --hours 4
python -m benchmarks.health mirror watch hapt:data/hapt
"""

import argparse
import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import edgehar
import edgehar_train
from benchmarks.links import virtual_time
from benchmarks.troubles import FAULTS, Episode, ScriptedLink, random_episodes, script
from edgehar.base.handedness import LEFT, RIGHT, vote
from edgehar.base.recording import Recording
from edgehar.devices.connection import Request
from edgehar.devices.live import LiveSource
from edgehar.devices.sniffer import sniff
from edgehar.formats.options import ReadOptions
from edgehar.formats.text_decoder import TextDecoder
from edgehar.model.model import Model
from edgehar.stages.health.survey import survey
from edgehar_sim.motion import mirrored
from edgehar_train.data.dataset import Dataset

GRACE_S = 4.0
DOCTOR_S = 4.0


class Soak(NamedTuple):
    labels: int
    unknown: int
    wrong: Counter[str]  # by the latest trouble
    slowest_return_s: float
    wrong_by_shift: int = 0  # with no fault at all, but with windows that begin half a hop later


def followed(
    model: Model, recording: Recording, episodes: Sequence[Episode]
) -> list[edgehar.Prediction]:
    """Through the decoder and the live source, on a clock that takes no time."""
    with virtual_time():
        link = ScriptedLink(*script(recording, episodes))
        stream = sniff(link, lambda: [TextDecoder(link.name, ReadOptions())], None)
        return list(edgehar.Recognizer(model).run(LiveSource(link.name, stream, Request(""))))


def judge(
    model: Model,
    clean: Sequence[edgehar.Prediction],
    troubled: Sequence[edgehar.Prediction],
    episodes: Sequence[Episode],
) -> Soak:
    """A label is wrong if the clean stream has no such label within a window of its time."""
    window_s = model.window / model.rate_hz
    clean_s, starts_s = np.array([p.time_s for p in clean]), [e.start_s for e in episodes]
    known = [p for p in troubled if p.label != "unknown"]
    wrong: Counter[str] = Counter()
    for prediction in known:
        time_s = prediction.time_s
        latest = np.searchsorted(starts_s, time_s, "right") - 1
        near = clean[slice(*clean_s.searchsorted([time_s - window_s, time_s + window_s]))]
        is_judged = latest >= 0 and time_s >= starts_s[latest] + GRACE_S
        if is_judged and prediction.label not in {p.label for p in near}:
            trouble, _, stop_s = episodes[latest]
            is_over = trouble not in FAULTS or time_s - window_s > stop_s
            wrong[f"after {trouble}" if is_over else trouble] += 1
    known_s = np.array([*(p.time_s for p in known), np.inf])
    sound_s = np.array([e.stop_s if e.trouble in FAULTS else e.start_s for e in episodes])
    returns_s = known_s[known_s.searchsorted(sound_s)] - sound_s
    is_left_alone = np.append(starts_s[1:], np.inf) - sound_s > 15
    slowest_s = float(returns_s[is_left_alone].max())
    return Soak(len(troubled), len(troubled) - len(known), wrong, slowest_s)


def soak(model: Model, recordings: Sequence[Recording], hours: float, seed: int) -> Soak:
    """The recordings follow on from each other, in a random order."""
    rows, rate_hz = round(hours * 3600 * recordings[0].rate_hz), recordings[0].rate_hz
    count = 2 * rows // min(map(len, recordings)) + 1
    picks = np.random.default_rng(seed).integers(len(recordings), size=count)
    samples = np.concatenate([recordings[at].samples for at in picks])[:rows].round(4)
    times_s, codes = 100 + np.arange(rows) / rate_hz, np.full(rows, -1, np.int32)
    whole = replace(recordings[0], samples=samples, times_s=times_s, label_codes=codes)
    episodes = [Episode(n, a + 100, b + 100) for n, a, b in random_episodes(hours * 3600, seed)]
    clean, shifted = (
        list(edgehar.Recognizer(model).run(whole.cut(first, rows))) for first in (0, model.hop // 2)
    )
    by_shift = judge(model, clean, shifted, episodes).wrong.total()
    outcome = judge(model, clean, followed(model, whole, episodes), episodes)
    return outcome._replace(wrong_by_shift=by_shift)


def hands_told(dataset: Dataset, seconds: float | None) -> dict[str, Counter[str]]:
    """Of stretches, or else whole recordings, of every other person: the rest chose the bounds."""
    told: dict[str, Counter[str]] = {RIGHT: Counter(), LEFT: Counter()}
    for whole in (r for r in dataset.recordings if r.subject in dataset.subjects[::2]):
        rows = round(seconds * whole.rate_hz) if seconds else len(whole)
        for start in range(0, len(whole) - rows + 1, rows):
            part = whole.cut(start, start + rows)
            for truth, r in ((RIGHT, part), (LEFT, mirrored(part))):
                for votes in vote(r.channels, r.samples, r.times_s, r.rate_hz).values():
                    told[truth][{truth: "correct", None: "undecided"}.get(votes.hand, "wrong")] += 1
    return told


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["clean", "soak", "mirror"])
    parser.add_argument("data", nargs="*", default=["watch"])
    parser.add_argument("--hours", type=float, default=4)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    logging.getLogger("edgehar").setLevel(logging.ERROR)
    for data in args.data:
        dataset = edgehar_train.load_dataset(data)
        recordings = dataset.recordings
        if args.part == "soak":
            print(data, soak(edgehar_train.train(dataset), recordings, args.hours, args.seed))
            continue
        if args.part == "mirror":
            for title, seconds in ((f"{DOCTOR_S:g} s", DOCTOR_S), ("whole", None)):
                for truth, counts in hands_told(dataset, seconds).items():
                    print(f"{data}, {title}, {truth}-handed: {dict(sorted(counts.items()))}")
            continue
        spans = [rows for r in recordings for rows, _ in survey(r, r.channels).refused]
        refused, rows = sum(s.stop - s.start for s in spans), sum(map(len, recordings))
        print(f"{data}: {refused:,} of {rows:,} samples refused ({refused / rows:.3%})", flush=True)


if __name__ == "__main__":
    main()
