import json
import re

import pytest

import edgehar
import edgehar_train
from edgehar.base.channels import sensor_channels
from edgehar_tools.budget.space import choices
from edgehar_tools.cli import bench
from edgehar_train.data.dataset import Dataset
from edgehar_train.data.writing import write_dataset
from edgehar_train.fitting.settings import Settings
from tests.fixtures import small_dataset
from tests.machine import need_module, need_program

M0 = ("--target", "cortex-m0")
NARROW = ("--features", "basic", "--model-rate", "12.5", "--window", "32", "--jobs", "1")


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    need_program("arm-none-eabi-gcc"), need_module("unicorn"), need_module("optuna")
    folder = tmp_path_factory.mktemp("budget") / "data"
    write_dataset(small_dataset(people=3, seconds_each=12), folder)
    return folder


def test_writes_the_widest_model_that_edge_bench_passes(cli, data, tmp_path):
    path, page, limits = tmp_path / "m.ehar", tmp_path / "r.html", "flash=3.6KiB,ram=2KiB"
    flags = ("--model", "mlp", "--channels", "acc", "--report", page, "--json", *NARROW, *M0)
    status, out, err = cli("train", data, "-o", path, "--budget", limits, *flags)
    assert status == 0, err
    chosen = json.loads(out)["training"]["budget"]["chosen"]
    assert 4 < chosen["width"] < 128
    assert chosen["costs"]["flash"] > 0.9 * 3.6 * 1024
    assert chosen["accuracy"] > 0.9
    assert bench.main([str(path), *M0, "--budget", limits]) == 0
    assert "<svg" in page.read_text()
    assert f"of {limits} on cortex-m0" in cli("info", path)[1]


def test_a_budget_too_small_names_a_size_that_then_fits(cli, data, tmp_path):
    path, flags = tmp_path / "m.ehar", ("--model", "logistic", *NARROW, *M0)
    status, _, err = cli("train", data, "-o", path, "--budget", "flash=1KiB", *flags)
    assert status == 1
    assert not list(tmp_path.iterdir())
    smallest = re.search(r"the smallest model takes (flash=[\d.]+KiB)", err)[1]
    assert cli("train", data, "-o", path, "--budget", smallest, *flags)[0] == 0
    assert edgehar.load(path).training["budget"]["takes"] == smallest


def test_takes_the_most_accurate_of_the_shapes_that_it_tries(data):
    model = edgehar_train.train(
        data,
        budget="ram=8KiB",
        target="cortex-m0",
        jobs=1,
        model="logistic",
        features="basic",
        model_rate_hz=12.5,
        window=4,
    )
    found = model.training["budget"]
    accuracies = [row["accuracy"] for row in found["tried"]]
    assert len(accuracies) == 3
    assert found["chosen"]["accuracy"] == max(accuracies) > min(accuracies)
    assert list(model.channels) == found["chosen"]["channels"]


def test_a_sensor_or_a_place_may_be_left_out_and_the_rate_halved():
    hand, hip = (sensor_channels("acc", "gyro", place=place) for place in ("hand", "hip"))
    dataset = Dataset("two", (*hand, *hip, "pulse"), small_dataset(1).recordings)
    space = choices(dataset, Settings(options={"units": 8}), None)
    assert space["channels"][0] == hand[:3]
    assert {hip, (*hand[:3], *hip[:3]), dataset.channels} < set(space["channels"])
    assert space["rate_hz"] == [12.5, 25, 50]
    assert {kind for kind, _ in space["method"]} <= {"mlp", "hybrid"}


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (("--budget", "flash=6KiB"), "pass --target"),
        (("--budget", "flash=6", *M0), "not a limit with its unit"),
        (("--budget", "flash=6KiB", "--target", "z80"), "choose from cortex-m0"),
        (("--budget", "flash=6KiB", *M0, "--events", "all"), "nothing to choose"),
        (M0, "pass --budget too"),
    ],
)
def test_a_mistake_is_named_before_any_training(cli, data, tmp_path, flags, said):
    status, _, err = cli("train", data, "-o", tmp_path / "m.ehar", *flags)
    assert (status, len(err.splitlines())) == (2, 1)
    assert said in err


def test_a_missing_compiler_is_named(cli, data, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    flags = ("--budget", "flash=6KiB", *M0, *NARROW)
    status, _, err = cli("train", data, "-o", tmp_path / "m.ehar", *flags)
    assert status == 1
    assert "apt install gcc-arm-none-eabi" in err.splitlines()[-1]
