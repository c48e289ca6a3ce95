"""Waits for a sensor that is not there yet, as after a boot."""

import logging
import time
from collections.abc import Callable, Sequence

from edgehar.base.errors import DataError, DeviceError
from edgehar.base.source import Source
from edgehar.devices.connection import DeviceOptions
from edgehar.formats.options import ReadOptions
from edgehar.sources.opening import lacks_a_path, open_sources
from edgehar.stages.layout import Layout

RETRY_S = 1.0

_log = logging.getLogger("edgehar")


def open_when_present(
    sources: Sequence[str],
    read: ReadOptions,
    options: DeviceOptions,
    layout: Layout | None,
    on_absence: Callable[[str], None],
) -> Source:
    """`on_absence` is told each new cause. A wrong flag, or data that can't be used, is raised."""
    cause = None
    while True:
        is_missing = lacks_a_path(sources, options)
        try:
            return open_sources(sources, read, options, layout)
        except (DeviceError, DataError) as error:
            if isinstance(error, DataError) and not is_missing:
                raise
            if cause != str(error):
                _log.warning("waiting for the sensor (%s)", cause := str(error))
                on_absence(cause)
        time.sleep(RETRY_S)
