"""The models that ship in the package."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import edgehar
import edgehar_train
from edgehar_tools.bench.microcontroller.footprints import measure_target
from edgehar_tools.cost.count import count
from tests.edge.model.wrist_motion import ARMS, RATE_HZ, wrist_motion
from tests.fixtures import CHANNELS
from tests.machine import need_module, need_program
from tests.public_sets import unpacked

CLASSES = {
    "walking", "jogging", "stairs", "sitting", "standing", "typing", "writing",
    "brushing_teeth", "eating", "drinking", "clapping", "folding", "ball_play",
}  # fmt: skip
WIDTHS = {"wrist": 6, "wrist-acc": 3}
DATA = "WISDM (Weiss 2019) and DSADS (Barshan and Altun), both CC BY 4.0"
# In a mirror, acceleration along x changes its sign, and so does rotation about y and z.
WRISTS = {"one": (1, 1, 1, 1, 1, 1), "other": (-1, 1, 1, 1, -1, -1)}

every_model = pytest.mark.parametrize("name", WIDTHS)


def share_right(model, label, takes, rate_hz):
    """The share of all the takes' windows that get `label`, unsmoothed."""
    said = []
    for samples in takes:
        recognizer = edgehar.Recognizer(
            model, rate_hz=rate_hz, channels=CHANNELS[: samples.shape[1]]
        )
        said += [*recognizer.push(samples), *recognizer.flush()]
    return np.mean([prediction.raw == label for prediction in said])


@pytest.fixture(scope="module")
def wisdm(tmp_path_factory):
    """Two people, with the activities merged as in the models."""
    folder = tmp_path_factory.mktemp("wisdm")
    unpacked("wisdm", folder, lambda name: "_1600_" in name or "_1601_" in name, 4)
    merge = {
        "brushing_teeth": "teeth",
        "eating": "soup,chips,pasta,sandwich",
        "ball_play": "kicking,catch,dribbling",
    }
    return edgehar_train.load_dataset(f"wisdm:{folder}", merge=merge)


@every_model
def test_loads_by_name_with_the_classes_of_its_card(name):
    model = edgehar.load(name)
    assert set(model.classes) == CLASSES
    assert model.channels == CHANNELS[: WIDTHS[name]]
    assert model.training["data"] == DATA


@every_model
def test_fits_the_budget(name):
    figures = count(edgehar.load(name), name).figures()
    assert figures["parameters"] <= 20_000
    assert figures["macs"] <= 500_000


@every_model
@pytest.mark.parametrize("wrist", WRISTS)
@pytest.mark.parametrize("label", ARMS)
def test_tells_made_up_motions_apart_on_either_wrist(name, label, wrist):
    takes = [wrist_motion(label, seed) * WRISTS[wrist] for seed in range(8)]
    assert share_right(edgehar.load(name), label, takes, RATE_HZ) > 0.9


@every_model
def test_tells_every_class_apart_in_real_recordings(name, wisdm):
    """The models were trained on these people, so this says nothing of new ones."""
    model = edgehar.load(name)
    for label in CLASSES:
        takes = [r.samples for r in wisdm.recordings if r.labels[0] == label]
        assert share_right(model, label, takes, 20.0) > 0.7, label


def test_wrist_calls_much_of_what_it_was_never_taught_unknown():
    takes = [r.samples for r in edgehar_train.load_dataset("watch").recordings[::5]]
    assert share_right(edgehar.load("wrist"), "unknown", takes, 50.0) > 1 / 3


@pytest.mark.parametrize(
    ("motion", "label"), [("sitting", "still"), ("walking", "walking"), ("clapping", "moving")]
)
@pytest.mark.parametrize("step", [1, 4])
def test_everyday_tells_made_up_motions_apart_at_any_rate_and_turn(motion, label, step):
    turns = Rotation.random(4, 0)
    takes = [turn.apply(wrist_motion(motion, i)[::step, :3]) for i, turn in enumerate(turns)]
    assert share_right(edgehar.load("everyday"), label, takes, RATE_HZ / step) > 0.9


def test_everyday_knows_real_running(wisdm):
    takes = [r.samples for r in wisdm.recordings if r.labels[0] == "jogging"]
    assert share_right(edgehar.load("everyday"), "running", takes, 20.0) > 0.9


def test_everyday_fits_a_cortex_m0():
    need_program("arm-none-eabi-gcc"), need_module("unicorn")
    windows = np.random.default_rng(0).integers(-3000, 3000, (3, 80, 3), np.int16)
    chain = measure_target(edgehar.load("everyday"), "cortex-m0", windows)[0]
    assert chain.flash_bytes <= 32 * 1024
    assert chain.ram_bytes <= 8 * 1024


@pytest.mark.parametrize("name", ["everyday", *WIDTHS])
def test_the_card_starts_with_other_devices(cli, name):
    out = cli("info", name)[1]
    assert out.index("new devices") < out.index("on new people")
