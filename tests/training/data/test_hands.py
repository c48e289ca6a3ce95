from dataclasses import replace

import pytest

import edgehar_train
from edgehar_sim.motion import mirrored
from edgehar_train.data.checks import check_dataset
from tests.edge.base.test_handedness import tipped
from tests.fixtures import small_dataset


def people(mirrored_count):
    dataset = small_dataset()
    recordings = [replace(r, samples=r.samples / 20 + tipped(50, 60)) for r in dataset.recordings]
    old, new = recordings[:mirrored_count], recordings[mirrored_count:]
    return dataset.holding([*map(mirrored, old), *new])


@pytest.mark.parametrize(("count", "is_mixed"), [(0, False), (1, True), (4, False)])
def test_only_a_mix_of_hands_is_reported(count, is_mixed):
    findings = [line for line in check_dataset(people(count)) if "mixed axes" in line]
    assert ["mirrored in s0_0, but" in line for line in findings] == [True] * is_mixed


def test_a_model_records_the_hand_that_it_learned():
    model = edgehar_train.train(people(4), model="tree", smoother="ewv", hop=128)
    assert model.training["handedness"] == {"": "left"}
