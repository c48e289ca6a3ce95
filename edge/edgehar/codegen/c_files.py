"""Finds the C files and the templates that ship with the package."""

from collections.abc import Mapping
from pathlib import Path
from string import Template

_C = Path(__file__).with_name("c")
# A file's name is unique across these, since an export is one flat folder.
C_FOLDERS = [_C, *sorted((_C / "kernels").iterdir())]


def find_c(name: str) -> Path | None:
    return next((folder / name for folder in C_FOLDERS if (folder / name).exists()), None)


def read_c(name: str) -> str:
    return (find_c(name) or _C / name).read_text(encoding="utf-8")


def fill_in(name: str, blanks: Mapping[str, object]) -> str:
    return Template(read_c(f"{name}.in")).substitute(blanks)
