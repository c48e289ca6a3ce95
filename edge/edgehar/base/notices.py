"""Keeps the warnings that a terminal shows, so that a page can show them too."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from edgehar.base.labels import printable


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """A list that grows with each new warning, from any thread. They are still logged as usual."""
    collector, logger = _Collector(), logging.getLogger("edgehar")
    logger.addHandler(collector)
    try:
        yield collector.warnings
    finally:
        logger.removeHandler(collector)


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.warnings: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if (text := printable(record.getMessage())) not in self.warnings:
            self.warnings.append(text)
