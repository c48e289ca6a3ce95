"""Sensor Logger records a watch and headphones beside the phone. Only one of them is read."""

import re
from collections.abc import Collection, Sequence

from edgehar.formats.names.spelling import words_of

DEVICES = ("phone", "watch", "headphones")  # Unless one is named, the first with motion is read.
MARK = "seconds_elapsed"  # Each of the app's tables has this column.
WRIST, HEADPHONE = "wristmotion", "headphone"  # Each has all its sensors in one row.
_WORN = re.compile(
    rf"{WRIST}|{HEADPHONE}"
    r"|watch(accelerometer|gravity|totalacceleration|gyroscope|magnetometer)(uncalibrated)?"
)


def worn_sensor(name: str) -> str:
    """One spelling for `WristMotion` and `wrist motion`. Empty unless it is a worn sensor."""
    name = name.replace(" ", "").lower()
    return name if _WORN.fullmatch(name) else ""


def has_all_sensors(header: Sequence[str]) -> bool:
    """The app's JSON is one table, whose rows each name their sensor."""
    return MARK in header and "sensor" in header


def worn_table(title: str, header: Sequence[str]) -> str:
    """The same for a table, whose file may have been renamed."""
    names = {"".join(words_of(cell[:200])) for cell in header}
    if MARK.replace("_", "") not in names:
        return ""
    if has_all_sensors(header) or not names >= {"accelerationx", "gravityx"}:
        return worn_sensor(title)
    if "devicelocation" in names:
        return HEADPHONE
    return worn_sensor(title) or (WRIST if "rotationratex" in names else "")


def device_of(sensor: str) -> str:
    """`sensor` is as `worn_sensor` gives it."""
    return {"": "phone", HEADPHONE: "headphones"}.get(sensor, "watch")


def named_device(sensor_id: str | None) -> str | None:
    return next((d for d in DEVICES if sensor_id and d.startswith(sensor_id.lower())), None)


def only_one_is_read(device: str, others: Collection[str]) -> str:
    return (
        f"only the motion of the {device} is read, not of the {' or the '.join(others)}: "
        f"to change that, pass --sensor-id {' or '.join(others)}"
    )
