"""Builds the chain as a WebAssembly module that imports nothing."""

import subprocess
import tempfile
from pathlib import Path

from edgehar.base.errors import MissingExtraError
from edgehar.codegen.compiler import first_error
from edgehar.codegen.sources import chain_sources, write_sources
from edgehar.model.model import Model
from edgehar_sim.firmware.toolchain import find_program

# With bulk memory, a copy is an instruction and needs no C library.
_FLAGS = ("--target=wasm32", "-std=c99", "-O2", "-ffreestanding", "-nostdlib", "-mbulk-memory")
_EXPORTS = ("chain", "sample", "ehar_reset", "ehar_push", "ehar_flush", "ehar_next_event")


def build_module(model: Model) -> bytes:
    memory = Path(__file__).with_name("memory.c").read_text(encoding="utf-8")
    sources = {**chain_sources(model), "memory.c": memory}
    compiler = find_program("clang", "clang lld")
    linking = ",".join(["-Wl,--no-entry,--strip-all", *(f"--export={name}" for name in _EXPORTS)])
    with tempfile.TemporaryDirectory() as scratch:
        module = Path(scratch, "ehar.wasm")
        result = subprocess.run(
            [compiler, *_FLAGS, linking, "-o", module, *write_sources(sources, Path(scratch))],
            capture_output=True,
            text=True,
            errors="replace",
            check=False,
        )
        if result.returncode == 0:
            return module.read_bytes()
    raise MissingExtraError(
        f"clang can't build WebAssembly ({first_error(result.stderr)}): install LLVM's clang and "
        "linker (apt install clang lld, or brew install llvm lld), and put them first on PATH"
    )
