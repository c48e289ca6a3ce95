"""The forms that a model can be exported in."""

from collections.abc import Callable
from pathlib import Path

from edgehar_tools.export.arduino.library import export_arduino
from edgehar_tools.export.c.chain import export_c
from edgehar_tools.export.tflite.files import export_tflite
from edgehar_tools.export.web.site import export_web

# Each is called with the model, the folder and the options that it takes, and gives the paths
# that it wrote.
EXPORTERS: dict[str, Callable[..., list[Path]]] = {
    "tflite": export_tflite,
    "c": export_c,
    "arduino": export_arduino,
    "web": export_web,
}
