"""The package as a user gets it: outside the checkout, with no extras."""

import json
import subprocess
import sys
import venv

import pytest

from edgehar.files.writing import write_recording
from tests.fixtures import session
from tests.machine import ROOT, need_program

# Runs the command, then names whatever was imported from outside the standard library.
RUN_AND_LIST_IMPORTS = """
import sys
before = set(sys.modules)
from edgehar.cli.main import main
assert main(sys.argv[1:]) == 0
names = {name.partition(".")[0] for name in set(sys.modules) - before}
print(*sorted(n for n in names - set(sys.stdlib_module_names) if n[0] != "_"), file=sys.stderr)
"""


def run(*command, cwd):
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result


def wheel(folder):
    run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT, cwd=folder)
    return next(folder.glob("*.whl"))


def git_url(_):
    need_program("git")
    if not (ROOT / ".git").exists():
        pytest.skip("this copy is not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("package", [wheel, git_url])
def test_a_bare_install_runs_a_model_on_numpy_alone(package, model_file, tmp_path):
    venv.create(tmp_path / "env")
    python, edgehar = tmp_path / "env/bin/python", tmp_path / "env/bin/edgehar"
    pip = [sys.executable, "-m", "pip", "--python", python]
    run(*pip, "install", "--no-compile", package(tmp_path), cwd=tmp_path)
    installed = json.loads(run(*pip, "list", "--format", "json", cwd=tmp_path).stdout)
    assert {each["name"] for each in installed} == {"edgehar", "numpy"}

    write_recording(session(seed=9), tmp_path / "day.csv")
    arguments = ["run", model_file, "day.csv", "--json"]
    result = run(python, "-c", RUN_AND_LIST_IMPORTS, *arguments, cwd=tmp_path)
    labels = [json.loads(line)["label"] for line in result.stdout.splitlines()]
    assert labels[7::15] == ["running", "sitting", "walking"]
    assert result.stderr.splitlines()[-1] == "edgehar numpy"

    assert "sensornet" in run(edgehar, "cost", model_file, cwd=tmp_path).stdout.lower()
    assert "walking" in run(edgehar, "info", "wrist", cwd=tmp_path).stdout
    run(edgehar, "export", model_file, "--to", "c", "-o", "c", cwd=tmp_path)
    refusal = subprocess.run(
        [edgehar, "train", "watch", "-o", "m"], cwd=tmp_path, capture_output=True
    )
    assert (refusal.returncode, refusal.stderr.count(b"\n")) == (1, 1)
    assert b".[train]" in refusal.stderr


def test_a_numpy_without_openblas_gets_one_line_with_the_package(tmp_path):
    (tmp_path / "numpy.py").write_text(
        "raise ImportError('Importing the numpy C-extensions failed.\\n'"
        "'Original error was: libopenblas.so.0: cannot open shared object file')"
    )
    command = [sys.executable, "-m", "edgehar", "info", "everyday"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert result.returncode == 1
    assert result.stderr.endswith("libopenblas.so.0: run sudo apt install libopenblas0\n")
    assert result.stderr.count("\n") == 1
