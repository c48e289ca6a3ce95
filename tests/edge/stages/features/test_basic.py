import numpy as np
import pytest

from edgehar.stages.features.basic import BasicFeatures
from edgehar.stages.layout import Layout
from tests.fixtures import CHANNELS


def test_a_square_wave_gives_its_level_size_and_which_axes_follow_it():
    wave = np.tile([100, 100, -100, -100], 8)
    window = np.c_[wave + 2000, 3 * wave, -wave].astype(np.int16)
    features = BasicFeatures.for_layout(Layout.fit(CHANNELS[:3], 12.5, 32, 16)).extract(
        window[None]
    )
    assert features[0, :3].tolist() == [2000, 1900, 2100]
    assert features[0, 3:5] == pytest.approx(16 * np.log2([32 * 100, 15 * 200]), abs=2.5)
    assert features[0, 15:].tolist() == [3200 // 13, 0, 0]
