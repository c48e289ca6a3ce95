"""Names a table's columns from all there is to go by: header, app, file name, preamble, values."""

from collections import Counter
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from edgehar.base.arrays import Texts
from edgehar.base.channels import AXES, parse_axis
from edgehar.base.errors import DataError
from edgehar.formats.clocks.dates import is_time_text
from edgehar.formats.errors import NoMotionError
from edgehar.formats.meaning.guessing import guess_columns
from edgehar.formats.names.apps import App
from edgehar.formats.names.columns import (
    HEART_RATE,
    MOTION,
    Column,
    name_bare_axes,
    name_columns,
    name_loose_triads,
    names_other_vector,
    parse_column,
)
from edgehar.formats.names.preamble import stated_sensor, stated_units
from edgehar.formats.names.sensors import find_sensors
from edgehar.formats.names.sketches import Sketch
from edgehar.formats.names.spelling import take_sensor, words_of
from edgehar.formats.names.worn import has_all_sensors
from edgehar.formats.options import ReadOptions
from edgehar.formats.tally import Tally
from edgehar.formats.text.cells import Batch, first_rows
from edgehar.formats.text.dialect import HOST_STAMP, HOST_TIME, is_value
from edgehar.formats.text.outline import motion_names
from edgehar.formats.text.table import TextTable

_GUESSED_ROWS = 1500
SEARCHED_ROWS = 30_000  # for stillness, where the first rows are too lively to show gravity


def table_columns(
    table: TextTable, options: ReadOptions, app: App, sketch: Sketch, title: str
) -> list[Column]:
    """`title` is the file's stem, or the sensor's name where a column gives one to each row."""
    outline = table.outline
    header = list(outline.header)
    if options.columns is not None:
        columns = _from_flag(table, options, options.columns)
    elif app.refusal:
        raise NoMotionError(f"{table.name} {app.refusal}")
    elif not header and len(app.columns) == outline.filled_width:
        columns = [parse_column(name) for name in app.columns]
    elif sketched := _from_sketch(table, options, sketch):
        columns = sketched
    elif not header or _is_banner(table):
        columns = _guessed_or_the_models(table, options.model_channels or ())
    elif outline.lacks_cells or (len(header) < outline.filled_width and not _adds_words(table)):
        count = outline.least_width if outline.lacks_cells else outline.filled_width
        raise DataError(
            f"{table.name}, line {outline.first_line + 1}: {count} cells stand "
            f"under a header of {len(header)}: name them all with --columns"
        )
    else:
        columns = name_columns(header, options, table.name, outline.units)
        if not find_sensors(columns):
            columns = name_loose_triads(columns)
        columns += _beyond_header(table)
    sensor = take_sensor(words_of(title))[0] or stated_sensor(outline.preamble)
    if has_all_sensors(header) and options.columns is None:
        columns = _own_columns(columns, sensor)
    columns = name_bare_axes(columns, sensor)
    is_flagged = options.columns or options.accel_unit or options.accel_range_g
    if names_other_vector(title) and not is_flagged and any(c.role == "xyz" for c in columns):
        raise NoMotionError(
            f"{table.name}: going by its name, its three axes are no acceleration: "
            "if they are, name them with --columns, as in time,acc_x,acc_y,acc_z"
        )
    if options.columns is None:
        columns = app.apply(columns, title)
    units = stated_units(outline.preamble)
    columns = [replace(c, unit=c.unit or units.get(c.role)) for c in columns]
    # A heart rate alone is an app's side file, unless it was asked for by name.
    asked = {*options.plain_channels, *(options.columns or ()), *header}
    if not find_sensors(columns) and not any(
        c.role == "plain" and c.place in asked for c in columns
    ):
        names = ", ".join(name[:30] for name in (header or options.columns or ())[:12])
        raise NoMotionError(
            f"{table.name} has no x, y and z of a motion sensor among its columns ({names}): "
            "name them with --columns, as in time,acc_x,acc_y,acc_z,- (- skips one)"
        )
    return columns


def _own_columns(columns: Sequence[Column], sensor: str | None) -> list[Column]:
    """Sensor Logger's JSON has the keys of all its sensors, and each fills only its own."""
    is_bare = sensor and any(column.role == "xyz" for column in columns)
    others = MOTION[:-1] if is_bare else ()
    return [Column(c.text) if c.role in others or c.place == HEART_RATE else c for c in columns]


def unnamed_leftovers(columns: Sequence[Column], table: TextTable) -> list[str]:
    """A warning, where a table without a header may hold a sensor that was not taken for one."""
    unused = [c.text for c in columns if c.role == "ignored" and c.text.startswith("column ")]
    if len(unused) < 3 or table.outline.header:
        return []
    numbers = ", ".join(text.removeprefix("column ") for text in unused[:12])
    return [f"nothing shows what columns {numbers} hold: to use them, name all with --columns"]


def _adds_words(table: TextTable) -> bool:
    """Whether the cells past the last name are only words, so that no name can be shifted."""
    header, rows = table.outline.header, table.outline.rows
    if any(parse_column(name).role == "label" for name in header):
        return False
    ends = [row[len(header) - 1 :] for row in rows]
    are_words = not any(is_value(cell) for end in ends for cell in end[1:])
    return are_words and motion_names(header) >= 3 and all(is_value(end[0]) for end in ends if end)


def _beyond_header(table: TextTable) -> list[Column]:
    """One column of words there is a label that was added to each row."""
    extra = range(len(table.outline.header), table.outline.filled_width)
    rows = table.outline.rows
    worded = [at for at in extra if any(row[at : at + 1] not in ([], [""]) for row in rows)]
    return [Column(f"column {at + 1}", "label" if [at] == worded else "ignored") for at in extra]


def _is_banner(table: TextTable) -> bool:
    """What a board prints as it starts can pass for a header, but doesn't fit or has no names."""
    outline, header = table.outline, table.outline.header
    if table.content.is_complete:
        return False
    is_wider = outline.dialect.delimiter == " " and len(header) > len(outline.rows[0])
    is_narrower = len(header) < outline.filled_width and not _adds_words(table)
    if is_narrower or outline.lacks_cells or is_wider:
        return True
    columns = name_loose_triads([parse_column(name) for name in header])
    if outline.dialect.delimiter == " " and "," in "".join(header):
        return any(column.role == "ignored" for column in columns)  # It is a sentence.
    are_names = outline.dialect.delimiter != " " and all(map(str.isidentifier, header))
    return not are_names and all(
        column.role not in (*MOTION, "time", "plain") for column in columns
    )


def _first_cells(table: TextTable, count: int = 1) -> Batch:
    with closing(table.batches([], range(table.outline.filled_width), Tally())) as batches:
        batch = first_rows(batches, count)
    if batch is None:
        raise NoMotionError(f"{table.name} has no whole row: record or export it again")
    return batch.take(slice(count))


def _leading(table: TextTable) -> list[str]:
    """Names for what a serial monitor or a sketch puts before the values."""
    patterns = [pattern.pattern for pattern, _ in table.outline.dialect.trimmings]
    names = [HOST_TIME] * (HOST_STAMP.pattern in patterns or HOST_TIME in table.outline.header)
    cells = _first_cells(table).texts[len(names) :]
    return names + ["-"] * bool(cells and cells[0][0].strip().endswith(":"))


def _from_flag(table: TextTable, options: ReadOptions, names: tuple[str, ...]) -> list[Column]:
    outline = table.outline
    if outline.lacks_cells:  # The header is of no use, and its width misleads.
        names += ("-",) * (outline.width - outline.least_width)
    leading = _leading(table)
    if len(names) + len(leading) == outline.filled_width:
        names = (*leading, *names)
    width = len(names) if outline.filled_width < len(names) <= outline.width else None
    width = width or outline.filled_width
    header = (
        outline.header
        if len(outline.header) == outline.filled_width and not outline.lacks_cells
        else ()
    )
    header = (*header, *[""] * width)[:width]
    return name_columns(header, replace(options, columns=names), table.name, outline.units)


def _from_sketch(table: TextTable, options: ReadOptions, sketch: Sketch) -> list[Column] | None:
    names = tuple(f"{sensor}_{axis}" for sensor in sketch.sensors for axis in AXES)
    if not names or any(parse_column(name).role in MOTION[:-1] for name in table.outline.header):
        return None
    fits = len(names) + len(_leading(table)) == table.outline.filled_width
    return _from_flag(table, options, names) if fits else None


def _guessed_or_the_models(table: TextTable, channels: Sequence[str]) -> list[Column]:
    """Bare numbers are the model's channels if there are as many, and gravity can't name them."""
    if len(channels) != table.outline.filled_width:
        return _guessed(table)
    axes = [parse_axis(name) for name in channels]
    has_one_imu = all(axis and axis.sensor in ("acc", "gyro") and not axis.place for axis in axes)
    with suppress(NoMotionError):
        columns = _guessed(table)
        is_timed = any(column.role == "time" for column in columns)
        if is_timed or (has_one_imu and "acc_x_mps2" in channels):
            return columns
    return [
        Column(name, axis.sensor, axis.axis, None, axis.place, is_exact=True)
        if axis
        else Column(name, "plain", place=name)
        for name, axis in zip(channels, axes, strict=True)
    ]


def _guessed(table: TextTable) -> list[Column]:
    texts = _first_cells(table, _GUESSED_ROWS).texts
    try:
        return _guessed_from(table, texts)
    except NoMotionError:
        if len(texts[0]) < _GUESSED_ROWS or len(texts) > 16:
            raise
        return _guessed_from(table, _first_cells(table, SEARCHED_ROWS).texts)


def _guessed_from(table: TextTable, texts: list[Texts]) -> list[Column]:
    numbers = [list(map(table.outline.dialect.number, column)) for column in texts]
    values = np.array(numbers, dtype=np.float64).T
    columns = [Column(f"column {at + 1}") for at in range(len(texts))]
    worded = []
    for at, column in enumerate(texts):
        if 2 * numbers[at].count(None) > len(column):
            values[:, at] = np.nan
            if 2 * sum(map(is_time_text, column[:20])) > len(column[:20]):
                columns[at] = Column(columns[at].text, "time")
            elif not column[0].strip().endswith(":") and any(map(str.isalpha, column[0])):
                worded.append(at)
                if 4 * (column[1:] != column[:-1]).sum() > len(column) > 8:
                    raise DataError(
                        f"{table.name}: column {at + 1} seems to name each row's sensor: "
                        "add a header, such as time,sensor,x,y,z"
                    )
    if _leading(table)[:1] == [HOST_TIME]:
        columns[0] = Column(HOST_TIME, "time")
    columns = guess_columns(values, table.name, columns)
    if len(worded) == 1:
        # Text before the values is more often a tag, such as ACC, unless it changes.
        at, words = worded[0], Counter(texts[worded[0]].tolist())
        changes = sum(n >= 20 and not take_sensor(words_of(w))[0] for w, n in words.items()) > 1
        if changes or all(column.role not in MOTION for column in columns[at:]):
            columns[at] = Column(columns[at].text, "label")
    return columns
