import numpy as np
import pytest

from edgehar.base.errors import DataError
from edgehar_tools.bench.scorer import CompiledScorer
from tests.edge.codegen.models import EVERY_FAMILY, expected, hard_counts, windows_of
from tests.fixtures import small_model
from tests.machine import need_program


@pytest.fixture(autouse=True)
def _compiler():
    need_program("cc")


pytestmark = pytest.mark.usefixtures("quick_compiler")


@pytest.mark.parametrize("family", EVERY_FAMILY)
def test_its_scores_equal_numpys_and_leave_the_stream_alone(family):
    model = EVERY_FAMILY[family]()
    counts, scorer = hard_counts(model.layout, 40), CompiledScorer(model)
    windows = np.tile(windows_of(model.layout), (3, 1, 1))
    got, want = [], model.classifier.scores(windows)
    for piece in np.array_split(counts, 60):
        got += scorer.push(piece)
        assert np.array_equal(scorer.scores(windows), want)
    assert got + scorer.flush() == expected(model, counts)


def test_windows_of_the_wrong_shape_never_reach_the_c():
    with pytest.raises(DataError, match="the model's window"):
        CompiledScorer(small_model()).scores(np.zeros((1, 64, 6), np.int16))
