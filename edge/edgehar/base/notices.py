"""Keeps the warnings that a terminal shows, so that a page can show them too."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from edgehar.base.labels import printable


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """A list that grows with each new warning, from any thread. They are still logged as usual.

    A report that is written meanwhile shows them. It also works as a decorator.
    """
    collector, logger = _Collector(), logging.getLogger("edgehar")
    logger.addHandler(collector)
    try:
        yield collector.warnings
    finally:
        logger.removeHandler(collector)


def warnings_so_far() -> list[str]:
    """Those of the latest `collected_warnings` that is still open."""
    handlers = reversed(logging.getLogger("edgehar").handlers)
    return next(([*each.warnings] for each in handlers if isinstance(each, _Collector)), [])


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.warnings: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if (text := printable(record.getMessage())) not in self.warnings:
            self.warnings.append(text)
