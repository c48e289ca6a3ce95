"""Stored files to run the interface on, and the keys of what comes back."""

import re
import shutil

from edgehar_train.data.writing import write_dataset
from tests.counting import gym
from tests.machine import ROOT

FORMS = ROOT / "tests" / "stored" / "format-1" / "forms"
MODEL, NETWORK, RECORDING = FORMS / "mlp.ehar", FORMS / "cnn.ehar", FORMS / "recording.csv"
EVENTS, COUNTS = (ROOT / "tests" / "stored" / "format-2" / name for name in ("events", "counts"))
SPOTTER, GESTURES = EVENTS / "spotter.ehar", EVENTS / "recording.csv"
COUNTER, WORKOUT = COUNTS / "classes.ehar", COUNTS / "recording.csv"
LOG = FORMS.with_name("log") / "diary.db"

_TYPES = {bool: "boolean", int: "number", float: "number", str: "text", list: "list", dict: "map"}


def write_people(folder):
    """The recording as three people's, each a little stronger than the last."""
    folder.mkdir()
    header, *rows = (line.split(",") for line in RECORDING.read_text().splitlines())
    for person in range(3):
        gain = 1 + person / 50
        lines = [
            [time_s, *(f"{float(value) * gain:.2f}" for value in values), label, f"s{person}"]
            for time_s, *values, label, _ in rows
        ]
        (folder / f"s{person}.csv").write_text("\n".join(map(",".join, [header, *lines])) + "\n")
    return folder


def write_muddled(folder):
    """Three people, of whom one has two labels swapped, and a copy of another."""
    write_people(folder)
    swapped = {"running": "sitting", "sitting": "running"}
    text = re.sub("|".join(swapped), lambda name: swapped[name[0]], (folder / "s0.csv").read_text())
    (folder / "s0.csv").write_text(text)
    shutil.copy(folder / "s1.csv", folder / "s1 again.csv")
    return folder


def write_dated(recording, path):
    header, *rows = recording.read_text().splitlines()
    parts = (row.partition(",") for row in rows)
    dated = [f"{1.7e9 + float(time_s):.2f},{rest}" for time_s, _, rest in parts]
    path.write_text("\n".join([header, *dated]) + "\n")
    return path


def write_sets(folder):
    """Two people's sets, each with its count."""
    write_dataset(gym(), folder)
    return folder


def json_keys(value, path="", with_types=True):
    """Every key's path, and its type where it has a value."""
    if path:
        yield path
        if with_types and value is not None:
            yield f"{path} is {_TYPES[type(value)]}"
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from json_keys(inner, f"{path}.{key}", with_types)
    elif isinstance(value, list):
        for inner in value:
            yield from json_keys(inner, f"{path}[]", with_types)
