"""Sensor Logger's exports with a watch or headphones beside the phone."""

import csv
import json
import re

import numpy as np
import pytest

from edgehar import read_recording
from edgehar.base.errors import DataError
from tests.edge.files.saving import ACC, GYRO, SAMPLES, TIMES_S, save, table
from tests.edge.files.test_forms import GRAVITY, NS, ONES, sensor_logger, xyz
from tests.fixtures import CHANNELS

G = 9.80665
TURNED = [1, 2, 0]  # What is worn has other axes, so that a mixture shows.
WORN = np.c_[ACC[:, TURNED], GYRO[:, TURNED]]


def fused(acc_scale, gravity_scale, *side):
    header = f"time,seconds_elapsed,{xyz('rotationRate{X}')},{xyz('gravity{X}')},"
    header += f"{xyz('acceleration{X}')},{xyz('quaternion{X}')}" + ",devicelocation" * len(side)
    parts = (GYRO, GRAVITY * gravity_scale, (ACC - GRAVITY) * acc_scale, ONES)
    return table(header, NS, TIMES_S, *(part[:, TURNED] for part in parts), *side)


def bare(values):
    return table("time,seconds_elapsed,x,y,z", NS, TIMES_S, values[:, TURNED])


APPLE_WATCH = {
    "WristMotion.csv": fused(-1 / G, -1 / G),
    "HeartRate.csv": table("time,seconds_elapsed,bpm", NS[::100], TIMES_S[::100], "70"),
}
WEAR_OS = {
    "WatchAccelerometer.csv": bare(ACC - GRAVITY),
    "WatchGravity.csv": bare(GRAVITY),
    "WatchGyroscope.csv": bare(GYRO),
}
WEAR_OS["HeartRate.csv"] = APPLE_WATCH["HeartRate.csv"]
EXPORTS = {
    "Apple Watch": (-1, "ios,false", APPLE_WATCH),
    "Apple Watch, standardised": (1, "ios,true", {"WristMotion.csv": fused(1, 1)}),
    "Wear OS": (1, "android,false", WEAR_OS),
    "AirPods": (-1, "ios,false", {"Headphone.csv": fused(-1 / G, -1, "left")}),
    "AirPods, standardised": (1, "ios,true", {"Headphone.csv": fused(1, 1, "left")}),
}


def as_json(files):
    return json.dumps(
        [
            {"sensor": name.removesuffix(".csv"), **row}
            for name, text in files.items()
            for row in csv.DictReader(text.splitlines()[:101])
        ]
    )


def assert_reads(path, expected, **keywords):
    recording = read_recording(path, **keywords)
    assert recording.channels == CHANNELS
    np.testing.assert_allclose(recording.samples[:100], expected[:100], atol=1e-4)


@pytest.mark.parametrize("form", [dict, as_json])
@pytest.mark.parametrize("export", EXPORTS)
def test_the_phone_and_what_is_worn_are_read_apart(tmp_path, export, form, caplog):
    sign, metadata, worn = EXPORTS[export]
    device = "headphones" if "AirPods" in export else "watch"
    phone = sensor_logger(sign, metadata)
    both = save(tmp_path / "both", form(worn | phone))
    assert_reads(both, WORN, sensor_id=device)
    assert_reads(
        save(tmp_path / "alone", form(worn | {"Metadata.csv": phone["Metadata.csv"]})), WORN
    )
    assert "WARNING" not in caplog.text
    assert_reads(both, SAMPLES)
    assert f"--sensor-id {device}" in caplog.text


def test_a_watchs_file_shows_its_sign_under_any_name_and_without_metadata(tmp_path, caplog):
    assert_reads(save(tmp_path, APPLE_WATCH["WristMotion.csv"]), WORN)
    assert "WARNING" not in caplog.text


def test_a_watchs_header_may_be_spelt_in_words(tmp_path):
    text = APPLE_WATCH["WristMotion.csv"].replace("seconds_elapsed", "Seconds Elapsed")
    assert_reads(save(tmp_path, re.sub(r"([XYZ]),", r" \1,", text)), WORN)


def test_headphones_without_metadata_are_taken_to_have_the_default_setting(tmp_path, caplog):
    assert_reads(save(tmp_path, fused(-1 / G, -1, "left")), WORN)
    assert "taken to be off" in caplog.text


def test_a_sensor_that_the_phone_lacks_is_not_taken_from_the_watch(tmp_path):
    files = sensor_logger(1, "android,false") | WEAR_OS
    del files["Gyroscope.csv"]
    assert read_recording(save(tmp_path, as_json(files))).channels == CHANNELS[:3]


def test_the_phone_never_stands_in_for_a_watch_that_was_asked_for(tmp_path):
    with pytest.raises(DataError, match="no motion of the watch: pass --sensor-id phone"):
        read_recording(save(tmp_path, sensor_logger(-1, "ios,false")), sensor_id="watch")
