import pytest

from edgehar.model.model import load
from edgehar.stages.health.mirroring import MirrorWatch
from tests.edge.base.test_handedness import MIRROR, tipped
from tests.live_support import Scripted, blocks


@pytest.mark.parametrize(
    ("training", "description", "signs", "warning"),
    [
        ({}, "edgehar frames", MIRROR, None),
        ({}, "edgehar frames", 1, "earlier sketch, pass --axes -x,y,z"),
        ({}, "text", 1, None),
        ({"handedness": {}}, "edgehar frames", 1, None),
        ({"handedness": {"": "left"}}, "text", MIRROR, None),
        ({"handedness": {"": "left"}}, "text", 1, "mirror image"),
        (load("wrist").training, "edgehar frames", 1, None),
        (load("wrist").training, "edgehar frames", MIRROR, "mirror image"),
    ],
)
def test_the_other_hand_is_told_once(training, description, signs, warning, caplog):
    source = Scripted([])
    source.description = description
    watch = MirrorWatch(source, training)
    for block in blocks(tipped(50, 60) * signs):
        watch.add(block)
    assert [warning in message for message in caplog.messages] == [True] * bool(warning)
