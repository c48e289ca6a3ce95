"""`run` with a folder of recordings, and with several models."""

import shutil

import pytest

from tests.diaries import days_in, write_dated
from tests.fixtures import motion, session
from tests.live_support import json_lines


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "week/phone").mkdir(parents=True)
    for day in (10, 2):
        write_dated(tmp_path / f"week/day{day}.csv", f"2025-07-{day:02}T12:00:00+00:00", 3)
    rows = list(enumerate(motion("walking", 6).tolist()))
    for name, unit, at in (("Accelerometer", "m/s^2", 0), ("Gyroscope", "rad/s", 3)):
        lines = [",".join(["Time (s)", *(f"{axis} ({unit})" for axis in "XYZ")])]
        lines += [",".join(map(str, [n / 50, *row[at : at + 3]])) for n, row in rows]
        (tmp_path / f"week/phone/{name}.csv").write_text("\n".join(lines) + "\n")
    return tmp_path / "week"


@pytest.mark.parametrize("is_zipped", [False, True])
def test_each_recording_gives_the_lines_that_it_gives_alone(cli, model_file, folder, is_zipped):
    source = shutil.make_archive(folder, "zip", folder) if is_zipped else folder
    status, out, _ = cli("run", model_file, source, "--json", "--changes")
    lines = json_lines(out)
    assert (status, len({line.pop("file") for line in lines})) == (0, 3)
    alone = [
        cli("run", model_file, folder / name, "--json", "--changes")[1]
        for name in ("day2.csv", "day10.csv", "phone")
    ]
    assert lines == json_lines("".join(alone))


def test_a_bad_recording_costs_only_itself(cli, model_file, folder, tmp_path):
    (folder / "shopping.txt").write_text("milk\neggs\n")
    assert cli("run", model_file, folder)[0] == 0
    write_dated(folder / "day3.csv", seconds_each=0.5)
    (folder / "day4.zip").write_bytes(b"PK\x03\x04 cut off")
    status, _, err = cli("run", model_file, folder, "--log", tmp_path / "a.db")
    assert (status, "day3.csv is shorter" in err, "2 of 5 recordings" in err) == (1, True, True)
    dates = [day["date"] for day in days_in(cli, tmp_path / "a.db")]
    assert dates == ["2025-07-02", "2025-07-10", None]


def test_each_model_gives_the_lines_that_it_gives_alone(cli, model_file, tmp_path):
    file = write_dated(tmp_path / "a.csv", "2025-07-01T12:00:00+00:00")
    models = {"wrist-acc": "wrist-acc", "steps": "steps", "small": model_file}
    lines = json_lines(
        cli("run", "wrist-acc", file, "--also", "steps", "--also", model_file, "--json")[1]
    )
    for name, model in models.items():
        alone = json_lines(cli("run", model, file, "--json")[1])
        assert [line for line in lines if line["model"] == name] == [
            {**a, "model": name} for a in alone
        ]
        assert alone


def test_bare_columns_are_named_by_the_model_with_the_most_channels(cli, model_file, tmp_path):
    rows = "".join(
        ",".join(map(str, row)) + "\n" for row in session(seconds_each=10).samples.tolist()
    )
    (tmp_path / "a.csv").write_text(rows)
    status, out, _ = cli("run", "steps", tmp_path / "a.csv", "--also", model_file, "--rate", "50")
    assert (status, {line.split()[0] for line in out.splitlines()}) == (0, {"steps", "small"})


def test_a_command_is_for_any_of_the_models_and_gets_the_date(cli, model_file, tmp_path, zone):
    file, told = write_dated(tmp_path / "a.csv", "2025-07-01T12:00:00+02:00"), tmp_path / "told"
    cli("run", "steps", file, "--also", model_file, "--on", f"running=echo $EDGEHAR_AT >> {told}")
    assert told.read_text() == "2025-07-01T12:00:02.540+02:00\n"
    assert cli("run", "steps", file, "--also", "steps")[0] == 2
