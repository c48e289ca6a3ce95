"""The tables of an `ehar_waves_t`."""

import numpy as np

from edgehar.base.arrays import Int64s
from edgehar.codegen.program import Program
from edgehar.stages.c_kernel import CWaves

_LONGEST_NARROW = 512  # In a window this long, a bin's sums still fit 32 bits.


def emit_waves(program: Program, waves: CWaves) -> dict[str, str]:
    turn, window = waves.turn.astype(np.int64), waves.turn.shape[1]
    phases = np.outer(np.arange(waves.bin_count), np.arange(window)) % window
    fields = {"bins": "NULL", "corrections": "0"}
    if program.roomy:
        fields["bins"] = program.table("wave_bins", "ehar_weight_t", turn[:, phases].swapaxes(0, 1))
    elif waves.folds:
        program.wave_sum_type = "int32_t" if window <= _LONGEST_NARROW else "int64_t"
        turn = _symmetric(turn)
        errors = (waves.turn - turn)[:, phases]
        rows = [(k, i, *errors[:, k, i]) for k, i in np.argwhere(errors.any(axis=0)) if k]
        fields["corrections"] = program.rows("corrections", "ehar_correction_t", [*rows, (0,) * 4])
    return {"turn": program.table("wave_turn", "ehar_weight_t", turn), **fields}


def _symmetric(turn: Int64s) -> Int64s:
    """The mean of each value and its images, rounded towards 0 so that they stay alike."""
    window = turn.shape[1]
    images = [turn, turn[:, -np.arange(window)] * [[1], [-1]]]
    if window % 2 == 0:
        images += [-np.roll(image, window // 2, axis=1) for image in images]
    symmetric: Int64s = np.trunc(np.mean(images, axis=0)).astype(np.int64)
    return symmetric
