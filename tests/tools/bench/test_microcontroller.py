from dataclasses import replace

import pytest

from edgehar.base.errors import UsageError
from edgehar_tools.bench.microcontroller.footprints import measure_target
from tests.edge.codegen.models import CAO, HMM, mlp_model, trees_model, windows_of
from tests.edge.codegen.spotters import spotter_model
from tests.machine import need_module, need_program


@pytest.fixture(autouse=True)
def _toolchain():
    need_program("arm-none-eabi-gcc")
    need_module("unicorn")
    need_module("emlearn")


def measure(model, target):
    return measure_target(model, target, windows_of(model.layout), peers=True)


@pytest.mark.parametrize(
    ("target", "fewer", "most"), [("cortex-m0", 15, 370_000), ("cortex-m4", 2, 170_000)]
)
def test_an_mlp_of_the_default_shape_meets_its_budgets(target, fewer, most):
    chain, ours, peer = measure(mlp_model(128, 64, units=(64, 7), smoothing=HMM), target)
    assert (chain.part, ours.part, peer.part) == ("whole chain", "MLP alone", "emlearn MLP")
    weights = 111 * 64 + 64 * 7
    assert weights < ours.instructions <= peer.instructions / fewer
    assert weights < ours.flash_bytes <= peer.flash_bytes / 4
    assert ours.flash_bytes < chain.flash_bytes <= 16 * 1024
    assert ours.instructions < chain.instructions <= most
    assert 128 * 6 * 2 < chain.ram_bytes <= 4 * 1024


def test_eight_gestures_of_a_second_meet_their_budgets():
    ladder = {"widths": [16, 19, 22, 26, 30], "periods": [2, 2, 2, 2, 3]}  # as `train` plans it
    model = spotter_model(units=32, events=8, frame_samples=6, lag_samples=5, **ladder)
    model = replace(model, layout=replace(model.layout, rate_hz=100.0))
    (chain,) = measure(model, "cortex-m0")
    assert 147 * 32 < chain.flash_bytes <= 16 * 1024
    assert chain.ram_bytes <= 4 * 1024
    assert 147 * 32 * 38 < chain.instructions_per_s <= 2_000_000
    assert 100 * 6 < chain.resting_instructions_per_s <= 200_000


def test_two_classes_have_a_peer_too():
    assert len(measure(mlp_model(units=(8, 2)), "cortex-m4")) == 3


def test_a_model_without_an_mlp_has_only_its_chain():
    assert [f.part for f in measure(trees_model(smoothing=CAO), "cortex-m0")] == ["whole chain"]


def test_an_unknown_target_lists_the_known_ones():
    with pytest.raises(UsageError, match="cortex-m0, cortex-m4"):
        measure(mlp_model(), "avr")
