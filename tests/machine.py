"""What a test needs of the machine. A lack is a skip with its reason, but in CI a failure."""

import importlib.util
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def lacking(what):
    if os.environ.get("CI"):
        pytest.fail(f"{what} is not installed, and CI skips nothing")
    pytest.skip(f"{what} is not installed", allow_module_level=True)


def need_program(name):
    """The program's path."""
    search_path = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])
    return shutil.which(name, path=search_path) or lacking(name)


def need_module(name):
    if importlib.util.find_spec(name) is None:
        lacking(name)


def shared_folder():
    """Third-party data beside the checkout, which can't be distributed with it."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the third-party data is not beside this checkout")
    return folder
