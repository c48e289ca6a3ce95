"""Reads a whole log into arrays, or its latest entries."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from edgehar.apps.diary.log_file import explain, transaction
from edgehar.apps.diary.spans import Spans
from edgehar.base.errors import DataError

MISSING, WATCHED = -1, -2  # The codes of spans without a label. A model with only events watches.

_PATIENCE_S = 10.0
_SPANS = """SELECT start_ms, start_ms + duration_ms, ifnull(utc_offset_min, 0) * 60000,
    ifnull(label, -1 - (missing IS NULL)), 0 FROM spans WHERE duration_ms > 0 AND"""
_EVENTS = """SELECT start_ms, start_ms + duration_ms + 1, ifnull(utc_offset_min, 0) * 60000,
    name, count FROM events WHERE"""
_LATEST = """SELECT start_ms, duration_ms, name, count FROM (
    SELECT run, start_ms, duration_ms, label AS name, 0 AS count FROM spans WHERE label NOT NULL
    UNION ALL SELECT run, start_ms, duration_ms, name, count FROM events
) JOIN runs ON run = id WHERE is_live AND model = ? AND start_ms + duration_ms > ? ORDER BY 1"""


@dataclass(frozen=True)
class Run:
    """One model on one source: either its part with dates, or its part without."""

    model: str
    source: str
    is_live: bool
    recording: object  # The same for all runs on one recording without dates; otherwise None.
    spans: Spans  # A code is an index into the log's `names`.
    events: Spans


@dataclass(frozen=True)
class Log:
    runs: list[Run]  # from the oldest
    names: list[str]


class Entry(NamedTuple):
    date_s: float
    duration_s: float
    name: str
    events: int  # 0 for an activity


def read_log(path: Path) -> Log:
    if not path.exists():
        raise DataError(f"{path} doesn't exist: name the file that run --log has written")
    with _opened(path) as database:
        return _read(database) if _has_tables(database) else Log([], [])


def read_latest(path: Path, model: str, since_s: float) -> list[Entry]:
    """What a model has logged from live sources after a date, from the oldest."""
    if not path.exists():
        return []
    with _opened(path) as database:
        rows = database.execute(_LATEST, (model, 1000 * since_s)) if _has_tables(database) else ()
        return [Entry(at / 1000, ms / 1000, str(name), int(count)) for at, ms, name, count in rows]


def _has_tables(database: sqlite3.Connection) -> bool:
    """An empty file has none."""
    return bool(database.execute("PRAGMA user_version").fetchone()[0])


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with transaction(path, _PATIENCE_S, writes=False) as database:
            yield database
    except sqlite3.Error as error:
        raise DataError(f"can't read {explain(path, error)}") from error
    except (TypeError, ValueError, OverflowError) as error:
        raise DataError(
            f"{path} holds a value that edgehar never writes: restore a copy"
        ) from error


def _read(database: sqlite3.Connection) -> Log:
    codes: dict[object, int] = {MISSING: MISSING, WATCHED: WATCHED}

    def select(query: str, run: int, is_dated: bool) -> Spans:
        query += " run = ? AND (utc_offset_min NOT NULL) = ?"
        rows = database.execute(query, (run, is_dated)).fetchall()
        *times, names, counts = zip(*rows, strict=True) if rows else [()] * 5
        own = [codes.setdefault(name, len(codes) - 2) for name in names]
        spans = Spans(*np.array([*times, own, counts], np.int64))
        if rows and not (abs(spans.local().ends_ms) < (2e14 if is_dated else 1e16)).all():
            raise OverflowError
        return spans

    columns = "id, model, source, is_live, head_crc, whole_crc"
    rows = database.execute(f"SELECT {columns} FROM runs ORDER BY id").fetchall()
    wholes = {(head, source): whole for _, _, source, _, head, whole in rows if whole is not None}
    runs = []
    for run, model, source, is_live, head, _ in rows:
        for recording in (None, (head, wholes.get((head, source), source))):
            spans = select(_SPANS, run, recording is None)
            if len(spans.codes):
                events = select(_EVENTS, run, recording is None)
                runs.append(Run(str(model), str(source), bool(is_live), recording, spans, events))
    return Log(runs, [str(name) for name in codes][2:])
