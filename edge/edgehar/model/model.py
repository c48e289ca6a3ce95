"""Everything that recognition needs, as one value."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from edgehar.base.errors import ModelError
from edgehar.base.fields import Fields, Stored
from edgehar.base.labels import UNKNOWN
from edgehar.model.archive import read_archive, write_archive
from edgehar.model.memory import Memory
from edgehar.model.takes import KeptTakes
from edgehar.stages.classifiers import restore_classifier
from edgehar.stages.classifiers.classifier import Classifier
from edgehar.stages.classifiers.novelty import Novelty
from edgehar.stages.events import restore_detector
from edgehar.stages.events.detector import Detector
from edgehar.stages.layout import Layout
from edgehar.stages.scores import SCORE_ONE
from edgehar.stages.smoothing import Smoothing

MAX_CLASSES = 250
NEW_PEOPLE = "new people"  # What `training` calls validation by subject.


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    kind: str
    classes: tuple[str, ...]
    layout: Layout
    classifier: Classifier
    smoothing: Smoothing = field(default_factory=Smoothing)
    threshold: int = 0  # A window whose best score is lower is unknown; out of SCORE_ONE.
    novelty: Novelty | None = None
    memory: Memory | None = None
    training: dict[str, Any] = field(default_factory=dict)  # how and on what, as JSON values
    detector: Detector | None = None
    takes: KeptTakes | None = None

    @property
    def channels(self) -> tuple[str, ...]:
        return self.layout.channels

    @property
    def rate_hz(self) -> float:
        return self.layout.rate_hz

    @property
    def window(self) -> int:
        return self.layout.window

    @property
    def hop(self) -> int:
        return self.layout.hop

    @property
    def events(self) -> tuple[str, ...]:
        return self.detector.names if self.detector else ()

    @property
    def is_counter(self) -> bool:
        """Whether its events are repetitions or steps."""
        return bool(self.detector and self.detector.counts_bouts)

    @property
    def lag_samples(self) -> int:
        """How long after its window's last a decision falls due."""
        return self.smoothing.build(len(self.classes)).look_ahead * self.hop

    def __repr__(self) -> str:
        answers = f"{len(self.classes)} classes" if self.classes else f"{len(self.events)} events"
        return f"<Model {self.kind}, {answers}, {self.rate_hz:g} Hz>"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a model file. An earlier file stays whole if this fails."""
        write_archive(path, self.store())

    def store(self) -> Stored:
        return {
            "kind": self.kind,
            "classes": list(self.classes),
            **self.layout.store(),
            "classifier": self.classifier.store(),
            "smoother": self.smoothing.store(),
            "threshold": self.threshold,
            "novelty": self.novelty and self.novelty.store(),
            "memory": self.memory and self.memory.store(),
            "training": self.training,
            **({"detector": self.detector.store()} if self.detector else {}),
            **({"takes": self.takes.store()} if self.takes else {}),
        }

    @classmethod
    def restore(cls, fields: Fields) -> "Model":
        has_only_events = "detector" in fields and fields.stored.get("classes") == []
        classes = () if has_only_events else fields.names("classes", MAX_CLASSES)
        if UNKNOWN in classes:
            raise fields.fault("classes", f"without {UNKNOWN!r}")
        layout = Layout.restore(fields)
        classifier = restore_classifier(fields.child("classifier"), layout)
        if classifier.class_count != len(classes):
            raise fields.fault("classes", f"as many as the classifier's {classifier.class_count}")
        detector, takes = None, None
        if "detector" in fields:
            detector = restore_detector(fields.child("detector"), layout, len(classes))
        if detector and "takes" in fields:
            takes = KeptTakes.restore(fields.child("takes"), layout, len(detector.names))
        return cls(
            fields.text("kind"),
            classes,
            layout,
            classifier,
            Smoothing.restore(fields.child("smoother")),
            fields.integer("threshold", 0, SCORE_ONE),
            Novelty.restore(fields.child("novelty"), layout) if "novelty" in fields else None,
            Memory.restore(fields.child("memory"), layout, len(classes))
            if "memory" in fields
            else None,
            fields.child("training").stored,
            detector,
            takes,
        )


def ready_models() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).with_name("ready").glob("*.ehar"))}


def locate(path: str | os.PathLike[str]) -> Path:
    """The file that a name means: itself, or else a ready model such as `wrist`."""
    file = Path(path)
    return file if file.is_file() else ready_models().get(os.fspath(path), file)


def load(path: str | os.PathLike[str]) -> Model:
    """Open and check a model file, or a ready model by its name."""
    stored = read_archive(path if Path(path).is_file() else locate(path))
    try:
        return Model.restore(Fields(stored))
    except ModelError as error:
        raise ModelError(f"{path} can't be used: {error}; copy it again, or train anew") from error
