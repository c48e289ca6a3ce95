"""Which rows of a table belong together, where it has those of several devices or sensors."""

from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from edgehar.base.errors import DataError
from edgehar.formats.errors import NeedsWholeFileError
from edgehar.formats.names.columns import parse_column
from edgehar.formats.names.spelling import take_sensor, words_of
from edgehar.formats.names.worn import has_all_sensors, worn_sensor
from edgehar.formats.options import ReadOptions
from edgehar.formats.tally import Tally
from edgehar.formats.text.cells import Batch, first_rows
from edgehar.formats.text.table import TextTable


@dataclass(frozen=True)
class Selection:
    title: str  # says which sensor bare x, y and z are
    cells: tuple[tuple[int, str], ...] = ()  # what its rows hold in these columns

    @property
    def columns(self) -> list[int]:
        return [at for at, _ in self.cells]

    def apply(self, batch: Batch) -> Batch:
        """The batch's last texts are those of `columns`, and are taken off."""
        for _, cell in reversed(self.cells):
            batch = batch.take(np.array([text.strip() == cell for text in batch.texts.pop()], bool))
        return batch


def find_selections(
    table: TextTable, options: ReadOptions, warnings: list[str]
) -> Iterator[Selection]:
    """Some files interleave several devices, or give each row to one sensor."""
    columns = [parse_column(name) for name in table.outline.header if options.columns is None]
    roles = [column.role for column in columns]
    device: tuple[tuple[int, str], ...] = ()
    for at in (at for at, role in enumerate(roles) if role == "device"):
        device = device or _choose_device(table, at, options, warnings)
    kinds: list[tuple[int, str]] = []
    may_be_worn = has_all_sensors(table.outline.header) and "gravity" in roles
    if "kind" in roles and ("xyz" in roles or may_be_worn):
        if not table.content.is_stored:  # Its rows may be sorted by sensor.
            raise NeedsWholeFileError(
                f"{table.name} mixes sensors in its rows: "
                "read it from a file, or name its columns with --columns"
            )
        at = roles.index("kind")
        names: Counter[str] = Counter()
        for batch in table.batches([], [at], Tally()):
            names.update(text.strip() for text in batch.texts[0] if len(names) < 200)
        kinds = [
            (at, name) for name in names if take_sensor(words_of(name))[0] or worn_sensor(name)
        ]
        if not kinds and len(names) > 1:
            raise DataError(
                f"{table.name}: its column {columns[at].text} gives the rows to sensors that it "
                f"doesn't name ({', '.join(list(names)[:4])[:80]}): save each as a file of its own"
            )
    for kind in kinds:
        yield Selection(kind[1], (*device, kind))
    if not kinds:
        yield Selection(table.content.sheet or table.content.file_stem, device)


def _choose_device(
    table: TextTable, at: int, options: ReadOptions, warnings: list[str]
) -> tuple[tuple[int, str], ...]:
    with closing(table.batches([], [at], Tally())) as batches:
        batch = first_rows(batches, 500)
    cells = [text.strip() for text in batch.texts[0]] if batch else []
    cells = [cell for cell in cells if cell != table.outline.header[at]]
    names = list(dict.fromkeys(cells))
    if options.sensor_id is not None:
        matching = [n for n in names if n == options.sensor_id]
        matching = matching or [n for n in names if options.sensor_id.casefold() in n.casefold()]
        if len(matching) != 1:
            raise DataError(
                f"{table.name}: --sensor-id {options.sensor_id} doesn't single out one of its "
                f"devices: choose from {', '.join(names[:8])}"
            )
        return ((at, matching[0]),)
    if len(names) > 16 or sum(a != b for a, b in pairwise(cells)) < 2 * len(names):
        return ()
    warnings.append(
        f"it interleaves {len(names)} devices, and only {names[0]} is read: "
        f"pass --sensor-id to choose {' or '.join(names[1:])}"
    )
    return ((at, names[0]),)
