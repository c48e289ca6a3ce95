"""Builds C for a Cortex-M with the Arm GNU toolchain."""

import shutil
import struct
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from edgehar.base.errors import MissingExtraError, ModelError
from edgehar.codegen.compiler import first_error
from edgehar.codegen.sources import Sources, write_sources

RAM_START = 0x2000_0000
C_FOLDER = Path(__file__).with_name("c")

_FLAGS = ("-std=c99", "-O2", "-mthumb", "-ffunction-sections", "-fdata-sections")
_NO_LIBRARY = ("-ffreestanding", "-nostdlib", "-lgcc")  # libgcc divides, where the core can't.
_LAYOUT = C_FOLDER / "memory.ld"
_LOADED_SEGMENT = 1
_ANY_SIZE = 1 << 28


@dataclass(frozen=True)
class Target:
    name: str
    flags: tuple[str, ...]
    board: str  # QEMU's name for it, and that of its serial driver
    flash_bytes: int
    ram_bytes: int

    def unlimited(self) -> "Target":
        return replace(self, flash_bytes=_ANY_SIZE, ram_bytes=_ANY_SIZE)


TARGETS = {
    target.name: target
    for target in (
        Target("cortex-m0", ("-mcpu=cortex-m0",), "microbit", 256 << 10, 16 << 10),
        Target(
            "cortex-m4",
            ("-mcpu=cortex-m4", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"),
            "mps2-an386",
            4 << 20,
            4 << 20,
        ),
    )
}


@dataclass(frozen=True)
class Image:
    """A linked program."""

    flash: bytes  # from address 0
    ram: bytes  # its variables as they start, from RAM_START
    entry: int


def find_program(name: str, package: str) -> str:
    if path := shutil.which(name):
        return path
    raise MissingExtraError(f"this needs {name}: install it (apt install {package})")


def build(
    sources: Sources, target: Target, entry: str, flags: Sequence[str] = _NO_LIBRARY
) -> Image:
    """Link what the function `entry` needs, and nothing else."""
    compiler = find_program("arm-none-eabi-gcc", "gcc-arm-none-eabi")
    with tempfile.TemporaryDirectory() as scratch:
        files, linked = write_sources(sources, Path(scratch)), Path(scratch, "program.elf")
        sizes = f"--defsym=flash_size={target.flash_bytes},--defsym=ram_size={target.ram_bytes}"
        linking = [f"-Wl,--gc-sections,--entry={entry},{sizes}", "-T", str(_LAYOUT)]
        result = subprocess.run(
            [compiler, *_FLAGS, *target.flags, *linking, "-o", linked, *files, *flags],
            capture_output=True,
            text=True,
            errors="replace",
            check=False,
        )
        if result.returncode == 0:
            return _read_elf(linked.read_bytes())
    if "overflowed" in result.stderr and target != target.unlimited():
        image = build(sources, target.unlimited(), entry, flags)
        raise ModelError(
            f"the model does not fit the {target.board}'s {target.flash_bytes >> 10} KB of flash "
            f"and {target.ram_bytes >> 10} KB of RAM, as it takes {-(-len(image.flash) // 1024)} "
            f"and {-(-len(image.ram) // 1024)} KB and a stack: use a larger target, or train with "
            "--budget"
        )
    raise MissingExtraError(
        f"arm-none-eabi-gcc failed ({first_error(result.stderr)}): check that the toolchain is "
        "whole (apt install gcc-arm-none-eabi libnewlib-arm-none-eabi)"
    )


def _read_elf(elf: bytes) -> Image:
    entry, table, entry_size, count = struct.unpack_from("<24xII10xHH", elf)
    flash, ram = b"", b""
    for start in range(table, table + count * entry_size, entry_size):
        kind, offset, address, load_address, stored, size = struct.unpack_from("<6I", elf, start)
        content = elf[offset : offset + stored]
        if kind == _LOADED_SEGMENT and stored:
            flash = flash.ljust(load_address, b"\0") + content
        if kind == _LOADED_SEGMENT and address >= RAM_START:
            ram = ram.ljust(address - RAM_START, b"\0") + content.ljust(size, b"\0")
    return Image(flash, ram, entry)
