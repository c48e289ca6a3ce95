import json
from contextlib import closing

import numpy as np
import pytest

from edgehar.base.errors import UsageError
from edgehar.devices.connection import DeviceOptions, Request
from edgehar.devices.families.sensor_logger import choice
from edgehar.devices.families.sensor_logger.push import Push
from edgehar.formats.options import ReadOptions
from tests.edge.devices.families.sensor_logger.test_push import post
from tests.fixtures import CHANNELS
from tests.live_support import free_port

G = 9.80665
TURN = [0.1, 0.2, 0.3]
PHONE = {"totalacceleration": [1, 2, 9], "gyroscope": [4, 5, 6]}
WORN = [0.5 * G, 0.6 * G, 0.8 * G, *TURN]


def fused(acc_scale, gravity_scale):
    axes = {"acceleration": [0.5 * acc_scale, 0, 0], "rotationRate": TURN}
    axes["gravity"] = [0, 0.6 * gravity_scale, 0.8 * gravity_scale]
    return {key + axis: v for key in axes for axis, v in zip("XYZ", axes[key], strict=True)}


APPLE_WATCH = {"wrist motion": fused(-1, -1)}


def pushed(*batches, sensor_id=None, device=None):
    """Each batch is a second of unchanging entries. It gives the samples and the bad frames."""
    port = free_port()
    read = ReadOptions(model_channels=CHANNELS, sensor_id=sensor_id)
    with closing(Push(Request(f"push://127.0.0.1:{port}", read, DeviceOptions(device)))) as phone:
        for number, sensors in enumerate(batches):
            payload = [
                {
                    "name": name,
                    "time": 17 * 10**17 + (10 * number + row) * 10**8,
                    "values": dict(zip("xyz", v, strict=True)) if isinstance(v, list) else v,
                }
                for name, v in sensors.items()
                for row in range(10)
            ]
            assert post(port, json.dumps({"messageId": number, "payload": payload})) == 200
        readings = phone.poll()
    samples = np.concatenate([np.empty((0, 6)), *(reading.samples for reading in readings)])
    return samples, sum(reading.bad_frames for reading in readings)


@pytest.mark.parametrize(
    ("sensors", "device"),
    [
        (APPLE_WATCH, None),
        (APPLE_WATCH, "sensor-logger-ios"),
        ({"wrist motion": fused(G, G)}, "sensor-logger-ios"),
        ({"watchtotalacceleration": WORN[:3], "watch gyroscope": TURN}, None),
        ({"headphone": fused(-1, -G)}, None),
        ({"headphone": fused(G, G)}, "sensor-logger"),
    ],
)
def test_each_worn_device_comes_in_si_with_our_sign(sensors, device):
    np.testing.assert_allclose(pushed(sensors, device=device)[0], [WORN] * 10)


@pytest.mark.parametrize("flag", [{"sensor_id": "watch"}, {"device": "sensor-logger-watch"}])
def test_a_named_watch_is_waited_for_and_the_phone_never_stands_in(flag, caplog, monkeypatch):
    monkeypatch.setattr(choice, "_LATEST_S", 0)
    samples, _ = pushed(*[PHONE] * 5, PHONE | APPLE_WATCH, PHONE, **flag)
    np.testing.assert_allclose(samples, [WORN] * 10)
    assert caplog.text.count("no motion of the watch") == 1


def test_beside_a_watch_the_phone_is_read_with_a_warning_even_if_it_stops(caplog):
    samples, _ = pushed(APPLE_WATCH | PHONE, APPLE_WATCH, APPLE_WATCH)
    np.testing.assert_allclose(samples, [[1, 2, 9, 4, 5, 6]] * 10)
    assert caplog.text.count("--sensor-id watch") == 1


def test_a_watch_that_was_alone_is_kept_when_the_phone_joins(caplog):
    np.testing.assert_allclose(pushed(APPLE_WATCH, PHONE | APPLE_WATCH)[0], [WORN] * 20)
    assert "--sensor-id phone" in caplog.text


@pytest.mark.parametrize("values", [fused(1, 0), fused(1, 4), {"gravityX": 1}, fused(np.nan, 1)])
def test_wrist_motion_whose_unit_does_not_show_is_counted_as_damaged(values):
    samples, damaged = pushed({"wrist motion": values})
    assert (len(samples), damaged) == (0, 10)


def test_an_unknown_sensor_id_is_refused():
    with pytest.raises(UsageError, match="phone, watch"):
        pushed(sensor_id="ring")
