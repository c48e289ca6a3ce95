"""A server of our own, which never outlives us."""

import shutil
import subprocess
from typing import Any

from edgehar.base.errors import MissingExtraError

# The shell ends the daemon when its input closes, as it does even if we are killed.
_KEEPER = '"$@" & exec >&-; read _; kill $!; wait'


def start_daemon(
    program: str, package: str, *flags: str, **streams: Any
) -> "subprocess.Popen[bytes]":
    """Its `communicate` ends it."""
    path = shutil.which(program) or shutil.which(program, path="/usr/sbin")
    if path is None:
        raise MissingExtraError(f"this simulated device needs {program}: apt install {package}")
    return subprocess.Popen(
        ["sh", "-c", _KEEPER, "sh", path, *flags],
        stdin=subprocess.PIPE,
        start_new_session=True,  # Ctrl-C is for us, and we end it in good order.
        **streams,
    )
