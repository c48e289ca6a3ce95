"""Every command's arguments, flags, choices and defaults."""

import argparse
import re

import pytest

COMMANDS = (
    "demo doctor record convert dataset train evaluate score adapt reproduce run live simulate "
    "emulate info cost export wrap studio review summary"
)
KINDS = (
    "mlp hybrid cnn lstm conv-lstm ova-lstm sensornet tree forest extra-trees bagging logistic "
    "naive-bayes gradient-boosting adaboost voting knn neural-network svm"
)
SETS = (
    "watch hapt hapt6 wisdm wisdm5 wisdm-phone wisdm5-phone dsads pamap2 pamap2-all opportunity "
    "ucihar"
)
DEVICES = (
    "text frames arduino-accelerometer arduino-gyroscope imu-capture adafruit-plotter "
    "adafruit-readings mpu6050-raw edge-impulse witmotion nus-text nus-frames witmotion-ble "
    "polar-h10 polar-verity mpu6050 iio iio-lsm6dso sensor-logger sensor-logger-ios termux"
)
FAULTS = (
    "lose corrupt split jitter_s drift_ppm stall_every_s reset_every_s disconnect_every_s outage_s"
)
# Choices that the parser leaves to the library, and that only the help lists.
LISTED = {
    "edgehar": COMMANDS,
    "edgehar train": f"{KINDS} {SETS}",
    "edgehar evaluate": f"{KINDS} {SETS}",
    "edgehar simulate": f"{DEVICES} {FAULTS}",
    "edgehar run": "ble i2c iio termux push",
    "edge-bench": "numpy c litert tflite-runtime cortex-m0 cortex-m4",
}


def flag_facts(name, action):
    yield name
    if action.nargs == 0:
        yield f"{name} takes no value"
    elif action.nargs in ("*", "+"):
        yield f"{name} takes several values"
    if action.nargs != 0:
        yield f"{name} takes a value"
    if isinstance(action, argparse._AppendAction):
        yield f"{name} may be repeated"
    yield from (f"{name} may be {choice}" for choice in action.choices or ())
    if type(action.default) in (int, float):
        yield f"{name} defaults to {action.default:g}"
    elif isinstance(action.default, str) and action.default != argparse.SUPPRESS:
        yield f"{name} defaults to {action.default}"


def parser_facts(line, parser):
    yield line
    places = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        names = action.option_strings or [f"argument {places.index(action) + 1}"]
        for name in names:
            yield from flag_facts(f"{line} {name}", action)
        # Some Pythons call an argument required even where none will do.
        if action.required and action.nargs != "*":
            yield f"{line} requires {max(names, key=len)}"


def test_every_command_keeps_its_flags(command, keeps, monkeypatch):
    # The parser behind --help says more than its text does, and in no particular wording.
    parsers = []
    monkeypatch.setattr(argparse.ArgumentParser, "print_help", lambda self: parsers.append(self))
    facts = []
    for line in ["edge-bench", *(f"edgehar {name}" for name in COMMANDS.split())]:
        command(*line.split(), "--help")
        facts += parser_facts(line, parsers.pop())
    keeps("flags", facts)


@pytest.mark.parametrize("line", LISTED)
def test_the_help_still_lists_each_choice(line, command):
    text = re.sub(r"(?<=\w-)\n +", "", command(*line.split(), "--help"))  # Lines break at hyphens.
    assert not set(LISTED[line].split()) - set(re.findall(r"[\w-]+", text))


def test_the_version_is_printed(command):
    assert re.fullmatch(r"edgehar \d\S*\n", command("edgehar", "--version"))
