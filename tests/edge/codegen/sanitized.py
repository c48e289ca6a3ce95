"""Builds a chain under the address and undefined-behaviour sanitizers, and runs it.

A build for Arm has no sanitizers, and runs under qemu-user.
"""

import re
import struct
import subprocess
from functools import partial
from pathlib import Path

import numpy as np

from edgehar.codegen.sources import write_sources
from edgehar.stages.events.detector import DetectedEvent
from tests.machine import need_program

STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror"]
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
_ARM_32, _ARM_64 = "arm-linux-gnueabihf-gcc -static -O1", "aarch64-linux-gnu-gcc -static -O1"
# The kernels that each must choose, its compiler, and its emulator.
TUNINGS = {
    "smlad": ("SMLAD", f"{_ARM_32} -march=armv7ve+fp", "qemu-arm"),
    "neon-32": ("NEON", f"{_ARM_32} -march=armv7-a -mfpu=neon", "qemu-arm"),
    "neon-64": ("NEON", f"{_ARM_64} -mcpu=cortex-a53", "qemu-aarch64 -cpu cortex-a53"),
    "dot": ("NEON", f"{_ARM_64} -mcpu=cortex-a76", "qemu-aarch64 -cpu cortex-a76"),
    "avx2": ("AVX2", "x86_64-linux-gnu-gcc -static -O1 -mavx2", "qemu-x86_64 -cpu max"),
}
_BUFFER = re.compile(r"^    (\w+) (\w+)\[(\d+)\];$", re.MULTILINE)


def run_sanitized(sources, counts, folder, tuning=None):
    """A row for each decision: raw, label, confidence and the scores.

    The events go to `events` in the folder, as they lie.
    """
    output = build_sanitized(sources, folder, tuning)(counts)
    class_count = int(re.search(r"EHAR_CLASS_COUNT (\d+)", sources["ehar_model.h"])[1])
    return np.frombuffer(output, np.uint16).reshape(-1, 3 + class_count)


def written_events(folder):
    """Those of the last stream that was run there."""
    records = struct.iter_unpack("2H4I", (folder / "events").read_bytes())
    return [DetectedEvent(event, *samples, sure, count) for event, sure, *samples, count in records]


def build_sanitized(sources, folder, tuning=None):
    """Gives a function that runs one stream of counts."""
    # The sanitizer sees no overrun inside a struct, so each working buffer gets its own block.
    header = sources["ehar_model.h"]
    parts = dict(zip(("work", "detector"), header.split("} ehar_work_t;"), strict=True))
    set_up = "".join(
        f"chain.{owner}.{name} = malloc({count} * sizeof({c_type}));"
        for owner, part in parts.items()
        if owner == "detector" or "EHAR_CLASS_COUNT 0" not in header
        for c_type, name, count in _BUFFER.findall(part)
    )
    assert set_up
    driver = Path(__file__).with_name("driver.c").read_text()
    sources = {**sources, "ehar_model.h": _BUFFER.sub(r"    \1 *\2;", header), "driver.c": driver}
    unit, program = folder / "unit.c", folder / "driver"
    includes = [f'#include "{file.name}"' for file in write_sources(sources, folder)]
    lines, compiler, emulator = [f"#define SET_UP_BUFFERS(chain) {set_up}", *includes], ["gcc"], []
    if tuning:
        (kernels,), compiler, emulator = map(str.split, TUNINGS[tuning])
        lines += [f"#ifndef EHAR_USES_{kernels}", "#error it chose other kernels", "#endif\n"]
        need_program(emulator[0])
    unit.write_text("\n".join(lines))
    flags = [*compiler[1:], *STRICT, *([] if tuning else SANITIZERS)]
    subprocess.run([need_program(compiler[0]), *flags, unit, "-o", program], check=True)
    return partial(_run, emulator, program)


def _run(emulator, program, counts):
    result = subprocess.run(
        [*emulator, program],
        input=counts.tobytes(),
        cwd=program.parent,
        capture_output=True,
        env={"ASAN_OPTIONS": "detect_leaks=0"},
    )
    assert result.returncode == 0, result.stderr.decode()
    return result.stdout
