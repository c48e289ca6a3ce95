"""Writes the page's files: the chain, what the model expects, and the scripts that feed it."""

import hashlib
import json
from pathlib import Path
from string import Template
from typing import Any

from edgehar.base.channels import parse_axis
from edgehar.base.errors import ModelError
from edgehar.base.labels import UNKNOWN
from edgehar.base.timing import max_gap_s
from edgehar.model.model import Model
from edgehar_tools.export.folder import MARK, write_export
from edgehar_tools.export.web.webassembly import build_module

_PAGE = Path(__file__).with_name("page")
_SENSORS = ("acc", "linacc", "gyro")  # what a motion event holds


def export_web(model: Model, folder: Path) -> list[Path]:
    files = {"model.json": json.dumps(_description(model), indent=1).encode()}
    files["ehar.wasm"] = build_module(model)
    files |= {path.name: path.read_bytes() for path in sorted(_PAGE.iterdir())}
    worker = Template(files.pop("offline.js.in").decode()).substitute(
        files=json.dumps(["./", *(name for name in files if name != "README.md")]),
        version=hashlib.sha256(b"".join(files.values())).hexdigest()[:16],
    )
    return write_export(folder, {**files, "offline.js": worker.encode()})


def _description(model: Model) -> dict[str, Any]:
    layout, channels, places = model.layout, [], set()
    for name, scale, offset in zip(layout.channels, layout.scales, layout.offsets, strict=True):
        axis = parse_axis(name)
        places.add(axis and axis.place)
        if not axis or axis.sensor not in _SENSORS or len(places) > 1:
            raise ModelError(
                f"a browser can't read {name}: it has one accelerometer and one gyroscope, so "
                "train on those of one place, with --channels"
            )
        channels.append(
            {"sensor": axis.sensor, "axis": axis.axis, "scale": scale, "offset": offset}
        )
    return {
        "about": MARK,
        "channels": channels,
        "rate_hz": layout.rate_hz,
        "least_hz": layout.needed_hz / 2,
        "max_gap_s": max_gap_s(layout.rate_hz),
        "window": layout.window,
        "hop": layout.hop,
        "labels": [*model.classes, UNKNOWN] if model.classes else [],
        "events": model.events,
    }
