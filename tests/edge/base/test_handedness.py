import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from edgehar.base.channels import GRAVITY_MPS2
from edgehar.base.handedness import mirroring_remedy, vote
from tests.fixtures import CHANNELS, motion

MIRROR = np.tile([-1, 1, 1], 2)


def tipped(rate_hz=100, seconds=4, pivot_m=0.0, angle_deg=90):
    """Onto its side and back, then onto its end and back, `pivot_m` under the axis of the turn."""
    times_s = np.arange(seconds * rate_hz) / rate_hz
    axes = np.where(times_s[:, None] % 4 < 2, [1.0, 0, 0], [0, 1.0, 0])
    angles = np.radians(angle_deg) * np.sin(np.pi * times_s / 2)[:, None] ** 2 * axes
    poses = Rotation.from_rotvec(angles)
    places_m = poses.apply([0, 0, -pivot_m])
    moving_mps2 = np.gradient(np.gradient(places_m, times_s, axis=0), times_s, axis=0)
    acc = poses.inv().apply(moving_mps2 + np.array([0, 0, GRAVITY_MPS2]))
    return np.hstack([acc, np.gradient(angles, times_s, axis=0)])


def hand(samples, rate_hz=100, times_s=None):
    return vote(CHANNELS, samples, times_s, rate_hz)[""].hand


@pytest.mark.parametrize("rate_hz", [10, 50, 119, 400])
def test_tipping_shows_the_hand_however_the_sensor_is_mounted(rate_hz):
    rng = np.random.default_rng(0)
    for turn in Rotation.random(5, random_state=0).as_matrix():
        samples = tipped(rate_hz) @ np.kron(np.eye(2), turn)
        samples += rng.normal([0.2, 0, 0, 0.05, -0.05, 0], 0.05, samples.shape)
        assert (hand(samples, rate_hz), hand(samples * MIRROR, rate_hz)) == ("right", "left")


@pytest.mark.parametrize(
    "samples",
    [
        np.tile([0, 0, 9.81, 0.3, 0, 0], (400, 1)),
        np.tile([0, 0, 9.81, 0, 0, 2], (400, 1)),
        motion("running", rate_hz=100),
        tipped()[:150],
        tipped() * [1, 1, 1, 0, 0, 0],
        tipped() * 1e300,
        np.full((400, 6), np.nan),
        tipped(seconds=20, pivot_m=2.0, angle_deg=20),
    ],
    ids=["biased", "spinning", "shaken", "short", "dead", "wild", "missing", "swinging"],
)
def test_it_does_not_guess(samples):
    assert hand(samples) is None


def test_no_span_is_judged_across_a_gap():
    rows = np.arange(400)
    assert hand(tipped(), times_s=rows / 100 + rows // 150) is None


def test_the_remedy_keeps_the_turn_that_was_asked_for():
    assert mirroring_remedy(["y", "-x", "z"]) == "pass --axes y,x,z"
    assert mirroring_remedy(["-x", "y", "z"]) == "drop --axes"
