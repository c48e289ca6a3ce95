"""What `run` and `live` share: one or more models on a source, with their commands and log."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from edgehar.apps.outputs.relay import Output, relay
from edgehar.base.errors import UsageError
from edgehar.base.source import Block, Source
from edgehar.model.model import load
from edgehar.recognizer import Recognizer
from edgehar.stages.layout import Layout

if TYPE_CHECKING:
    from edgehar.apps.diary.keeper import LogKeeper


class Recognition:
    """Leaving it saves the log."""

    def __init__(
        self,
        model_paths: Sequence[str],
        backend: str,
        commands: Sequence[str],
        timeout_s: float,
        log_path: str | None,
    ) -> None:
        """`commands` are NAME=COMMAND."""
        self.recognizers: dict[str, Recognizer] = {}
        for path in model_paths:
            recognizer, name = Recognizer(load(path), backend=backend), Path(path).stem
            if self.recognizers.setdefault(name, recognizer) is not recognizer:
                raise UsageError(f"two models are called {name}: name it once, or rename a file")
        self._models = [each.model for each in self.recognizers.values()]
        self._timeout_s, self._actions = timeout_s, []
        self._keeper: LogKeeper | None = None
        self._has_ended = False
        # `subprocess` and `sqlite3` take memory, so only their flags load them.
        if commands:
            from edgehar.apps.outputs.actions import parse_actions

            self._actions = parse_actions(commands, *self._models)
        if log_path is not None:
            from edgehar.apps.diary import keeper

            self._keeper = keeper.LogKeeper(Path(log_path))

    @property
    def layout(self) -> Layout:
        """For the source: all the models' channels, at the fastest one's rate."""
        first, *_ = layouts = sorted(
            (m.layout for m in self._models), key=lambda e: -len(e.channels)
        )
        channels = dict.fromkeys(name for each in layouts for name in each.channels)
        return Layout.fit(
            [*channels], max(each.rate_hz for each in layouts), first.window, first.hop
        )

    def run(
        self,
        source: Source,
        outputs: Mapping[str, Sequence[Output]],
        on_block: Callable[[Block], None] | None = None,
    ) -> bool:
        """`outputs` are by model. Returns whether the source came to its own end."""
        chains = [(each, [*outputs.get(name, ())]) for name, each in self.recognizers.items()]
        watchers, actions = [on_block] if on_block else [], None
        self._has_ended = False
        with ExitStack() as stack:
            if self._keeper:
                session = self._keeper.begin(source, self.recognizers)
                stack.callback(lambda: session.end(is_whole=self._has_ended))
                watchers.append(session.add_block)
                for (_, own), diarist in zip(chains, session.diarists, strict=True):
                    own.insert(0, diarist)  # Before an output that may fail.
            if self._actions:
                from edgehar.apps.outputs.actions import Actions

                actions = Actions(self._actions, self._timeout_s)
                stack.enter_context(actions.started(is_live=source.is_live))
                for at, (_, own) in enumerate(chains):
                    own.append(actions.output(at))
            self._has_ended = relay(chains[0][0], source, chains[0][1], watchers, chains[1:])
            if self._has_ended and actions:
                actions.wait()
        return self._has_ended

    def __enter__(self) -> "Recognition":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if self._keeper:
            self._keeper.close(is_loss_fatal=self._has_ended and failure is None)
