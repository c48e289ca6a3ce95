from contextlib import closing

import pytest

from edgehar_tools.web.live import state as state_module
from tests.tools.web.live.rig import Rig


@pytest.fixture
def rig(monkeypatch):
    monkeypatch.setattr(state_module, "_SILENCE_S", 600.0)
    rig = Rig()
    with closing(rig.server):
        yield rig
