"""Passes on the progress and the warnings that a terminal shows, so that a page can show them."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from edgehar.base.labels import printable

_Hear = Callable[[logging.LogRecord], None]
_collections: dict[_Hear, list[str]] = {}  # those that are open, the latest last


@contextmanager
def listening(hear: _Hear, level: int = logging.WARNING) -> Iterator[None]:
    """`hear` gets each notice from `level` up, in the thread that logs it."""
    listener, logger = _Listener(hear, level), logging.getLogger("edgehar")
    logger.addHandler(listener)
    try:
        yield
    finally:
        logger.removeHandler(listener)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """A list that grows with each new warning, from any thread. They are still logged as usual.

    A report that is written meanwhile shows them. It also works as a decorator.
    """
    warnings: list[str] = []

    def keep(record: logging.LogRecord) -> None:
        if (text := printable(record.getMessage())) not in warnings:
            warnings.append(text)

    _collections[keep] = warnings
    try:
        with listening(keep):
            yield warnings
    finally:
        del _collections[keep]


def warnings_so_far() -> list[str]:
    """Those of the latest `collected_warnings` that is still open."""
    return [*next(reversed(_collections.values()), [])]


class _Listener(logging.Handler):
    def __init__(self, hear: _Hear, level: int) -> None:
        super().__init__(level)
        self._hear = hear

    def emit(self, record: logging.LogRecord) -> None:
        self._hear(record)
