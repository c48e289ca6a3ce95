import os
from dataclasses import replace

import numpy as np
import pytest

from edgehar import Recognizer
from edgehar.backends import make_engine
from edgehar.base.errors import DataError, EdgeharError, MissingExtraError, ModelError
from edgehar.files.writing import write_recording
from edgehar.stages.classifiers.chains import Chain
from edgehar.tflite.graph import read_graph
from tests.edge.codegen.models import (
    EVERY_FAMILY,
    decide,
    expected,
    hard_counts,
    mlp_model,
)
from tests.edge.tflite.graphs import cnn_file, network_model
from tests.fixtures import session, small_model
from tests.machine import need_program


@pytest.fixture(autouse=True)
def _compiler(monkeypatch):
    need_program("cc")
    monkeypatch.delenv("CC", raising=False)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path / "edgehar" / "compiled"


@pytest.mark.parametrize("family", EVERY_FAMILY)
def test_it_equals_numpy_however_the_stream_is_cut(family):
    model = EVERY_FAMILY[family]()
    counts, engine = hard_counts(model.layout, 40), make_engine(model, "c")
    want = expected(model, counts)
    assert decide(engine, counts) == want
    pieces = np.split(counts, np.sort(np.random.default_rng(0).integers(0, len(counts), 60)))
    got = []
    for piece in pieces:
        got += engine.push(np.asfortranarray(piece))
    assert got + engine.flush() == want


def test_two_streams_of_one_model_keep_apart():
    samples = session().samples
    first, second = (Recognizer(small_model(), backend="c") for _ in range(2))
    got = []
    for piece in np.array_split(samples, 30):
        got += first.push(piece)
        second.push(-piece)
    assert got == Recognizer(small_model()).push(samples)


def test_run_prints_the_same_with_either_backend(cli, model_file, tmp_path):
    write_recording(session(), tmp_path / "walk.csv")
    status, output, _ = cli("run", model_file, tmp_path / "walk.csv", "--json", "--backend", "c")
    assert status == 0
    assert '"running"' in output
    assert output == cli("run", model_file, tmp_path / "walk.csv", "--json")[1]


def test_counts_of_the_wrong_shape_never_reach_the_c():
    engine = make_engine(small_model(), "c")
    with pytest.raises(DataError, match="one column a channel"):
        engine.push(np.zeros((200, 3), np.int16))


def test_a_model_is_compiled_once_into_a_private_folder(cache, quick_compiler):
    model = mlp_model()
    make_engine(model, "c")
    make_engine(replace(model, threshold=9), "c")
    assert [path.suffix for path in cache.iterdir()] == [".so", ".so"]
    assert cache.stat().st_mode & 0o777 == 0o700
    quick_compiler.unlink()
    counts = hard_counts(model.layout)
    assert decide(make_engine(model, "c"), counts) == expected(model, counts)


def test_a_damaged_library_is_built_again(cache, quick_compiler, monkeypatch):
    make_engine(mlp_model(), "c")
    (library,) = cache.iterdir()
    content = library.read_bytes()
    library.unlink()
    # Under a new name, as the loader remembers the old one.
    moved = cache.parent.parent / "moved" / "edgehar" / "compiled"
    moved.mkdir(0o700, parents=True)
    (moved / library.name).write_bytes(content[: len(content) // 3])
    monkeypatch.setenv("XDG_CACHE_HOME", str(moved.parent.parent))
    counts = hard_counts(mlp_model().layout)
    assert decide(make_engine(mlp_model(), "c"), counts) == expected(mlp_model(), counts)


def test_the_cache_drops_its_oldest_libraries(cache, quick_compiler):
    cache.mkdir(0o700, parents=True)
    for age in range(80):
        (cache / f"{age}.so").touch()
        os.utime(cache / f"{age}.so", (0, 1000 - age))
    make_engine(mlp_model(), "c")
    assert (cache / "0.so").exists()
    assert not (cache / "79.so").exists()


def test_no_compiler_points_to_the_numpy_backend(cache, monkeypatch):
    monkeypatch.setenv("PATH", str(cache))
    with pytest.raises(MissingExtraError, match=r"needs a C compiler.*--backend numpy"):
        make_engine(mlp_model(), "c")


def test_a_failing_compiler_is_quoted_and_leaves_nothing(cache, monkeypatch):
    monkeypatch.setenv("CC", "cc --no-such-flag")
    with pytest.raises(EdgeharError, match=r"no-such-flag.*--backend numpy"):
        make_engine(mlp_model(), "c")
    assert not list(cache.iterdir())


@pytest.mark.parametrize("fault", ["open", "link", "open parent", "file"])
def test_a_cache_that_is_not_private_is_refused(fault, cache, tmp_path):
    cache.parent.mkdir()
    if fault == "open":
        cache.mkdir()
        cache.chmod(0o775)
    elif fault == "link":
        cache.symlink_to(tmp_path)
    elif fault == "open parent":
        cache.parent.chmod(0o777)
    else:
        cache.touch()
    with pytest.raises(EdgeharError, match=r"XDG_CACHE_HOME.*--backend numpy"):
        make_engine(mlp_model(), "c")


def test_a_cache_of_another_user_is_refused(cache, monkeypatch):
    other = os.geteuid() + 1
    monkeypatch.setattr(os, "geteuid", lambda: other)
    with pytest.raises(EdgeharError, match="not private to you"):
        make_engine(mlp_model(), "c")


def test_an_operator_that_we_lack_is_named():
    model = network_model()
    chains = (Chain(read_graph(cnn_file(ending="HARD_SWISH"))),)
    with pytest.raises(ModelError, match=r"HARD_SWISH.*litert"):
        make_engine(replace(model, classifier=replace(model.classifier, chains=chains)), "c")
