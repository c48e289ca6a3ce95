import itertools
import json
import sys

import numpy as np
import pytest

import edgehar
from edgehar.base.channels import GRAVITY_MPS2
from edgehar.base.errors import DataError, DeviceError
from edgehar.cli.main import main
from tests.fixtures import CHANNELS, motion
from tests.live_support import read_rows, wait_until

ROWS = motion("walking", 60)
IN_G_AND_DPS = np.hstack([ROWS[:, :3] / GRAVITY_MPS2, np.degrees(ROWS[:, 3:])])
FAST = {"rate_hz": 500}


@pytest.mark.parametrize(
    ("samples", "options", "expected"),
    [
        (IN_G_AND_DPS.tolist(), {}, ROWS),
        ([(row[:3], row[3:]) for row in ROWS], {"gyro_unit": "rad/s"}, ROWS),
        ([dict(zip(CHANNELS[::-1], row[::-1], strict=True)) for row in ROWS], {}, ROWS),
        (ROWS[:, :4], {"columns": "acc_y,acc_x,acc_z,-"}, ROWS[:, [1, 0, 2]]),
    ],
    ids=["units are judged", "pairs", "named", "columns"],
)
def test_what_it_returns_comes_in_si_units(samples, options, expected):
    with edgehar.open_source(iter(samples).__next__, **FAST, **options) as source:
        assert source.channels == CHANNELS[: expected.shape[1]]
        np.testing.assert_allclose(read_rows(source, 50)[0], expected[:50], atol=1e-9)


def test_an_error_is_a_gap_a_none_is_a_loss_and_the_end_is_the_end(caplog):
    rows = ROWS[:, :3].tolist()
    early = [*rows[:30], OSError("before its units are judged"), *rows[30:400]]
    steps = iter([*early, None, *rows[400:410], RuntimeError("loose"), *rows[410:430]])

    def read():
        if isinstance(step := next(steps), Exception):
            raise step
        return step

    with edgehar.open_source(read, **FAST) as source:
        blocks = list(iter(source.read, None))
    assert sum(block.after_break for block in blocks) == 1
    assert (source.health.reconnections, source.health.lost_samples > 0) == (1, True)
    np.testing.assert_array_equal(np.vstack([block.samples for block in blocks]), rows[:430])
    assert "RuntimeError (loose)" in caplog.text


def test_several_are_given_by_name():
    readers = {place: itertools.cycle(ROWS[:, :3]).__next__ for place in ("wrist", "ankle")}
    with edgehar.open_source(readers, **FAST) as source:
        assert source.channels[::3] == ("wrist_acc_x_mps2", "ankle_acc_x_mps2")
        wait_until(lambda: len(source.read().samples))


@pytest.mark.parametrize(
    ("read", "error", "text"),
    [
        (lambda: (1, 2), DataError, r"returned \(1, 2\): return x, y and z"),
        (lambda: "1,2,3", DataError, "returned '1,2,3'"),
        (lambda: 9.8, DataError, "returned 9.8"),
        (lambda: 1 / 0, DeviceError, r"raised ZeroDivisionError \(division by zero\)"),
        (lambda: sys.exit("no chip"), DataError, r"has exited \(no chip\)"),
    ],
)
def test_a_function_that_gives_no_sample_is_refused(read, error, text):
    with pytest.raises(error, match=text):
        edgehar.open_source(read)


def test_the_commands_take_it_from_a_file(tmp_path, capsys):
    (tmp_path / "its_neighbour.py").write_text("from random import gauss")
    (file := tmp_path / "sensor.py").write_text(
        "from its_neighbour import gauss\nown = lambda: [gauss(g, 0.01) for g in (0, 0, 1)]"
    )
    main(["doctor", f"python://{file}:own", "--seconds=0.1", "--json"])
    assert json.loads(capsys.readouterr().out)["channels"] == list(CHANNELS[:3])


@pytest.mark.parametrize(
    ("program", "text"),
    [(None, "there is no file"), ("x = 1", "has no function read"), ("def (", "SyntaxError")],
)
def test_a_file_that_cannot_be_used_gets_one_line(tmp_path, capsys, program, text):
    if program:
        (tmp_path / "sensor.py").write_text(program)
    assert main(["doctor", f"python://{tmp_path}/sensor.py"]) != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert text in line
