"""Runs a Linux program for Arm, and counts the instructions between its two marks."""

import re
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from edgehar.base.errors import DeviceError
from edgehar.codegen.compiler import first_error
from edgehar_sim.firmware.toolchain import find_program

_NEW_PLUGINS_QEMU = 9  # From here on, QEMU refuses the first version of its plugins' interface.


@dataclass(frozen=True)
class Processor:
    name: str
    triplet: str
    flags: tuple[str, ...]  # What backend `c` chooses there.
    cpu: str  # QEMU's name for it
    part: int  # as in /proc/cpuinfo

    @property
    def is_64_bit(self) -> bool:
        return self.triplet.startswith("aarch64")

    def compiler(self) -> list[str]:
        return [find_program(f"{self.triplet}-gcc", f"gcc-{self.triplet}"), *self.flags]

    def emulator(self) -> list[str]:
        name = "qemu-aarch64" if self.is_64_bit else "qemu-arm"
        return [find_program(name, "qemu-user"), "-cpu", self.cpu]


PROCESSORS = {
    name: Processor(name, "aarch64-linux-gnu", (f"-mcpu={name}",), name, part)
    for name, part in (("cortex-a53", 0xD03), ("cortex-a72", 0xD08), ("cortex-a76", 0xD0B))
}
PROCESSORS["armv7"] = Processor(
    "armv7", "arm-linux-gnueabihf", ("-march=armv7-a", "-mfpu=neon"), "cortex-a7", 0xC07
)


def run_tool(
    command: Sequence[str | Path], given: bytes = b"", env: Mapping[str, str] | None = None
) -> tuple[bytes, str]:
    """Its output and its messages."""
    result = subprocess.run(command, input=given, capture_output=True, env=env, check=False)
    messages = result.stderr.decode(errors="replace")
    if result.returncode:
        raise DeviceError(
            f"{Path(command[0]).name} failed ({first_error(messages)}): check that it is whole, "
            "with its C library (apt install qemu-user crossbuild-essential-arm64 "
            "crossbuild-essential-armhf)"
        )
    return result.stdout, messages


def run_counted(
    processor: Processor,
    arguments: Sequence[str | Path],
    folder: Path,
    given: bytes = b"",
    env: Mapping[str, str] | None = None,
) -> tuple[bytes, int]:
    """The program's output, and the count between its last two calls of sched_yield."""
    emulator, plugin = processor.emulator(), folder / "counter.so"
    version = re.search(rb"\d+(?=\.)", run_tool([emulator[0], "--version"])[0])
    is_new = version and int(version[0]) >= _NEW_PLUGINS_QEMU
    defines = [f"-DPLUGIN_VERSION={2 if is_new else 1}"]
    defines += [f"-DSCHED_YIELD={124 if processor.is_64_bit else 158}"]
    source = Path(__file__).with_name("counter.c")
    run_tool([find_program("cc", "gcc"), "-O2", "-shared", "-fPIC", *defines, source, "-o", plugin])
    output, messages = run_tool([*emulator, "-plugin", plugin, *arguments], given, env)
    *_, start, end = map(int, re.findall(r"^instructions (\d+)$", messages, re.MULTILINE))
    return output, end - start
