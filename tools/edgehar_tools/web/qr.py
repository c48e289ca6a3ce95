"""An address as a QR code, for a phone's camera. It needs the `qr` extra."""

import io

from edgehar.base.loading import require


def qr_svg(url: str) -> str:
    """A file of its own, or part of a page. It is black on white, and takes any size."""
    picture = io.BytesIO()
    code = require("segno").make_qr(url)
    code.save(picture, kind="svg", light="#fff", omitsize=True, xmldecl=False)
    return picture.getvalue().decode()


def qr_text(url: str) -> str:
    """Lines of block characters, for a terminal."""
    lines = io.StringIO()
    require("segno").make_qr(url).terminal(lines, compact=True, border=2)
    return lines.getvalue()
