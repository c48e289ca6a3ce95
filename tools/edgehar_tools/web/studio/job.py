"""Starts the worker, follows its progress, and cancels it."""

import json
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from edgehar.base.errors import EdgeharError
from edgehar_tools.web.studio import worker

# With our own path, it finds the same packages, and none in the working folder.
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {worker.__name__} import main; main()"


class Job:
    def __init__(self, order: worker.Order, on_result: Callable[[dict[str, Any]], None]) -> None:
        self._kind = "train" if order.model_path else "review"
        self._on_result = on_result
        self._state, self._progress, self._started_s = "running", "starting", time.monotonic()
        self._warnings: list[str] = []
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        assert self._process.stdin
        self._orders = self._process.stdin
        self._orders.write(pickle.dumps(order))
        self._orders.flush()
        self._thread = threading.Thread(target=self._follow, name="job", daemon=True)
        self._thread.start()

    @property
    def is_running(self) -> bool:
        return self._state == "running"

    def cancel(self) -> None:
        if self.is_running:
            self._state = "cancelled"
        with suppress(OSError):
            self._orders.close()
        self._thread.join()

    def snapshot(self) -> dict[str, Any]:
        return {
            "kind": self._kind,
            "state": self._state,
            "progress": self._progress,
            "seconds": time.monotonic() - self._started_s,
            "warnings": self._warnings[:20],
        }

    def _follow(self) -> None:
        state, self._progress = self._outcome()
        with suppress(OSError), self._process:  # This closes its input, and waits for its end.
            if self.is_running:
                self._state = state

    def _outcome(self) -> tuple[str, str]:
        for line in self._process.stdout or ():
            message = json.loads(line) if line.startswith(b'{"') and line.endswith(b"\n") else {}
            self._progress = message.get("progress", self._progress)
            if (warning := message.get("warning")) and warning not in self._warnings:
                self._warnings.append(warning)
            if "error" in message:
                return "failed", message["error"]
            if "result" in message and self.is_running:
                try:
                    self._on_result({**message["result"], "warnings": self._warnings})
                except (EdgeharError, OSError) as error:
                    return "failed", str(error)
                return "done", "done"
        return "failed", "the work stopped short: see the terminal, and check the free memory"
