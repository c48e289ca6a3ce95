from dataclasses import replace

import numpy as np
import pytest

import edgehar
import edgehar_train
from edgehar.base.channels import GRAVITY_MPS2
from edgehar.base.errors import DataError
from edgehar.stages.layout import Layout
from edgehar_train.data.devices import on_other_devices
from tests.fixtures import ACTIVITIES, CHANNELS, motion, session, small_dataset, small_model

LAYOUT = Layout.fit(CHANNELS, 50.0, 128, 64)


def clips_of(recording, copies):
    return list(on_other_devices(recording, LAYOUT, copies, np.random.default_rng(0)))


def test_clips_cover_the_recording_and_keep_each_label_with_its_motion():
    recording = session()
    clips = clips_of(recording, 6)
    assert sum(map(len, clips)) == pytest.approx(6 * len(recording), rel=0.1)
    samples = np.vstack([clip.samples for clip in clips])
    labels = np.concatenate([clip.labels for clip in clips])
    for label, (_, _, down) in ACTIVITIES.items():
        gravity = samples[labels == label, :3].mean(axis=0)
        np.testing.assert_allclose(gravity, GRAVITY_MPS2 * np.array(down), atol=0.4)


def test_no_clip_spans_a_gap():
    recording = session()
    samples = recording.samples.copy()
    samples[900:1100] = np.nan
    for clip in clips_of(replace(recording, samples=samples), 2):
        assert np.isfinite(clip.samples).all()
        assert not {"running", "sitting"} <= set(clip.labels)


def test_a_model_for_any_device_holds_on_a_slow_coarse_one_that_is_mounted_otherwise():
    def share_right(model, rate_hz):
        right = []
        for label in ACTIVITIES:
            samples = motion(label, rate_hz=rate_hz, seed=9)[:, [2, 0, 1, 5, 3, 4]]
            samples[:, :3] = np.rint(samples[:, :3] / 0.15) * 0.15
            said = edgehar.Recognizer(model, rate_hz=rate_hz).push(samples * [-1, -1, 1, -1, -1, 1])
            right += [prediction.label == label for prediction in said]
        return np.mean(right)

    model = edgehar_train.train(small_dataset(people=2), any_device=True)
    assert model.training["any_device"]
    assert share_right(model, 12.5) > 0.95
    with pytest.raises(DataError, match="under half"):
        share_right(small_model(), 12.5)
