"""The log as a stored format: which files are ours, and how rows get in."""

import sqlite3
import struct
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from edgehar.base.dating import DAY_S, host_offset_s
from edgehar.base.errors import DataError

APPLICATION_ID = int.from_bytes(b"ehar", "big")
LOG_VERSION = 1

_HEADER = struct.Struct(">16s44xi4xi")  # SQLite's mark, the user's version and the application
_MARK = b"SQLite format 3\0"
_SAME_MOMENT_MS = 5000


class Span(NamedTuple):
    start_ms: int
    utc_offset_min: int | None
    duration_ms: int
    label: str | None
    missing: str | None


class Count(NamedTuple):
    start_ms: int
    utc_offset_min: int | None
    duration_ms: int
    name: str
    total: int


@dataclass(frozen=True)
class Update:
    """What is new in one run. Saving it twice does no harm."""

    token: bytes
    model: str
    source: str
    is_live: bool  # Its rows then lack `moved_ms`, and their offsets are the host's.
    moved_ms: int
    head_crc: int | None
    whole_crc: int | None
    spans: dict[int, Span]  # by number
    counts: dict[int, Count]


def check_is_log(path: Path) -> None:
    """Without SQLite, which may leave files beside a database or roll it back. Empty is new."""
    header = b"no file"
    if path.is_file():
        with path.open("rb") as stream:
            header = stream.read(_HEADER.size)
    if header and path.exists():
        mark, version, application = _HEADER.unpack(header.ljust(_HEADER.size, b"\0"))
        _check(path, application if mark == _MARK else 0, version)


def _check(path: Path, application: int, version: int) -> None:
    if application != APPLICATION_ID or version < 1:
        raise DataError(
            f"{path} is not a log of edgehar's, and is left as it is: name another file"
        )
    if version > LOG_VERSION:
        raise DataError(
            f"{path} is a log of version {version}, and this edgehar knows {LOG_VERSION}: "
            "upgrade edgehar, or name another file"
        )


@contextmanager
def transaction(path: Path, patience_s: float, *, writes: bool) -> Iterator[sqlite3.Connection]:
    """A rollback journal keeps the log one file, which can be copied and read anywhere."""
    check_is_log(path)
    # A reader asks to write too, so that it can undo a write that a kill cut short.
    address = f"{path.absolute().as_uri()}?mode={'rwc' if writes else 'rw'}"
    with closing(sqlite3.connect(address, patience_s, isolation_level=None, uri=True)) as database:
        database.execute("PRAGMA foreign_keys = ON")
        database.execute("BEGIN IMMEDIATE" if writes else "BEGIN")
        application, version, tables = (
            database.execute(f"PRAGMA {name}").fetchone()[0]
            for name in ("application_id", "user_version", "schema_version")
        )
        if application or version or tables:
            _check(path, application, version)
        elif writes:
            _create(database)
        yield database
        database.execute("COMMIT")


def _create(database: sqlite3.Connection) -> None:
    database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    database.execute(f"PRAGMA user_version = {LOG_VERSION}")
    for statement in Path(__file__).with_name("schema.sql").read_text().split(";\n"):
        database.execute(statement)  # `executescript` would commit first.


def explain(path: Path, error: sqlite3.Error | OSError) -> str:
    cause = getattr(error, "strerror", None) or str(error)
    remedy = "check the path, its permissions and the disk's free space"
    if "locked" in cause:
        remedy = "close the program that holds it"
    elif "full" in cause:
        remedy = "free some space"
    elif any(word in cause for word in ("malformed", "not a database", "no such")):
        remedy = "it is damaged, so restore a copy or start another"
    return f"{path} ({cause}): {remedy}"


def save(database: sqlite3.Connection, update: Update) -> None:
    run, moved_ms = _find_run(database, update), update.moved_ms
    database.execute(
        "UPDATE runs SET (moved_ms, head_crc, whole_crc) = (?, ?, ?) WHERE id = ?",
        (moved_ms, update.head_crc, update.whole_crc, run),
    )
    for table, rows in (("spans", update.spans), ("events", update.counts)):
        values = [
            (
                run,
                number,
                ms + moved_ms,
                host_offset_min(ms + moved_ms) if update.is_live else offset,
                *rest,
            )
            for number, (ms, offset, *rest) in rows.items()
        ]
        if values:
            database.executemany(
                f"REPLACE INTO {table} VALUES (?{', ?' * (len(values[0]) - 1)})", values
            )
    if update.whole_crc is not None:
        # The same recording again, or one that has grown since.
        database.execute(
            "DELETE FROM runs WHERE id < :run AND model = :model AND head_crc = :head_crc AND "
            "(whole_crc = :whole_crc OR source = :source)",
            vars(update) | {"run": run},
        )


def _find_run(database: sqlite3.Connection, update: Update) -> int:
    """Adds it, or moves what it has logged to where the host's clock now says that it was."""
    found = database.execute("SELECT id, moved_ms FROM runs WHERE token = ?", [update.token])
    for run, moved_ms in found.fetchall():
        if by_ms := update.moved_ms - moved_ms:
            database.create_function("offset_min", 1, host_offset_min)
            for table in ("spans", "events"):
                database.execute(
                    f"UPDATE {table} SET start_ms = start_ms + :by_ms, "
                    "utc_offset_min = offset_min(start_ms + :by_ms) WHERE run = :run",
                    {"by_ms": by_ms, "run": run},
                )
        return int(run)
    added = database.execute(
        "INSERT INTO runs (token, model, source, is_live, moved_ms) "
        "VALUES (:token, :model, :source, :is_live, :moved_ms)",
        vars(update),
    )
    assert added.lastrowid
    return added.lastrowid


def host_offset_min(date_ms: float) -> int:
    return host_offset_s(date_ms / 1000) // 60


def end_ahead_ms(database: sqlite3.Connection, models: Sequence[str], now_ms: int) -> int | None:
    """Where earlier live runs end, if they go on past now: a power cut sets a Pi's clock back."""
    end_ms = now_ms
    ends = database.execute(
        "SELECT (SELECT start_ms FROM spans WHERE run = id ORDER BY number LIMIT 1), "
        "(SELECT start_ms + duration_ms FROM spans WHERE run = id ORDER BY number DESC LIMIT 1) "
        f"FROM runs WHERE is_live AND model IN (?{', ?' * (len(models) - 1)}) ORDER BY 1",
        models,
    )
    for first_ms, last_ms in ends:
        is_ahead = last_ms is not None and last_ms > now_ms + _SAME_MOMENT_MS
        if is_ahead and first_ms < end_ms + 1000 * DAY_S:
            end_ms = max(end_ms, last_ms)
    return end_ms if end_ms > now_ms else None
