"""A user's own recordings as a data set."""

import os
from pathlib import Path

from edgehar.recordings.options import ReadOptions
from edgehar.recordings.reader import read_with
from edgehar_train.data.dataset import Dataset


def load_folder(
    path: str | os.PathLike[str], options: ReadOptions, layout: str | None = None
) -> Dataset:
    files = sorted(Path(path).rglob("*.csv")) if Path(path).is_dir() else [Path(path)]
    recordings = tuple(read_with(file, options) for file in files)
    return Dataset(str(path), recordings[0].channels, recordings)
