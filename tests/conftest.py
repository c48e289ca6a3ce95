import os
import signal
import sys
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Many containers bar bytecode, and then each program that a test starts would compile NumPy,
# scikit-learn or TensorFlow anew. It goes to pytest's cache, and not beside the sources.
if os.environ.pop("PYTHONDONTWRITEBYTECODE", None):
    _BYTECODE = Path(__file__).parents[1] / ".pytest_cache" / "bytecode"
    sys.pycache_prefix = os.environ.setdefault("PYTHONPYCACHEPREFIX", str(_BYTECODE))
    sys.dont_write_bytecode = False

import pytest
from hypothesis import HealthCheck, settings

from tests.edge.stages.events import bursts
from tests.fixtures import small_model

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A background job ignores these, and the programs that the tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
if hasattr(signal, "SIGHUP"):
    signal.signal(signal.SIGHUP, signal.SIG_DFL)


def pytest_collection_modifyitems(items):
    """The runtime's many short files go last, so that the workers finish together."""
    items.sort(key=lambda item: item.nodeid.startswith("tests/edge/"))


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def model_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "small.ehar"
    small_model().save(path)
    return path


@pytest.fixture
def quick_compiler(tmp_path_factory, monkeypatch):
    """The real one for backend c, not optimising, which is most of its time."""
    script = tmp_path_factory.getbasetemp() / "quick cc"  # One path, as it is in the cache's key.
    script.write_text('#!/bin/sh\nexec cc "$@" -O0\n')
    script.chmod(0o700)
    monkeypatch.setenv("CC", f"'{script}'")
    return script


@pytest.fixture
def with_bursts(monkeypatch):
    """Registers the tests' detector, and gives the function that adds it to a model."""
    bursts.register(monkeypatch)
    return bursts.with_bursts


@pytest.fixture
def cli(capsys):
    """Runs `edgehar` in this process, and gives its exit status, output and error output."""
    from edgehar.cli.main import main

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return (status, *capsys.readouterr())

    return run


@pytest.fixture
def zone():
    """Sets the host's time zone, which begins as Berlin's."""
    with pytest.MonkeyPatch.context() as patch:

        def choose(rule):
            patch.setenv("TZ", rule)
            time.tzset()

        choose("CET-1CEST,M3.5.0,M10.5.0/3")
        yield choose
    time.tzset()
