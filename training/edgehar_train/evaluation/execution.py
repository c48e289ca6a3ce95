"""Runs folds side by side, here or on a Dask cluster, and keeps those that are finished."""

import contextlib
import logging
import os
import pickle
import signal
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from multiprocessing import resource_tracker
from pathlib import Path
from typing import TypeVar

import edgehar
from edgehar.base.atomic import atomic_write
from edgehar.base.errors import DeviceError, EdgeharError
from edgehar.base.loading import require
from edgehar.base.notices import collected_warnings

_Result = TypeVar("_Result")
_Done = tuple[int, _Result, list[str]]  # with the warnings that the caller has not seen
_CONNECT_TIMEOUT_S = 10

_log = logging.getLogger("edgehar")


@dataclass(frozen=True)
class Execution:
    jobs: int | None = None  # None: one for each core
    cluster: str | None = None  # a Dask scheduler's address

    def run(self, work: Sequence[Callable[[], _Result]], noun: str = "folds") -> list[_Result]:
        """Each result waits on disk until all are in, so the same call resumes after a break."""
        files = _result_files(work)
        results: dict[int, _Result] = {}
        for index, file in enumerate(files):
            with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
                results[index] = pickle.loads(file.read_bytes())
        if results:
            _log.info(f"resuming: {len(results)} of {len(work)} {noun} were finished earlier")
        remaining = {index: job for index, job in enumerate(work) if index not in results}
        _log.info(f"training {len(remaining)} {noun.removesuffix('s' * (len(remaining) == 1))}")
        told: set[str] = set()
        for index, result, remarks in (self._on_cluster if self.cluster else self._here)(remaining):
            results[index] = result
            for remark in (remark for remark in remarks if remark not in told):
                _log.warning(remark)
            told.update(remarks)
            with contextlib.suppress(OSError, EdgeharError), atomic_write(files[index]) as stream:
                pickle.dump(result, stream)
            _log.info(f"{len(results)} of {len(work)} {noun} done")
        for file in files:
            with contextlib.suppress(OSError):
                file.unlink()
        return [results[index] for index in range(len(work))]

    def _here(self, work: Mapping[int, Callable[[], _Result]]) -> Iterator[_Done[_Result]]:
        joblib = require("joblib")
        workers = max(1, min(self.jobs or joblib.cpu_count(), len(work)))
        parallel = joblib.Parallel(workers, return_as="generator_unordered", max_nbytes=None)
        with _quiet_cancelling(), parallel, contextlib.ExitStack() as stack:
            with _interrupt_held() if workers > 1 else contextlib.nullcontext():
                results = parallel(
                    joblib.delayed(_numbered)(*item, os.getpid()) for item in work.items()
                )
                stack.callback(results.close)
            yield from results

    def _on_cluster(self, work: Mapping[int, Callable[[], _Result]]) -> Iterator[_Done[_Result]]:
        distributed = require("distributed")
        try:
            client = distributed.Client(self.cluster, timeout=_CONNECT_TIMEOUT_S)
        except (OSError, ValueError) as error:
            raise DeviceError(
                f"no Dask scheduler answers at {self.cluster}: start one with `dask scheduler`, "
                "or leave out --cluster"
            ) from error
        with client, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            if not client.nthreads():
                _log.warning(f"waiting for a worker: start one with `dask worker {self.cluster}`")
            futures = [
                client.submit(_numbered, *item, os.getpid(), pure=False) for item in work.items()
            ]
            for future in distributed.as_completed(futures):
                yield future.result()


@contextlib.contextmanager
def _quiet_cancelling() -> Iterator[None]:
    """joblib warns of the tasks that an error cancels, and its thread trips over unsent ones."""
    earlier = threading.excepthook

    def report(failure: threading.ExceptHookArgs) -> None:
        is_joblibs = failure.thread and failure.thread.name == "ExecutorManagerThread"
        if not (is_joblibs and failure.exc_type is KeyError):
            earlier(failure)

    threading.excepthook = report
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="joblib")
            yield
    finally:
        threading.excepthook = earlier


@contextlib.contextmanager
def _interrupt_held() -> Iterator[None]:
    """Ctrl-C reaches the workers too, where it would print a traceback while they start or idle.

    Those started here never get it. This process gets it afterwards, and stops them.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # Its start would unblock it.
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)


def _numbered(index: int, job: Callable[[], _Result], caller_pid: int) -> _Done[_Result]:
    with collected_warnings() as remarks:
        result = job()
    return index, result, remarks if os.getpid() != caller_pid else []


def _result_files(work: Sequence[Callable[[], object]]) -> list[Path]:
    """Named by the job's data and settings and by the code, so that none is ever stale."""
    folder = Path(require("platformdirs").user_cache_dir("edgehar")) / "folds"
    with contextlib.suppress(OSError):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    packages = [Path(edgehar.__file__).parent, Path(__file__).parents[1]]
    digest = require("joblib").hash
    code = digest([file.read_bytes() for root in packages for file in sorted(root.rglob("*.py"))])
    return [folder / f"{digest((code, job))}.pickle" for job in work]
