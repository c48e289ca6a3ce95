import json
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from edgehar.base.errors import ModelError, UsageError
from edgehar.codegen.compiler import first_error
from edgehar_tools.export.arduino.library import export_arduino
from tests.edge.codegen import models
from tests.edge.codegen.models import expected, hard_counts, mlp_model
from tests.fixtures import CHANNELS
from tests.machine import ROOT, need_program

STAND_INS = [f"-I{Path(__file__).parent}", f"-I{ROOT}/tests/firmware_sim/arduino"]


def run(*command, given=b""):
    result = subprocess.run(command, input=given, capture_output=True)
    assert result.returncode == 0, first_error(result.stderr.decode())
    return result.stdout.decode()


def build_on_this_machine(sketch, libraries, folder, *macros):
    sources = [path for library in libraries for path in (library / "src").glob("*.c")]
    run(need_program("gcc"), "-std=c99", "-r", *sources, "-o", folder / "all.o")
    flags = ["-Wall", "-Werror", *STAND_INS, *(f"-I{library}/src" for library in libraries)]
    program = [folder / "all.o", "-include", "Arduino.h", "-xc++", sketch, "-o", folder / "sketch"]
    run(need_program("g++"), *flags, *macros, *program)
    return folder / "sketch"


def test_arduinos_builder_makes_a_self_test_that_passes_on_a_mega_2560(tmp_path):
    model = models.hybrid_model(smoothing=models.HMM)
    export_arduino(model, tmp_path / "libraries/ehar", board="mega2560")
    (tmp_path / "build").mkdir()
    said = run(
        *(need_program("arduino-builder"), "-compile", "-fqbn", "arduino:avr:mega:cpu=atmega2560"),
        *("-hardware", "/usr/share/arduino/hardware", "-hardware", "/usr/share/arduino-builder"),
        *("-tools", "/usr/bin", "-libraries", tmp_path / "libraries"),
        *("-build-path", tmp_path / "build"),
        "-prefs=compiler.c.extra_flags=-Werror=addr-space-convert",
        "-prefs=compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__",  # Debian's core lacks it.
        tmp_path / "libraries/ehar/examples/SelfTest/SelfTest.ino",
    )
    assert int(said.partition("Global variables use ")[2].split()[0]) < 3000
    board = [need_program("simavr"), "-m", "atmega2560", tmp_path / "build/SelfTest.ino.elf"]
    with subprocess.Popen(board, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        line = next((line for line in process.stderr if b"self-test" in line), b"")
        process.kill()
    assert b"self-test passed" in line


ORDER = [5, 0, 1, 2, 3]
MODEL = mlp_model(channels=[CHANNELS[i] for i in ORDER])
COUNTS = hard_counts(mlp_model().layout).clip(-32767, 32767)


def built_example(name, model, folder, *flags):
    export_arduino(model, folder / "ehar")
    sketch = folder / f"ehar/examples/{name}/{name}.ino"
    return build_on_this_machine(sketch, [folder / "ehar"], folder, *flags)


def nano_lines(counts, start_us=0):
    """At 100 Hz, in g and deg/s."""
    rows = (counts / np.repeat([2048, 16.384], 3)).repeat(2, axis=0).tolist()
    lines = (f"{start_us + 10_000 * i} {' '.join(map(str, r))}\n" for i, r in enumerate(rows, 1))
    return "".join(lines).encode()


def numpys_labels():
    labels = [MODEL.classes[each.label] for each in expected(MODEL, COUNTS[:, ORDER])]
    assert len(set(labels)) > 1
    return labels


def test_the_mpu6050_example_outlasts_a_stuck_bus_and_prints_numpys_labels(tmp_path):
    program = built_example("Mpu6050", MODEL, tmp_path, "-DARDUINO_ARCH_AVR")
    complaint, *labels = run(program, given=COUNTS.astype(">i2").tobytes()).splitlines()
    assert "does not answer" in complaint
    assert labels == numpys_labels()


@pytest.mark.parametrize(("hand", "x_sign"), [("right", -1), ("left", 1), (None, 1)])
def test_the_nano_example_gives_a_model_the_axes_that_it_learned(hand, x_sign, tmp_path, caplog):
    model = replace(MODEL, training={"handedness": {"": hand}} if hand else {})
    given = nano_lines(COUNTS * np.tile([x_sign, 1, 1], 2))
    program = built_example("Nano33Ble", model, tmp_path)
    assert run(program, given=given).splitlines() == numpys_labels()
    assert ("set X_SIGN to -1" in caplog.text) == (hand is None)


def test_the_nano_example_makes_up_no_samples_for_a_stall(tmp_path):
    given = nano_lines(COUNTS[:3]) + nano_lines(COUNTS, 60_000_000)
    labels = run(built_example("Nano33Ble", MODEL, tmp_path), given=given).splitlines()
    assert len(numpys_labels()) - 1 <= len(labels) <= len(numpys_labels())


def test_two_prefixes_share_a_program(tmp_path):
    named = replace(mlp_model(units=(4, 2)), classes=("ehar_x", "b"))
    export_arduino(named, tmp_path / "walk", prefix="walk")
    export_arduino(models.trees_model(), tmp_path / "wand", prefix="wand")
    assert json.loads((tmp_path / "walk/library.json").read_text())["name"] == "walk"
    (tmp_path / "both.ino").write_text(
        "#include <walk_board.h>\n#include <wand_board.h>\nwalk_t first; wand_t second;\n"
        "int main() { Serial.println(walk_label_names[0]);\n"
        "  return walk_self_test(&first) || wand_self_test(&second) || WAND_CLASS_COUNT != 5; }\n"
    )
    libraries = [tmp_path / "walk", tmp_path / "wand"]
    assert run(build_on_this_machine(tmp_path / "both.ino", libraries, tmp_path)) == "ehar_x\n"


@pytest.mark.parametrize("prefix", ["", "9a", "a-b", "../a", "size", "sums", "Walk"])
def test_a_prefix_that_would_not_compile_is_refused(prefix, tmp_path):
    with pytest.raises(UsageError, match="--prefix"):
        export_arduino(mlp_model(), tmp_path / "out", prefix=prefix)
    assert not (tmp_path / "out").exists()


def test_a_model_too_large_for_the_board_is_refused_with_both_sizes(tmp_path):
    with pytest.raises(ModelError, match=r"over 3,\d\d\d bytes of RAM, and the uno has 2,048"):
        export_arduino(mlp_model(128, 64), tmp_path / "out", board="uno")
    assert not (tmp_path / "out").exists()
