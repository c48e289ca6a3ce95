from dataclasses import replace

import numpy as np
import pytest

from edgehar_train.data.checks import check_dataset
from tests.fixtures import session, small_dataset

ODD = replace(session("s9", seed=9), name="odd")
FAULTS = {
    "mixed rates": replace(session("s9", rate_hz=100, seed=9), name="odd"),
    "acceleration is far from 1 g": replace(ODD, samples=ODD.samples / 9.8),
    "rotation looks like deg/s": replace(ODD, samples=ODD.samples * np.repeat([1, 57.3], 3)),
    "duplicate recordings": replace(session("s9", seed=0).cut(0, 2000), name="odd"),
    "clipping": replace(ODD, samples=np.clip(ODD.samples * np.repeat([2, 1], 3), -19.6, 19.6)),
    "thin classes": replace(ODD.cut(0, 200), label_names=("odd", "b", "c")),
}


def test_a_sound_data_set_has_no_finding():
    assert check_dataset(small_dataset()) == []


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_is_reported_with_its_place(fault):
    dataset = small_dataset()
    findings = check_dataset(dataset.holding([*dataset.recordings, FAULTS[fault]]))
    assert any(fault in finding and "odd" in finding for finding in findings)
