"""Reads a whole recording."""

import csv
import os

import numpy as np

from edgehar.recordings.columns import name_columns
from edgehar.recordings.options import ReadOptions
from edgehar.recordings.plain import cell_text
from edgehar.recordings.recording import Recording
from edgehar.recordings.units import settle_units


def read_recording(path: str | os.PathLike[str]) -> Recording:
    return read_with(path, ReadOptions())


def read_with(path: str | os.PathLike[str], options: ReadOptions) -> Recording:
    with open(path, newline="", encoding="utf-8") as stream:
        header, *rows = csv.reader(stream)
    columns = name_columns(header, options, str(path))
    roles = [column.role for column in columns]
    is_text = [role in ("label", "subject", "ignored") for role in roles]
    values = np.array([[0 if t else float(c or "nan") for c, t in zip(r, is_text)] for r in rows])
    conversion = settle_units(columns, values, options, str(path))
    times_s = values[:, roles.index("time")]
    labels = [cell_text(row[roles.index("label")]) if "label" in roles else "" for row in rows]
    names = tuple(dict.fromkeys(filter(None, labels)))
    codes = np.array([names.index(label) if label else -1 for label in labels], dtype=np.int32)
    subject = rows[0][roles.index("subject")] if "subject" in roles else None
    rate_hz = round(1 / float(np.median(np.diff(times_s))), 3)
    samples = conversion.apply(values)
    return Recording(str(path), conversion.channels, samples, times_s, rate_hz, names, codes, subject)
