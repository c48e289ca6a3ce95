"""Saves a log seldom, and on a thread of its own: a memory card can take seconds to sync."""

import logging
import os
import sqlite3
import threading
from collections.abc import Mapping
from pathlib import Path

from edgehar.apps.diary.log_file import check_is_log, explain, save, transaction
from edgehar.apps.diary.session import Session
from edgehar.base.atomic import check_writable
from edgehar.base.errors import DataError, EdgeharError
from edgehar.base.source import Source
from edgehar.recognizer import Recognizer

SAVE_EVERY_S = 40.0  # With the wait for a label and for the disk, a kill loses under a minute.
RETRY_S = 5.0
PATIENCE_S = 3.0  # for a lock
_LEAST_PAUSE_S = 0.2  # A file's seconds pass faster than that.

_log = logging.getLogger("edgehar")


class LogKeeper:
    def __init__(self, path: Path) -> None:
        """Refuses a file that can't be a log. It writes nothing yet."""
        check_writable(path)
        check_is_log(path)
        if path.exists() and not os.access(path, os.W_OK):
            raise EdgeharError(f"{path} is read-only: change its permissions, or name another file")
        self._path = path
        self._sessions: list[Session] = []  # those with something unsaved, and the current one
        self._due_ms = 0.0
        self._problem: str | None = None
        self._is_due, self._is_closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._keep_saving, name="log", daemon=True)

    def begin(self, source: Source, recognizers: Mapping[str, Recognizer]) -> Session:
        def note_progress() -> None:
            if (logged_ms := session.diarists[0].logged_ms) > self._due_ms:
                self._due_ms = logged_ms + 1000 * SAVE_EVERY_S
                self._is_due.set()

        session, self._due_ms = Session(source, recognizers, note_progress), 0.0
        self._sessions.append(session)
        if self._thread.ident is None:
            self._is_due.set()  # The file is made, or its trouble told, at once.
            self._thread.start()
        return session

    def close(self, is_loss_fatal: bool) -> None:
        if self._thread.ident is None:
            return
        self._is_closing.set()
        self._is_due.set()
        self._thread.join()
        if self._problem:
            loss = f"the latest entries are lost, as edgehar couldn't write {self._problem}"
            if is_loss_fatal:
                raise EdgeharError(f"{loss}, and run this again")
            _log.warning(loss)

    def _keep_saving(self) -> None:
        while True:
            self._is_due.wait(0 if self._problem or self._is_closing.is_set() else SAVE_EVERY_S + 5)
            self._is_due.clear()
            is_last = self._is_closing.is_set()
            before, self._problem = self._problem, self._save()
            if before and not self._problem:
                _log.info("%s can be written again, and has caught up", self._path)
            if is_last:
                return
            if self._problem and self._problem != before and not self._is_closing.is_set():
                _log.warning(
                    "can't write %s; recognition goes on, and the log will catch up", self._problem
                )
            self._is_closing.wait(RETRY_S if self._problem else _LEAST_PAUSE_S)

    def _save(self) -> str | None:
        """Gives what went wrong. The file is opened anew, as it may have been moved or replaced."""
        ended = [each for each in self._sessions[:] if each.has_ended]
        saved = []
        try:
            with transaction(self._path, PATIENCE_S, writes=True) as database:
                for session in self._sessions[:]:
                    session.find_place(database)
                    if not session.has_entries:
                        continue
                    saved.append((session, updates := session.updates()))
                    for update in updates:
                        save(database, update)
        except (sqlite3.Error, OSError) as error:
            return explain(self._path, error)
        except DataError as error:
            return f"the log ({error})"
        for session, updates in saved:
            session.forget(updates)
        for session in ended:
            self._sessions.remove(session)
        return None
