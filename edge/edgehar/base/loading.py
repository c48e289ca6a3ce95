"""Imports optional libraries, and says what to install when one is missing."""

import importlib
from collections.abc import Mapping
from typing import Any, TypeVar

from edgehar.base.errors import MissingExtraError, UsageError

_Entry = TypeVar("_Entry")

_LIBRARIES_BY_EXTRA = {
    "serial": "serial",
    "ble": "bleak dbus_fast",
    "i2c": "smbus2",
    "adafruit": "adafruit_lsm6ds adafruit_lsm9ds1 adafruit_adxl34x adafruit_lis3dh "
    "adafruit_bno055 adafruit_icm20x",
    "mqtt": "paho",
    "xlsx": "openpyxl",
    "qr": "segno",
    "litert": "ai_edge_litert",
    "train": "sklearn scipy joblib tqdm pandas matplotlib jinja2 pywt platformdirs seglearn "
    "threadpoolctl",
    "tensorflow": "tensorflow keras",
    "cluster": "dask distributed",
    "studio": "flask waitress plotly werkzeug",
    "budget": "optuna",
    "bench": "tsfel emlearn unicorn",
}


def missing_library(module: str) -> MissingExtraError:
    """The error for a module that is not installed, naming the extra that brings it."""
    library = module.partition(".")[0]
    for extra, libraries in _LIBRARIES_BY_EXTRA.items():
        if library in libraries.split():
            return MissingExtraError(
                f"this needs the '{extra}' extra ({library} is not installed): "
                f"run pip install '.[{extra}]' in the edgehar folder"
            )
    return MissingExtraError(f"{module} is not installed: install it with pip")


def require(module: str) -> Any:
    """Import a module, or raise the error that says what to install."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise missing_library(error.name or module) from error


def choose(table: Mapping[str, _Entry], name: str, what: str) -> _Entry:
    """Look up a name that a user typed."""
    if name not in table:
        raise UsageError(f"there is no {what} called {name!r}: choose from {', '.join(table)}")
    return table[name]
