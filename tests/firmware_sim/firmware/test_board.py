from dataclasses import replace

import pytest

from edgehar.base.errors import DeviceError, MissingExtraError, ModelError
from edgehar_sim.firmware.board import EmulatedBoard, build_firmware
from edgehar_sim.firmware.toolchain import TARGETS
from tests.edge.codegen.models import EVERY_FAMILY, decide, expected, hard_counts, mlp_model
from tests.edge.codegen.spotters import spotter_model
from tests.machine import need_program


@pytest.fixture(autouse=True)
def _toolchain():
    need_program("arm-none-eabi-gcc")
    need_program("qemu-system-arm")


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("family", EVERY_FAMILY)
def test_the_firmware_answers_as_numpy_does(family, target):
    model = EVERY_FAMILY[family]()
    model = replace(model, classes=("two\nlines", "ready", *model.classes[2:]))
    counts = hard_counts(model.layout, 3)
    short = counts[: 2 * model.window]
    with EmulatedBoard(model, target) as board:
        assert board.push(counts[:7]) + decide(board, counts[7:]) == expected(model, counts)
        assert decide(board, short) == expected(model, short)


def test_the_firmware_gives_numpys_events():
    model = spotter_model()
    counts = hard_counts(model.layout)
    events = expected(model, counts)
    cut = counts[: events[0].end_sample + 1]  # Its event comes only as the stream ends.
    with EmulatedBoard(model, "cortex-m0") as board:
        assert decide(board, counts) == events
        assert decide(board, cut) == expected(model, cut) != []


def test_a_model_that_is_too_large_for_the_board_says_so():
    with pytest.raises(
        ModelError, match=r"microbit's 256 KB of flash and 16 KB.*takes \d+ and \d+ KB"
    ):
        build_firmware(mlp_model(2048, 64), TARGETS["cortex-m0"])


def test_a_missing_program_is_named_with_its_package(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(MissingExtraError, match="apt install qemu-system-arm"):
        EmulatedBoard(mlp_model(), "cortex-m4")


def test_an_emulator_that_fails_to_start_is_quoted(monkeypatch):
    monkeypatch.setattr("edgehar_sim.firmware.board._QEMU_FLAGS", ("-no-such-flag",))
    with pytest.raises(DeviceError, match=r"stopped answering.*no-such-flag"):
        EmulatedBoard(mlp_model(), "cortex-m4")
