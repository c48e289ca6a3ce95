"""Scores of events: by cross-validation, and of a finished model."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from edgehar.base.errors import DataError, UsageError
from edgehar.base.recording import Recording
from edgehar.model.model import Model
from edgehar.recognizer import Event, Recognizer
from edgehar.stages.events.spotter.spotter import Spotter
from edgehar_train.data.checks import warn_of_units
from edgehar_train.data.dataset import Dataset
from edgehar_train.data.selection import spelt_like
from edgehar_train.data.splits import Fold, Split
from edgehar_train.data.takes import Joined, alone, is_take, join, spans_of
from edgehar_train.evaluation import protocols
from edgehar_train.evaluation.execution import Execution
from edgehar_train.events.thresholds import STEPS_A_NAT, scan, spotted
from edgehar_train.fitting.planning import check_settings
from edgehar_train.fitting.settings import Settings
from edgehar_train.fitting.spotting import KIND, event_names, pieces_of, plan_input, train_spotter
from edgehar_train.metrics.events import Matching, Spotted, match

DEFAULT_TAKES = 5
CURVE_NATS = (-4, -3, -2, -1, -0.5, 0, 0.5, 1, 2, 3, 4, 6)  # from the model's own threshold


@dataclass(frozen=True)
class FoldScore:
    by_person: dict[str, Matching]
    curve: list[Matching]  # one for each of CURVE_NATS


@dataclass(frozen=True)
class EventEvaluation:
    data: str
    protocol: str
    held_out: str
    names: tuple[str, ...]
    folds: Sequence[FoldScore]

    @property
    def events(self) -> Matching:
        return sum(self.by_person.values(), Matching())

    @property
    def by_person(self) -> dict[str, Matching]:
        people: dict[str, Matching] = defaultdict(Matching)
        for fold in self.folds:
            for person, matching in fold.by_person.items():
                people[person] += matching
        return dict(people)

    @property
    def curve(self) -> list[Matching]:
        return [sum(each, Matching()) for each in zip(*(f.curve for f in self.folds), strict=True)]

    def to_json(self) -> dict[str, Any]:
        events = self.events
        return {
            "data": self.data,
            "model": KIND,
            "protocol": self.protocol,
            "held_out": self.held_out,
            "folds": len(self.folds),
            "events": {
                **_figures(events),
                "hours": events.hours,
                "alarmed_share": events.alarmed_share,
                "per_event": {name: _figures(events.of(name)) for name in self.names},
                "per_subject": {who: _figures(m) for who, m in self.by_person.items() if who},
                "curve": list(map(_figures, self.curve)),
                "misses": [each._asdict() for each in events.misses],
                "false_events": [each._asdict() for each in events.false_events],
            },
        }


def _figures(matching: Matching) -> dict[str, Any]:
    keys = ("recall", "precision", "f1", "false_per_hour", "delay_s", "takes")
    return {key: getattr(matching, key) for key in keys}


def cross_validate_events(
    dataset: Dataset,
    settings: Settings,
    protocol: str = "subjects",
    fold_count: int | None = None,
    takes: int | None = None,
    execution: Execution | None = None,
) -> EventEvaluation:
    check_settings(settings)
    names = event_names(dataset, settings)
    warn_of_units(dataset)
    split = split_for_events(dataset, settings, protocol, fold_count, takes)
    jobs = [partial(_run_fold, fold, settings, names) for fold in split.folds]
    scores = (execution or Execution()).run(jobs)
    return EventEvaluation(dataset.name, protocol, split.held_out, names, scores)


def split_for_events(
    dataset: Dataset, settings: Settings, protocol: str, fold_count: int | None, takes: int | None
) -> Split:
    if protocol == "takes" or (protocol == "subjects" and len(dataset.subjects) < 2):
        split = _by_takes(dataset, event_names(dataset, settings), takes)
        return Split(split.held_out, split.folds[:fold_count])
    if protocol not in ("subjects", "loso"):
        raise UsageError(f"--protocol {protocol} is for activities: use subjects, loso or takes")
    if takes is not None:
        raise UsageError("--takes goes with --protocol takes: add that, or leave it out")
    if fold_count == 1 and protocol == "subjects":
        raise UsageError("--folds 1 leaves nothing to train on: give 2 or more")
    layout = plan_input(dataset, settings)
    return protocols.PROTOCOLS[protocol](dataset, layout, fold_count, settings.seed)


def score_events(model: Model, dataset: Dataset) -> EventEvaluation:
    names = model.events
    warn_of_units(dataset)
    score = score_fold(model, spelt_like(dataset, names), names, seed=0)
    return EventEvaluation(dataset.name, "score", "the data given", names, [score])


def _run_fold(fold: Fold, settings: Settings, names: tuple[str, ...]) -> FoldScore:
    taught = tuple(name for name in names if name in fold.train.classes)
    model = train_spotter(fold.train, replace(settings, events=taught))
    return score_fold(model, fold.test, names, settings.seed)


def score_fold(model: Model, dataset: Dataset, names: Sequence[str], seed: int) -> FoldScore:
    by_person: dict[str, Matching] = defaultdict(Matching)
    curve = [Matching()] * len(CURVE_NATS) if isinstance(model.detector, Spotter) else []
    for person, stream in _streams(pieces_of(dataset, model.layout), seed):
        recognizer, spans = Recognizer(model), stream.spans
        events = [
            Spotted(e.event, *(model.rate_hz * t for t in (e.start_s, e.end_s, e.time_s)))
            for e in recognizer.push(stream.samples) + recognizer.flush()
            if isinstance(e, Event)
        ]
        by_person[person] += match(events, stream, spans, names)
        for at, others in enumerate(_at_other_thresholds(model, stream)):
            curve[at] += match(others, stream, spans, names)
    if not by_person:
        raise DataError(
            f"{dataset.name} has no sound samples to score on: run edgehar doctor on it"
        )
    return FoldScore(dict(by_person), curve)


def _at_other_thresholds(model: Model, stream: Joined) -> Iterator[list[Spotted]]:
    if isinstance(spotter := model.detector, Spotter):
        ladder, counts = spotter.ladder, model.layout.to_counts(stream.samples)[0]
        frames = ladder.frames_of(counts)
        scanned = scan(ladder, spotter.layers, frames)
        for nats in CURVE_NATS:
            yield spotted(scanned, spotter.names, spotter.least_margin + nats * STEPS_A_NAT)


def _streams(pieces: Sequence[Recording], seed: int) -> Iterator[tuple[str, Joined]]:
    """Each person's takes are joined. A longer recording is streamed as it is."""
    takes = defaultdict(list)
    for piece in pieces:
        if is_take(piece):
            takes[piece.subject or ""].append(piece)
        else:
            yield piece.subject or "", alone(piece)
    for person, own in takes.items():
        yield person, join(own, np.random.default_rng(seed))


def _by_takes(dataset: Dataset, names: Sequence[str], takes: int | None) -> Split:
    """A person's model learns from their first takes of each event, and is scored on the rest."""
    folds = []
    for person in dataset.subjects or [None]:
        own = [r for r in dataset.recordings if r.subject == person]
        totals = Counter(s.label for r in own for s in spans_of(r) if s.label in names)
        wanted = takes or int(np.clip(min(totals.values(), default=0) // 2, 1, DEFAULT_TAKES))
        fold = Fold(*map(dataset.holding, _first_takes(own, names, wanted)))
        if set(fold.train.classes) & set(names) and set(fold.test.classes) & set(names):
            folds.append(fold)
    if not folds:
        raise DataError(
            f"nobody in {dataset.name} has a take left to score after the first {takes or 1} of "
            "each event: lower --takes, or record more"
        )
    return Split("later takes of the same person", folds)


def _first_takes(
    recordings: Sequence[Recording], names: Sequence[str], wanted: int
) -> tuple[list[Recording], list[Recording]]:
    """A recording is cut halfway between takes. Those of background alternate."""
    first: list[Recording] = []
    later: list[Recording] = []
    seen: Counter[str] = Counter()
    for recording in recordings:
        spans = [span for span in spans_of(recording) if span.label in names]
        teaches = []
        for label in [span.label for span in spans] or [""]:
            seen[label] += 1
            teaches.append(seen[label] <= wanted if spans else seen[label] % 2 == 1)
        edges = [0, *((a.stop + b.start) // 2 for a, b in pairwise(spans)), len(recording)]
        at = 0
        for is_first, run in groupby(teaches):
            start, at = at, at + len(list(run))
            (first if is_first else later).append(recording.cut(edges[start], edges[at]))
    return first, later
