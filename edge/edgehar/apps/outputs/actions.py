"""Runs the user's commands on events and on changes of activity, beside the stream."""

import logging
import threading
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from edgehar.apps.outputs.relay import Output
from edgehar.apps.outputs.shell import run_command
from edgehar.base.errors import UsageError
from edgehar.base.labels import UNKNOWN
from edgehar.model.model import Model
from edgehar.recognizer import Event, Prediction

_log = logging.getLogger("edgehar")

# Runs of one command that may wait. Beyond that a sensor drops the oldest, and a file waits.
MOST_WAITING_LIVE = 16
MOST_WAITING = 1000
_TURN_S = 1.0  # "On" and then "off" must keep their order, but a hang must not block the rest.
_LAST_WORDS_S = 1.0


@dataclass(frozen=True)
class Action:
    name: str  # of an event or an activity
    command: str
    title: str  # for notices, which don't quote a command, as it may hold a password
    is_counted: bool = False  # It acts on each repetition, and not on the label's change too.
    model: int = 0  # Of several, the first that has the name.


def parse_actions(texts: Sequence[str], *models: Model) -> list[Action]:
    """Each text is NAME=COMMAND. Both halves may hold `=`, so the model's names decide."""
    names: dict[str, int] = {}
    for at, model in enumerate(models):
        for known in (*model.events, *model.classes, *([UNKNOWN] if model.classes else [])):
            names.setdefault(known, at)
    actions: list[Action] = []
    for text in texts:
        name = max((n for n in names if text.startswith(f"{n}=")), key=len, default=None)
        if name is None and "=" in text:
            raise UsageError(
                f"--on names {text.partition('=')[0]!r}, which is no event or activity of this "
                f"model: choose from {', '.join(names)}"
            )
        if name is None or not (command := text[len(name) + 1 :].strip()):
            raise UsageError(
                f"--on needs a name and a command: write --on '{name or next(iter(names))}=COMMAND'"
            )
        earlier = sum(action.name == name for action in actions)
        title = f"command {earlier + 1}" if earlier else "the command"
        model = models[names[name]]
        is_counted = model.is_counter and name in model.events
        actions.append(Action(name, command, f"{title} for {name}", is_counted, names[name]))
    return actions


@dataclass(frozen=True)
class _OfModel:
    actions: "Actions"
    model: int

    def update(self, results: Sequence[Prediction | Event]) -> None:
        self.actions.update(results, self.model)

    def finish(self) -> None:
        """Doesn't wait, as this may be Ctrl-C."""


class Actions:
    """Commands start in the order of their causes, and none runs beside itself."""

    def __init__(self, actions: Sequence[Action], timeout_s: float) -> None:
        self._actions, self._timeout_s = actions, timeout_s
        self._is_live = False
        self._labels: dict[int, str] = {}  # by model
        # For each action: a place in the order of all runs, and that run's variables.
        self._waiting: dict[Action, deque[tuple[int, dict[str, str]]]] = {
            action: deque() for action in actions
        }
        self._places = 0
        self._running: set[Action] = set()
        self._problems: Counter[str] = Counter()
        self._changed = threading.Condition()
        self._stop = threading.Event()

    @contextmanager
    def started(self, *, is_live: bool) -> Iterator["Actions"]:
        """On leaving, the commands have a moment more, and are then stopped."""
        self._is_live = is_live
        threading.Thread(target=self._dispatch, name="actions", daemon=True).start()
        try:
            yield self
        finally:
            self._close()

    def output(self, model: int) -> Output:
        return _OfModel(self, model)

    def update(self, results: Sequence[Prediction | Event], model: int = 0) -> None:
        for result in results:
            if isinstance(result, Event):
                details = vars(result) | {"at": result.at or ""}
                self._trigger(result.event, model, kind="event", **details)
            elif result.label != (previous := self._labels.get(model)):
                self._labels[model] = result.label
                self._trigger(
                    result.label,
                    model,
                    kind="activity",
                    label=result.label,
                    previous=previous or "",
                    time_s=result.time_s,
                    confidence=result.confidence,
                    reason=result.reason or "",
                    at=result.at or "",
                )

    def wait(self, patience_s: float | None = None) -> None:
        """Until every command that is due has run."""
        with self._changed:
            self._changed.wait_for(
                lambda: not (self._running or any(self._waiting.values())), patience_s
            )

    def _close(self) -> None:
        with suppress(KeyboardInterrupt):
            self.wait(_LAST_WORDS_S)
        with suppress(KeyboardInterrupt), self._changed:
            self._stop.set()
            for action in self._actions:
                self._skip_waiting(action, "edgehar is ending")
            self._changed.notify_all()
            self._changed.wait_for(lambda: not self._running)
            for problem, count in self._problems.items():
                if count > 1:
                    _log.warning("%s (%d times in all)", problem, count)

    def _trigger(self, name: str, model: int, **details: object) -> None:
        variables = {f"EDGEHAR_{k.upper()}": str(v) for k, v in {"name": name, **details}.items()}
        for action in (each for each in self._actions if (each.name, each.model) == (name, model)):
            if action.is_counted and details["kind"] != "event":
                continue
            waiting = self._waiting[action]
            with self._changed:
                if self._is_live and len(waiting) >= MOST_WAITING_LIVE:
                    waiting.popleft()
                    self._report(action, "was skipped, as it can't keep up: make it quicker")
                while len(waiting) >= MOST_WAITING:
                    self._changed.wait()
                self._places += 1
                waiting.append((self._places, variables))
                self._changed.notify_all()

    def _next(self) -> Action | None:
        ready = [a for a, waiting in self._waiting.items() if waiting and a not in self._running]
        return min(ready, key=lambda action: self._waiting[action][0][0], default=None)

    def _dispatch(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._stop.is_set() or self._next())
                if self._stop.is_set() or not (action := self._next()):
                    return
                _, variables = self._waiting[action].popleft()
                self._running.add(action)
            runner = threading.Thread(target=self._run, args=(action, variables), daemon=True)
            runner.start()
            runner.join(_TURN_S)

    def _run(self, action: Action, variables: dict[str, str]) -> None:
        try:
            if problem := run_command(action.command, variables, self._timeout_s, self._stop):
                self._report(action, problem)
        except TimeoutError:
            remedy = "if it needs longer, raise --on-timeout"
            self._report(action, f"was stopped after {self._timeout_s:g} s: {remedy}")
            # They are stale by now, and each might take as long again.
            self._skip_waiting(action, "the run before it hung")
        finally:
            with self._changed:
                self._running.remove(action)
                self._changed.notify_all()

    def _skip_waiting(self, action: Action, why: str) -> None:
        with self._changed:
            while self._waiting[action]:
                self._waiting[action].pop()
                self._report(action, f"was skipped, as {why}")

    def _report(self, action: Action, problem: str) -> None:
        """The 1st time, the 10th, the 100th and so on, so as not to flood a log."""
        problem = f"{action.title} {problem}"
        with self._changed:
            self._problems[problem] += 1
            count = self._problems[problem]
        if str(count).rstrip("0") == "1":
            _log.warning("%s%s", problem, f" ({count} times so far)" if count > 1 else "")
