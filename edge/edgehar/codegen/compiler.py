"""Runs the machine's C compiler for backend `c`."""

import logging
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from edgehar.base.errors import EdgeharError, MissingExtraError
from edgehar.base.labels import printable
from edgehar.codegen.sources import Sources, write_sources

_FLAGS = ("-std=c99", "-O3", "-shared", "-fPIC")
_GCC_FLAGS = ("-fno-semantic-interposition",)  # Else a shared library inlines nothing.


def build_library(sources: Sources, folder: Path, command: str, processor: str) -> bytes:
    """Compile the sources as one unit. The work is done inside `folder`."""
    compiler = _find_compiler(command)
    logging.getLogger("edgehar").info("compiling the model for this machine, once")
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        unit, draft = Path(scratch, "unit.c"), Path(scratch, "chain.so")
        files = write_sources(sources, Path(scratch))
        unit.write_text("".join(f'#include "{file.name}"\n' for file in files), encoding="utf-8")
        vectors = _vector_flags(processor)
        for tuning in ([*_GCC_FLAGS, *vectors], vectors[:2], ()):  # Not every compiler has all.
            result = subprocess.run(
                [*compiler, *_FLAGS, *tuning, "-o", draft, unit],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                check=False,
            )
            if result.returncode == 0 and draft.exists():
                return draft.read_bytes()
    raise EdgeharError(
        f"{compiler[0]} can't build the model ({first_error(result.stderr)}): name another "
        "compiler in CC, or use --backend numpy"
    )


def first_error(output: str) -> str:
    """The line of a compiler's output that says most."""
    lines = output.splitlines() or ["it gave no reason"]
    telling = (line for line in lines if re.search("error:|cannot find|overflowed", line))
    return printable(next(telling, lines[0])[:200])


def _find_compiler(command: str) -> list[str]:
    try:
        candidates = [shlex.split(command)] if command.strip() else [["cc"], ["gcc"], ["clang"]]
    except ValueError:
        candidates = []
    for words in candidates:
        if shutil.which(words[0]):
            return words
    cause = f"CC names {printable(command)}, which is not there" if command else "there is none"
    raise MissingExtraError(
        f"backend c needs a C compiler, and {cause}: install one (apt install gcc), or use "
        "--backend numpy, which gives the same results"
    )


def _vector_flags(processor: str) -> list[str]:
    if processor.startswith(("x86_64", "amd64")):
        # Tuned for one model of processor, GCC 12 made slower loops.
        return ["-march=native", "-mtune=generic", "-malign-data=cacheline"]
    if not processor.startswith(("arm", "aarch64")):
        return []
    if sys.maxsize > 2**32:
        return ["-mcpu=native"]
    # Compilers for 32-bit Arm leave NEON off, since the first Pi and the Zero lack it.
    has_neon = not {"neon", "asimd"}.isdisjoint(processor.split())
    return ["-march=armv7-a", "-mfpu=neon"] if has_neon else []
