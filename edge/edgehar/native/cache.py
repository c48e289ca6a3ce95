"""Builds a model's chain once with the machine's compiler, and keeps it for its user alone."""

import ctypes
import logging
import os
import stat
import sys
from importlib.util import source_hash  # hashlib would bring OpenSSL, and megabytes with it.
from pathlib import Path

from edgehar.errors import EdgeharError
from edgehar.model.model import Model
from edgehar.native.sources import chain_sources, read_c

_KEPT_LIBRARIES = 64
_log = logging.getLogger("edgehar")


def load_chain(model: Model) -> ctypes.CDLL:
    if os.name != "posix":
        raise EdgeharError("backend c needs Linux, macOS or the like: use --backend numpy")
    sources = {"host.c": read_c("host.c"), **chain_sources(model, roomy=True)}
    processor = _processor()
    command = os.environ.get("CC", "")
    # The processor is part of the name because a home folder or an SD card may move to another.
    digest = source_hash(repr((processor, command, sys.maxsize)).encode())
    for text in (*sources.values(), Path(__file__).with_name("compiler.py").read_text("utf-8")):
        digest = source_hash(digest + text.encode())
    try:
        library = _private_folder() / f"{digest.hex()}.so"
        if not library.exists():
            from edgehar.native.compiler import build_library

            _log.info("compiling the model for this machine, once")
            _forget_oldest(library.parent)
            build_library(sources, library, command, processor)
    except (OSError, RuntimeError) as error:  # RuntimeError: there is no home folder.
        raise EdgeharError(
            f"backend c can't keep its compiled code ({error}): set XDG_CACHE_HOME to a folder of "
            "your own, or use --backend numpy"
        ) from error
    try:
        return ctypes.CDLL(str(library))
    except OSError as error:
        raise EdgeharError(
            f"backend c can't load {error}: delete that file and try again, or use --backend numpy"
        ) from error


def _private_folder() -> Path:
    """Code in it gets run, so nobody else may write there; and it holds weights, so nor read."""
    base = Path(os.environ.get("XDG_CACHE_HOME", ""))
    folder = (base if base.is_absolute() else Path.home() / ".cache") / "edgehar" / "compiled"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    status = folder.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.geteuid() or status.st_mode & 0o077:
        raise EdgeharError(
            f"{folder} is not private to you, so its code can't be trusted: delete it, set "
            "XDG_CACHE_HOME to a folder of your own, or use --backend numpy"
        )
    for parent in folder.resolve().parents:
        status = parent.stat()
        is_open = status.st_mode & stat.S_IWOTH and not status.st_mode & stat.S_ISVTX
        if is_open:
            raise EdgeharError(
                f"anyone may write in {parent}, and so replace the compiled code under it: run "
                "chmod o-w on it, set XDG_CACHE_HOME elsewhere, or use --backend numpy"
            )
    return folder


def _forget_oldest(folder: Path) -> None:
    try:
        libraries = sorted(folder.glob("*.so"), key=lambda path: path.stat().st_mtime)
        for library in libraries[:-_KEPT_LIBRARIES]:
            library.unlink()
    except FileNotFoundError:
        pass  # Another process is doing the same.


def _processor() -> str:
    """The architecture and, where the system lists them, the extensions."""
    words = [os.uname().machine]
    try:
        with Path("/proc/cpuinfo").open(encoding="ascii", errors="replace") as lines:
            words.append(next((x for x in lines if x.startswith(("flags", "Features"))), ""))
    except OSError:
        pass
    return " ".join(words)
