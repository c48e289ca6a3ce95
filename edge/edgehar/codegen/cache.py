"""Builds a model's chain once with the machine's compiler, and keeps it for its user alone."""

import ctypes
import os
import stat
import sys
from importlib.util import source_hash  # hashlib would bring OpenSSL, and megabytes with it.
from pathlib import Path

from edgehar.base.atomic import atomic_write
from edgehar.base.errors import EdgeharError
from edgehar.codegen.c_files import read_c
from edgehar.codegen.compiler import build_library
from edgehar.codegen.sources import Sources, chain_sources
from edgehar.model.model import Model

_KEPT_LIBRARIES = 64


def host_sources(model: Model) -> Sources:
    return {"host.c": read_c("host.c"), **chain_sources(model, roomy=True)}


def load_chain(model: Model) -> ctypes.CDLL:
    if os.name != "posix":
        raise EdgeharError("backend c needs Linux, macOS or the like: use --backend numpy")
    processor = _processor()
    sources = host_sources(model)
    command = os.environ.get("CC", "")
    # The processor is part of the name because a home folder or an SD card may move to another.
    digest = source_hash(repr((processor, command, sys.maxsize)).encode())
    for text in (*sources.values(), Path(__file__).with_name("compiler.py").read_text("utf-8")):
        digest = source_hash(digest + text.encode())
    try:
        folder = _private_folder()
        library = _find_whole(folder, digest.hex())
        if library is None:
            content = build_library(sources, folder, command, processor)
            _forget_oldest(folder)
            library = folder / _file_name(digest.hex(), content)
            with atomic_write(library) as stream:
                stream.write(content)
    except (OSError, RuntimeError) as error:  # RuntimeError: there is no home folder.
        raise EdgeharError(
            f"backend c can't keep its compiled code ({error}): set XDG_CACHE_HOME to a folder of "
            "your own, or use --backend numpy"
        ) from error
    try:
        return ctypes.CDLL(str(library))
    except OSError as error:
        raise EdgeharError(
            f"backend c can't load {error}: set XDG_CACHE_HOME to a folder where programs may "
            "run, or use --backend numpy"
        ) from error


def _file_name(key: str, content: bytes) -> str:
    return f"{key}-{source_hash(content).hex()}.so"


def _find_whole(folder: Path, key: str) -> Path | None:
    """Loading a damaged library would crash the process, so its name holds its checksum."""
    found = folder.glob(f"{key}-*.so")
    return next((path for path in found if path.name == _file_name(key, path.read_bytes())), None)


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
        if status.st_mode & stat.S_IWOTH and not status.st_mode & stat.S_ISVTX:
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
