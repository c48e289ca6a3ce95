"""The runtime on Arm, under qemu-user. `.ci/arm-pythons` fetches what it runs."""

import json
import os
import subprocess

import numpy as np
import pytest

from edgehar_tools.bench.arm.python import python_environment, python_root
from tests.edge.codegen.models import EVERY_FAMILY, MANY_CHANNELS, expected, hard_counts, mlp_model
from tests.machine import ROOT, lacking, need_program

ARCHITECTURES = {
    "armhf": ("qemu-arm", "arm-linux-gnueabihf", 32, "-mfpu=neon"),
    "arm64": ("qemu-aarch64", "aarch64-linux-gnu", 64, "-mcpu=cortex-a76"),
}
SCRIPT = """
import json, platform, sys, numpy, edgehar
from edgehar.backends import make_engine
print(json.dumps([platform.machine(), sys.maxsize.bit_length() + 1]))
for stem in sys.argv[1:]:
    for backend in ["numpy", "c"][: 1 + (stem == "hybrid")]:
        engine = make_engine(edgehar.load(stem + ".ehar"), backend)
        print(json.dumps(engine.push(numpy.load(stem + ".npy")) + engine.flush()))
"""


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_every_family_gives_the_same_decisions_on_arm(architecture, tmp_path):
    qemu, triplet, bits, flags = ARCHITECTURES[architecture]
    root = python_root(architecture)
    if not root.is_dir():
        lacking(f"Python for {architecture} (run .ci/arm-pythons)")
    models = {name: make() for name, make in EVERY_FAMILY.items()}
    models["long"] = mlp_model(1024, 1024, MANY_CHANNELS[:4])
    want = []
    for name, model in models.items():
        counts = hard_counts(model.layout, 4)
        model.save(tmp_path / f"{name}.ehar")
        np.save(tmp_path / f"{name}.npy", counts)
        want += [[list(decision) for decision in expected(model, counts)]] * (
            1 + (name == "hybrid")
        )
    result = subprocess.run(
        [need_program(qemu), "-L", root, root / "usr/bin/python3", "-c", SCRIPT, *models],
        cwd=tmp_path,
        env={
            "CC": f"{need_program(f'{triplet}-gcc')} {flags}",
            "PATH": os.environ["PATH"],
            "XDG_CACHE_HOME": str(tmp_path),
            **python_environment(root, triplet, ROOT / "edge"),
        },
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
    (machine, word_bits), *got = map(json.loads, result.stdout.splitlines())
    assert machine.startswith(("arm", "aarch64"))
    assert word_bits == bits
    assert got == want
