"""The shell that every report shares: one file, with no script and nothing to fetch."""

import io
import os
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
from markupsafe import Markup
from matplotlib.figure import Figure

from edgehar.base.atomic import atomic_write
from edgehar.base.labels import printable
from edgehar_train.reports.formatting import percent

TEMPLATES = Path(__file__).with_name("templates")
PHONE_WIDTH_IN = 4.4  # Its type can still be read on a screen of 390 pixels.
_STYLE: Any = {
    "svg.fonttype": "none",  # Text stays text,
    "text.parse_math": False,  # even between two dollar signs.
    "text.usetex": False,
    "svg.hashsalt": "edgehar",
    "font.size": 9,
    "font.family": "sans-serif",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e4e7eb",
    "legend.frameon": False,
}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


def write_page(path: str | os.PathLike[str], template: Path, **values: Any) -> None:
    """`template` extends `page.html`, and fills its blocks `title` and `body`.

    The page begins with the value `conclusion`, a `Conclusion`, if there is one.
    """
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([template.parent, TEMPLATES]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters["percent"] = percent
    page = environment.get_template(template.name).render(values)
    with atomic_write(path) as stream:
        stream.write(page.encode(errors="backslashreplace"))


def plot(draw: Callable[[Any], None], width_in: float, height_in: float) -> Markup:
    """Inline SVG of what `draw` puts on a pair of axes. A wide one is drawn again for a phone."""
    if width_in <= PHONE_WIDTH_IN:
        return _svg(draw, width_in, height_in, "")
    wide = _svg(draw, width_in, height_in, "wide")
    return wide + _svg(draw, PHONE_WIDTH_IN, height_in, "narrow")


def _svg(draw: Callable[[Any], None], width_in: float, height_in: float, style: str) -> Markup:
    text = io.StringIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph|Matplotlib currently"
        )  # The browser has the fonts.
        figure = Figure((width_in, height_in))
        draw(axes := figure.subplots())
        _end_at_100_percent(axes)
        figure.savefig(text, format="svg", bbox_inches="tight", metadata=_NO_METADATA)
    svg = text.getvalue()
    opening, rest = svg[svg.index("<svg") :].split(">", 1)
    return Markup(re.sub(r' xmlns(:\w+)?="[^"]*"', "", opening) + f' class="{style}">' + rest)


def _end_at_100_percent(axes: Any) -> None:
    low, high = axes.get_ylim()
    if axes.get_ylabel().endswith("%") and (low < 0 or high > 100):
        axes.set_ylim(max(low, 0), min(high, 100))
        for line in axes.lines:
            line.set_clip_on(False)  # A marker on the edge stays whole.
