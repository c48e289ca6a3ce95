"""A D-Bus of our own, so that nothing touches the machine's."""

import subprocess
import tempfile
from pathlib import Path

from edgehar.base.errors import DeviceError
from edgehar_sim.wires.daemon import start_daemon


class PrivateBus:
    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="edgehar-")
        self.path = Path(self._folder.name, "bus")
        self.address = f"unix:path={self.path}"
        settings = Path(__file__).with_name("bus.conf")
        flags = [f"--config-file={settings}", f"--address={self.address}", "--print-address"]
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        self._process = start_daemon("dbus-daemon", "dbus", "--nofork", *flags, **streams)
        if not (self._process.stdout and self._process.stdout.readline()):
            self.close()
            raise DeviceError("dbus-daemon did not start: check that TMPDIR is a short, plain path")

    def close(self) -> None:
        self._process.communicate()
        self._folder.cleanup()
