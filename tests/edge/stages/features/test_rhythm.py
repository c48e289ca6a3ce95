import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from edgehar.base.errors import ModelError
from edgehar.stages.features.rhythm import RhythmFeatures
from edgehar.stages.layout import Layout
from tests.fixtures import CHANNELS

FEATURES = RhythmFeatures.for_layout(Layout.fit(CHANNELS[:3], 12.5, 80, 16))
PER_SIGNAL = len(FEATURES.lags) + 3


def described(counts):
    return FEATURES.extract(np.rint(counts).astype(np.int16)[None])[0]


def test_a_bounce_is_vertical_and_dips_at_its_period():
    bounce = 2048 + 500 * np.sin(2 * np.pi * np.arange(80) / 16)
    features = described(np.outer(bounce, [0, 0.6, 0.8]))
    horizontal, vertical, _ = features[: 3 * PER_SIGNAL].reshape(3, -1)
    assert vertical[0] == pytest.approx(16 * np.log2(500**2), abs=2)
    assert horizontal[0] < vertical[0] - 16 * 8
    powers = vertical[1:-2]
    assert FEATURES.lags[powers.argmin()] == 16
    assert powers[FEATURES.lags == 8] == pytest.approx(16, abs=2)  # twice the level


def test_no_turn_or_mirror_of_the_sensor_changes_them_beyond_rounding():
    counts = np.random.default_rng(0).normal([300, -1500, 1200], [600, 400, 200], (80, 3))
    for turn in Rotation.random(8, 0).as_matrix():
        for mirror in (1, -1):
            turned = described(mirror * counts @ turn)
            np.testing.assert_allclose(turned, described(counts), atol=3, rtol=0.02)


def test_channels_without_an_accelerometer_are_refused():
    with pytest.raises(ModelError, match="need an accelerometer"):
        RhythmFeatures.for_layout(Layout.fit(CHANNELS[3:], 12.5, 80, 16))
