"""Writes the library: the chain in `src`, each tool's description of it, and the examples."""

import logging
import math
from pathlib import Path
from string import Template

from edgehar.base.channels import GRAVITY_MPS2, parse_axis, sensor_channels
from edgehar.base.handedness import LEFT, trained_hands
from edgehar.codegen import syntax
from edgehar.codegen.sources import chain_sources
from edgehar.model.model import Model
from edgehar_tools.export.arduino.boards import check_fits
from edgehar_tools.export.c.chain import companions, write_c

_TEMPLATES = Path(__file__).with_name("templates")
_UNITS = {
    "acc": ("g", GRAVITY_MPS2),
    "linacc": ("g", GRAVITY_MPS2),
    "gyro": ("deg/s", math.pi / 180),
}
_IMU_CHANNELS = sensor_channels("acc", "gyro")  # as the examples read them
_SENSOR_EXAMPLES = ("examples/Nano33Ble", "examples/Mpu6050")
_SELF_TEST_HEAD = '#include "ehar_board.h"\n#include "ehar_self_test_vectors.h"\n\n'

_log = logging.getLogger("edgehar")


def export_arduino(
    model: Model, folder: Path, reuses: bool = True, prefix: str = "ehar", board: str | None = None
) -> list[Path]:
    chain = chain_sources(model, reuses=reuses)
    if board:
        check_fits(model, chain, board)
    extras = companions(model, chain)
    self_test = extras["self_test.c"]
    body = self_test[
        self_test.index("#define COUNT_OF") : self_test.index("\n#ifndef EHAR_NO_MAIN")
    ]
    chain["ehar_self_test.c"] = _SELF_TEST_HEAD + body
    chain["ehar_self_test_vectors.h"] = extras["self_test_vectors.h"]
    files = {f"src/{name}": text for name, text in chain.items()}
    fits_an_imu = set(model.channels) <= set(_IMU_CHANNELS)
    if not fits_an_imu:
        _log.warning("the model reads more than one IMU's six axes, so no sensor has an example")
    blanks = {
        "rate_hz": f"{model.rate_hz:g}",
        "x_sign": _x_sign(model) if fits_an_imu else "",
        "scalings": syntax.lines(_scalings(model), ""),
        "imu_axes": ", ".join(str(_IMU_CHANNELS.index(c)) for c in model.channels if fits_an_imu),
    }
    for path in sorted(filter(Path.is_file, _TEMPLATES.rglob("*"))):
        name = path.relative_to(_TEMPLATES).as_posix().removesuffix(".in")
        if fits_an_imu or not name.startswith(_SENSOR_EXAMPLES):
            files[name] = Template(path.read_text(encoding="utf-8")).substitute(blanks)
    return write_c(folder, files, prefix)


def _x_sign(model: Model) -> str:
    """A model that doesn't say which hand it learned gets the axes of the sketch of its time."""
    hands = trained_hands(model.training)
    sign, other = ("1", "-1") if hands is None or hands.get("") == LEFT else ("-1", "1")
    if not hands and (model.classes or not model.is_counter):
        _log.warning(
            "the model doesn't say whether it learned a Nano 33 BLE's mirrored axes: if it "
            f"{'did not' if hands is None else 'did'}, set X_SIGN to {other} in Nano33Ble.ino"
        )
    return sign


def _scalings(model: Model) -> list[str]:
    rows = []
    for name, scale, offset in zip(
        model.channels, model.layout.scales, model.layout.offsets, strict=True
    ):
        axis = parse_axis(name)
        unit, to_si = _UNITS.get(axis.sensor if axis else "", ("as recorded", 1.0))
        rows.append(f"{{{offset / to_si:.8e}f, {scale * to_si:.8e}f}}, /* {unit} */")
    return rows
