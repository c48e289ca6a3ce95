"""Names the columns of a table or a stream that has no header. No I/O."""

from collections.abc import Sequence

import numpy as np

from edgehar.arrays import Floats
from edgehar.channels import AXES
from edgehar.errors import DataError
from edgehar.recordings import physics
from edgehar.recordings.columns import Column


class NoMotionError(DataError):
    """A file holds no table, or none with columns that can be named as motion."""


def guess_columns(values: Floats, origin: str, known: Sequence[Column] = ()) -> list[Column]:
    """A rising column is time, three more are one sensor, and of six, gravity marks `acc`.

    A column of NaN is text. `known` holds what the text has shown, if anything.
    """
    columns = list(known) or [Column(f"column {at + 1}") for at in range(values.shape[1])]
    free = [at for at, column in enumerate(columns) if column.role == "ignored"]
    free = [at for at in free if np.isfinite(values[:, at]).any()]
    while len(free) % 3 and (rising := [at for at in free if _rises(values[:, at])]):
        columns[rising[0]] = Column(columns[rising[0]].text, "time")
        free.remove(rising[0])
    triads = [free[at : at + 3] for at in range(0, len(free), 3)]
    roles: list[str] = []
    if len(free) in (3, 6) and not _rises(values[:, free[0]], fewest=50):
        holds = [_holds_gravity(values[:, triad]) for triad in triads]
        roles = ["xyz"] if len(free) == 3 else ["acc", "gyro"] if holds[0] else []
        roles = roles or (["gyro", "acc"] if holds[1] else [])
    if not roles:
        raise NoMotionError(
            f"{origin} has no header, and its {values.shape[1]} columns can't be told apart: "
            "name them with --columns, as in time,acc_x,acc_y,acc_z,- (- skips one)"
        )
    for role, triad in zip(roles, triads, strict=True):
        for axis, at in zip(AXES, triad, strict=True):
            columns[at] = Column(columns[at].text, role, axis)
    return columns


def _rises(column: Floats, fewest: int = 1) -> bool:
    steps = np.diff(column[np.abs(column) < 1e30])
    return len(steps) >= fewest and (steps < 0).sum() * 20 < (steps > 0).sum()


def _holds_gravity(triad: Floats) -> bool:
    level = physics.Level.of(triad)
    return bool(physics.accel_unit(level) or physics.accel_range_g(level))
