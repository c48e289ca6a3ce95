"""What the page can do, without HTTP. Each action notes the command that does the same."""

import shlex
import tempfile
import threading
import zlib
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from edgehar.apps.outputs.relay import relay
from edgehar.apps.record.session import Plan
from edgehar.base.errors import EdgeharError, UsageError
from edgehar.files.edits import Edits
from edgehar.files.exports import EDITS_NAME
from edgehar.recognizer import Recognizer
from edgehar_tools.web.live.state import LiveState
from edgehar_tools.web.studio.folder import Folder
from edgehar_tools.web.studio.item import Item
from edgehar_tools.web.studio.job import Job
from edgehar_tools.web.studio.models import Models
from edgehar_tools.web.studio.overview import overview
from edgehar_tools.web.studio.sensor import Sensor, Tap
from edgehar_tools.web.studio.spans import edits_for
from edgehar_tools.web.studio.table import ConflictError, EditsFile
from edgehar_tools.web.studio.taking import REACH_S, Taking, new_path
from edgehar_tools.web.studio.worker import Order
from edgehar_train.fitting.settings import Settings


@dataclass(frozen=True)
class Trial:
    """A model on the live sensor."""

    model: str
    state: LiveState
    tap: Tap


class Studio:
    def __init__(
        self,
        folder: Folder,
        sensor: Sensor | None = None,
        folder_flags: Sequence[str] = (),
        source_words: Sequence[str] = (),
    ) -> None:
        """The flags and words are how a command would name the same folder and source."""
        self.folder, self.sensor = folder, sensor
        self.models, self._edits = Models(folder.path), EditsFile(folder.path)
        self.taking: Taking | None = None
        self.job: Job | None = None
        self.trial: Trial | None = None
        self.review: dict[str, Any] | None = None
        self._data, self._source = [str(folder.path), *folder_flags], source_words
        self._commands: deque[str] = deque(maxlen=20)
        self._scratch = tempfile.TemporaryDirectory(prefix="edgehar-studio-")
        self._lock = threading.Lock()  # Two tabs may press the same button.
        folder.refresh_soon()

    def close(self) -> None:
        if self.taking:
            self.taking.stop()
        if self.job:
            self.job.cancel()
        if self.sensor:
            self.sensor.close()
        self._scratch.cleanup()

    def note(self, *words: object) -> None:
        command = shlex.join(["edgehar", *map(str, words)])
        if command not in list(self._commands)[-1:]:
            self._commands.append(command)

    def snapshot(self) -> dict[str, Any]:
        table = b""
        with suppress(OSError):
            table = self._edits.path.read_bytes()
        return {
            "folder": str(self.folder.path),
            "version": f"{self.folder.contents.number}.{zlib.crc32(table)}",
            "has_sensor": self.sensor is not None,
            "take": self.taking and self.taking.snapshot(),
            "job": self.job and self.job.snapshot(),
            "trial": self.trial and self.trial.model,
            "models": self.models.names(),
            "commands": list(self._commands),
        }

    def overview(self) -> dict[str, Any]:
        try:
            return overview(self.folder.contents, self._edits.read()[1])
        except EdgeharError as error:
            return overview(replace(self.folder.contents, fault=str(error)), {})

    def item(self, key: str) -> Item:
        if (item := self.folder.contents.items.get(key)) is None:
            raise UsageError(f"there is no recording {key!r} here: choose one from the list")
        return item

    def details(self, key: str) -> dict[str, Any]:
        return self.item(key).details(self._edits.read()[1].get(key, Edits()))

    def relabel(self, key: str, version: str, spans: Sequence[Mapping[str, Any]]) -> str | None:
        self.folder.refresh()  # Its own labels may have been changed too.
        item = self.item(key)

        def changed(edits: Edits) -> Edits:
            if version != item.version(edits):
                raise ConflictError(
                    "this recording was changed in another tab or by hand, so your edit was not "
                    "saved: here is the new state; make the edit again"
                )
            return replace(edits, spans=edits_for(item.spans_from(spans, edits), item.original))

        return self._edits.change(key, changed)

    def leave_out(self, key: str, is_left_out: bool) -> str | None:
        if key not in self.folder.contents.unreadable and self.item(key).reading.edits.is_left_out:
            raise UsageError(f"a subfolder's {EDITS_NAME} leaves it out: delete its row there")
        return self._edits.change(key, lambda edits: replace(edits, is_left_out=is_left_out))

    def record(
        self, person: str, label: str, countdown_s: float, seconds: float, gestures: int
    ) -> None:
        """`seconds` of an activity, unless some `gestures` are asked for."""
        plan, flags = (
            Plan((label,), seconds, countdown_s),
            ["--label", label, "--seconds", f"{seconds:g}"],
        )
        if gestures:
            plan = Plan((label,) * gestures, lead_in_s=countdown_s, has_keyboard=True)
            flags = ["--events", label, "--takes", str(gestures)]
        with self._lock:
            if self.taking and self.taking.is_running:
                raise ConflictError("a take is under way: stop it first")
            if "." in self.folder.contents.items:
                raise UsageError("this folder is one app's export: open the folder above it")
            path = new_path(self.folder.path, person, label, self._edits.read()[1])
            self.taking = Taking(self._need_sensor(), self.folder, path, plan, person)
        flags += ["--subject", person, "--countdown", f"{countdown_s:g}", "--trim", f"{REACH_S:g}"]
        self.note("record", *self._source, "-o", self.taking.path, *flags)

    def discard_take(self) -> None:
        if taking := self.taking:
            taking.discard()
            if (key := self.folder.key(str(taking.path))) in self._edits.read()[1]:
                self._edits.change(key, lambda _: Edits())

    def start_review(self) -> None:
        def keep(found: dict[str, Any]) -> None:
            copies = [[self._owner(name)[0] for name in names] for names in found["copies"]]
            self.review = {**found, "suspects": self._placed(found["suspects"]), "copies": copies}

        self._start(Settings(), None, keep)
        self.note("review", *self._data)

    def start_training(self, settings: Settings) -> None:
        draft, path = Path(self._scratch.name, "model.ehar"), self.models.next_path()

        def keep(scores: dict[str, Any]) -> None:
            for holder in (scores, scores.get("events", {})):
                for name in holder.keys() & {"runs", "misses", "false_events"}:
                    holder[name] = self._placed(holder[name])
            self.models.keep(path, draft.read_bytes(), scores)

        self._start(settings, draft, keep)
        flags = (
            ["--events", ",".join(settings.events)]
            if settings.events
            else ["--model", settings.model]
        )
        flags += ["--count"] * settings.count + ["--any-device"] * settings.any_device
        flags += ["--orientation", settings.orientation] * (settings.orientation != "fixed")
        if settings.false_rejections:
            flags += ["--false-rejections", str(settings.false_rejections)]
        self.note("train", *self._data, "-o", path, *flags)
        self.note("evaluate", *self._data, *flags)

    def try_model(self, name: str | None) -> None:
        with self._lock:
            if earlier := self.trial:
                self.trial = None
                earlier.tap.close()
            if name is None:
                return
            recognizer, sensor = Recognizer(self.models.load(name)), self._need_sensor()
            tap = sensor.tap()
            try:
                # It refuses a sensor that is too slow, or lacks a channel.
                recognizer._start(tap.channels, tap.rate_hz, tap.name)
            except EdgeharError:
                with sensor.releasing(tap):
                    raise
            state = LiveState(recognizer, tap)
            self.trial = Trial(name, state, tap)

        def recognise() -> None:
            with sensor.releasing(tap), suppress(EdgeharError):  # The page says that it ended.
                relay(recognizer, tap, [state], [state.add_block])

        threading.Thread(target=recognise, name="trial", daemon=True).start()
        self.note("live", self.models.argument(name), *self._source)

    def _need_sensor(self) -> Sensor:
        if self.sensor is None:
            raise UsageError("there is no sensor: name one, as in edgehar studio FOLDER SOURCE")
        return self.sensor

    def _start(self, settings: Settings, model_path: Path | None, keep: Any) -> None:
        folder = self.folder
        with self._lock:
            if self.job and self.job.is_running:
                raise ConflictError("other work is under way: wait for it, or cancel it")
            if self.taking and self.taking.is_running:
                raise ConflictError("a take is under way: finish it first")
            self.job = Job(
                Order(folder.path, folder.options, folder.layout, settings, model_path), keep
            )

    def _owner(self, name: str) -> tuple[str, Item | None]:
        """A file of several people gives each a recording, called `FILE (PERSON)`."""
        items, key = self.folder.contents.items, self.folder.key(name)
        whole = key if key in items else next((k for k in items if key.startswith(f"{k} (")), key)
        return whole, items.get(whole)

    def _placed(self, found: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
        """With the page's names and times."""
        self.folder.refresh()
        placed = []
        for each in found:
            key, item = self._owner(each["file"])
            if item:
                start_s, end_s = item.on_axis_s([each["start_s"], each["end_s"]], each["file"])
                end_s += 0.5 / item.original.rate_hz  # so that it holds its last sample
                placed.append({**each, "file": key, "start_s": start_s, "end_s": end_s})
        return placed
