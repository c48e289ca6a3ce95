"""One run of `record`, with the page in the terminal's place."""

import logging
import math
import os
import queue
import re
import threading
from collections.abc import Container
from contextlib import closing
from itertools import count
from pathlib import Path
from typing import Any

from edgehar.apps.record.console import Console
from edgehar.apps.record.cues import CuedSession
from edgehar.apps.record.motions import MotionFinder, motion_columns
from edgehar.apps.record.session import Plan, Session
from edgehar.apps.record.take_file import TakeFile, reserved
from edgehar.apps.record.takes import Takes
from edgehar.base.errors import EdgeharError, UsageError
from edgehar.base.notices import listening
from edgehar.formats.names.spelling import take_sensor, words_of
from edgehar.stages.health.monitor import USUAL_HZ, HealthMonitor
from edgehar_tools.web.studio.folder import Folder
from edgehar_tools.web.studio.sensor import Sensor

REACH_S = 1.0  # What is left out before a tap on Stop.


class _PageConsole(Console):
    def __init__(self) -> None:
        self.status, self.rings = "get ready", 0
        self.pressed: queue.SimpleQueue[str] = queue.SimpleQueue()

    def keys(self) -> str:
        return "" if self.pressed.empty() else self.pressed.get()

    def show(self, status: str) -> None:
        self.status = status.replace(", unless you press d", "")

    def ring(self) -> None:
        self.rings += 1


class Taking:
    """Its rows are on the disk as they come, so it is kept unless it is discarded."""

    def __init__(self, sensor: Sensor, folder: Folder, path: Path, plan: Plan, person: str) -> None:
        """A plan without a length is for gestures."""
        self.path = path
        self._sensor, self._folder, self._plan = sensor, folder, plan
        self._console, self._fault = _PageConsole(), ""
        self._remarks: list[str] = []
        self._tap = tap = sensor.tap()
        self._file = TakeFile(self.path, tap.channels, has_labels=True, subject=person)
        self._takes, self._is_cued = Takes(self._file, REACH_S), plan.seconds == math.inf
        self._thread = threading.Thread(target=self._record, name="take", daemon=True)
        folder.growing = self.path
        self._thread.start()

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    def stop(self) -> None:
        self._console.pressed.put("q")
        self._thread.join()

    def repeat_gesture(self) -> None:
        self._console.pressed.put("d")

    def discard(self) -> None:
        self.stop()
        if self._file.size:
            self.path.unlink(missing_ok=True)
        self._folder.refresh()

    def snapshot(self) -> dict[str, Any]:
        kept = list(self._takes.kept)
        return {
            "file": self._folder.key(str(self.path)),
            "label": self._plan.labels[0],
            "is_running": self.is_running,
            "is_gesture": self._is_cued,
            "status": self._console.status,
            "rings": self._console.rings,
            "remarks": self._remarks[-3:],
            "takes": len(kept),
            "seconds": sum(take.seconds for take in kept),
            "fault": self._fault,
        }

    def _hear(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread.ident:
            self._remarks.append(record.getMessage().replace("press d", "redo it"))

    def _record(self) -> None:
        tap, console, rate_hz = self._tap, self._console, self._tap.rate_hz or USUAL_HZ
        try:
            with (
                listening(self._hear),
                self._sensor.releasing(tap),
                reserved(self.path, False),
                closing(self._file),
            ):
                session = Session(self._plan, self._takes, console)
                if self._is_cued:
                    if not any(motion_columns(tap.channels)):
                        raise UsageError("a gesture needs acceleration or rotation: add a sensor")
                    finder = MotionFinder(tap.channels, rate_hz)
                    session = CuedSession(self._plan, self._takes, console, finder, REACH_S)
                session.record(tap, HealthMonitor(tap.channels, rate_hz, name=tap.name))
        except (EdgeharError, OSError) as error:
            self._fault = str(error)
        finally:
            self._folder.growing = None
        self._folder.refresh()


def new_path(folder: Path, person: str, label: str, edited: Container[str]) -> Path:
    """Not that of a deleted file whose edits are left."""
    stem = "-".join(re.sub(r"\W+", "_", name)[:40] for name in (person, label))
    if take_sensor(words_of(stem))[0]:  # It would be read as one sensor's part of an export.
        stem = "take"
    paths = (folder / f"{stem}-{number}.csv" for number in count(1))
    return next(path for path in paths if not (os.path.lexists(path) or path.name in edited))
