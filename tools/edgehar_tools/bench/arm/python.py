"""Debian's Pythons for Arm, which `.ci/arm-pythons` unpacks."""

import os
from pathlib import Path


def python_root(architecture: str) -> Path:
    """For `arm64` or `armhf`. It may not be there."""
    cache = Path.home() / ".cache" / "edgehar-arm-pythons"
    return Path(os.environ.get("EDGEHAR_ARM_PYTHONS") or cache) / architecture


def python_environment(root: Path, triplet: str, packages: Path) -> dict[str, str]:
    """What qemu-user needs to run that Python, with `packages` on its path."""
    libraries = [root / "usr/lib" / triplet / part for part in ("", "blas", "lapack")]
    # The cross compiler brings the C++ library.
    libraries += [root / "lib" / triplet, Path("/usr", triplet, "lib")]
    return {
        "PYTHONHOME": str(root / "usr"),
        "PYTHONPATH": str(packages),
        "PYTHONPYCACHEPREFIX": str(root.parent / "bytecode"),
        "QEMU_SET_ENV": f"LD_LIBRARY_PATH={os.pathsep.join(map(str, libraries))}",
    }
