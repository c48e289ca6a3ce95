"""The judgement on the rows of a table that share a clock: sensors, units, sign and time."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.channels import AXES, GRAVITY_MPS2
from edgehar.base.errors import DataError
from edgehar.base.physics import Level
from edgehar.formats.clocks.dates import DateReader, order_by
from edgehar.formats.errors import NoMotionError, UnknownUnitError
from edgehar.formats.meaning import sketching
from edgehar.formats.meaning.calendar import find_dates
from edgehar.formats.meaning.evidence import lost_point
from edgehar.formats.meaning.naming import SEARCHED_ROWS, table_columns, unnamed_leftovers
from edgehar.formats.meaning.selection import Selection
from edgehar.formats.meaning.telling import telling_values
from edgehar.formats.meaning.timing import BURST_PAUSE_S, Timing, burst_lines, choose_timing
from edgehar.formats.meaning.units import Conversion, settle_units
from edgehar.formats.names.apps import find_app, is_found
from edgehar.formats.names.columns import Column
from edgehar.formats.names.preamble import certain_rate_hz, stated_date_order, stated_rate_hz
from edgehar.formats.names.sensors import find_sensors
from edgehar.formats.names.sketches import ANY_SKETCH
from edgehar.formats.names.worn import worn_table
from edgehar.formats.options import ReadOptions
from edgehar.formats.rows import Names
from edgehar.formats.tally import Tally
from edgehar.formats.text.cells import Batch, first_rows
from edgehar.formats.text.table import TextTable

_JUDGED_ROWS = 1500
_SEARCHED_STRETCHES = 150  # of that many rows, for motion that shows a unit
_ACCELERATIONS = ("acc", "linacc", "gravity")


def _stretches(batches: Iterator[Batch]) -> Iterator[Batch]:
    return islice(iter(lambda: first_rows(batches, _JUDGED_ROWS), None), _SEARCHED_STRETCHES + 1)


class Track:
    def __init__(
        self,
        table: TextTable,
        selection: Selection,
        metadata: str,
        options: ReadOptions,
        beside: "Track | None" = None,
    ) -> None:
        """`beside` is an earlier track of the same recording, whose motion may show a unit."""
        self.table, self.selection, self._options = table, selection, options
        preamble = (line[:300] for line in table.outline.preamble)
        header = ",".join(table.outline.header) or "".join(table.outline.first_rows[:1])[:300]
        evidence = "\n".join([*preamble, header, metadata])
        if worn := worn_table(selection.title, table.outline.header):
            evidence += f"\nworn: {worn}"
        self.app, self.sketch = find_app(evidence), sketching.likely_sketch(table, options)
        self.columns = table_columns(table, options, self.app, self.sketch, selection.title)
        self.labels, self.subjects = Names(self.app.no_label), Names()
        self.label_at, self.subject_at = self._best("label"), self._best("subject")
        used = {at for sensor in find_sensors(self.columns) for at in sensor.indices}
        used |= {at for at, column in enumerate(self.columns) if column.role == "plain"}
        self.value_columns = sorted(used)
        clocks = [at for at, column in enumerate(self.columns) if column.role == "time"]
        tally = Tally()
        with closing(self._batches(self.value_columns, clocks, tally)) as batches:
            head = first_rows(batches, _JUDGED_ROWS)
            tally.check(table.name, 0 if head is None else len(head.lines))
            assert head is not None
            head = head.take(slice(_JUDGED_ROWS))
            later = (batch.numbers for batch in _stretches(batches))
            values = telling_values(head.numbers, later, self._named(), self._unitless_rotation())
        self._check_values(head)
        self._is_named = sketching.named_sketch(options) is not None
        self._is_sketch_bursts = sketching.prints_bursts(self.sketch, table, head, self._is_named)
        self._may_be_first_burst = len(head.lines) <= self.sketch.burst_rows
        motion_g = beside.motion_g() if beside and self._unitless_rotation() else None
        conversion = self._conversion(values, motion_g)
        self.notes, self.warnings = conversion.notes, conversion.warnings
        if options.columns is None:
            self.warnings += unnamed_leftovers(self.columns, table)
        is_bare = any(column.role == "xyz" for column in self.columns)
        if is_bare and self.app.names_files_by_sensor and not selection.title:
            self.warnings.append(
                f"only a file's name tells which of {self.app.name}'s sensors this is, so "
                "acceleration is a guess: name the export's folder, or pass --columns"
            )
        self.conversion = self._with_our_sign(conversion, evidence)
        self.channels = conversion.channels
        cells = {at: list(texts) for at, texts in zip(clocks, head.texts, strict=True)}
        self.timing = self._timing(head, cells)
        self.dates = None
        if not table.content.is_live:  # There the host's clock gives the date.
            self.dates = find_dates(self.columns, cells, self.timing, table.outline, metadata)
        self._note_timing()
        self.placeholder_columns = self._placeholder_columns(self.conversion.apply(head.numbers))

    @property
    def is_tentative(self) -> bool:
        """Whether a stream should be heard for longer before this is believed."""
        return self.timing.is_tentative or (self._may_be_first_burst and not self._is_sketch_bursts)

    def _best(self, role: str) -> int | None:
        found = [at for at, column in enumerate(self.columns) if column.role == role]
        return min(found, key=lambda at: self.columns[at].rank, default=None)

    def _named(self) -> list[Column]:
        return [self.columns[at] for at in self.value_columns]

    def _batches(
        self, numeric: Sequence[int], textual: Sequence[int], tally: Tally
    ) -> Generator[Batch, None, None]:
        textual = [*textual, *self.selection.columns]
        with closing(self.table.batches(numeric, textual, tally)) as batches:
            for batch in map(self.selection.apply, batches):
                if len(batch.lines):
                    yield batch

    def motion_g(self) -> float | None:
        """The acceleration about its steady part, in the liveliest stretch that is searched."""
        sensor = next((s for s in self.conversion.sensors if s.kind in ("acc", "linacc")), None)
        if sensor is None or sensor.axes != AXES:
            return None
        with closing(self._batches(self.value_columns, [], Tally())) as batches:
            lively = max(
                Level.of(batch.numbers[:, list(sensor.indices)]).lively
                for batch in _stretches(batches)
            )
        return lively * sensor.scale / GRAVITY_MPS2

    def _unitless_rotation(self) -> list[int]:
        if self._options.gyro_unit or self._options.gyro_range_dps:
            return []
        return [at for at, c in enumerate(self._named()) if c.role == "gyro" and c.unit is None]

    def _check_values(self, head: Batch) -> None:
        name, content = self.table.name, self.table.content
        if content.is_complete and np.isnan(head.numbers).all():
            with closing(self._batches(self.value_columns, [], Tally())) as batches:
                if all(np.isnan(batch.numbers).all() for batch in batches):
                    raise NoMotionError(
                        f"{name} has times but no values in its sensors' columns: "
                        "record or export it again, with the sensor on"
                    )
        for at, column in enumerate([] if content.is_live else self._named()):
            if column.role != "plain" and (row := lost_point(head.numbers[:, at])) is not None:
                value = head.numbers[row, at]
                raise DataError(
                    f"{name}, line {head.lines[row]}: {column.text} has {value:.0f}, and more like "
                    f"it, where a spreadsheet seems to have dropped the decimal point of "
                    f"{value / 1000:.3f}: use the file as the logger wrote it"
                )

    def _conversion(self, values: Floats, motion_g: float | None) -> Conversion:
        """Where the start is too lively to show gravity, the sensor may lie still later."""
        try:
            return self._settled_units(values, motion_g)
        except UnknownUnitError:
            with closing(self._batches(self.value_columns, [], Tally())) as batches:
                more = first_rows(batches, SEARCHED_ROWS)
            if more is None or len(more.lines) <= _JUDGED_ROWS:
                raise
            with suppress(DataError):
                return self._settled_units(more.numbers[:SEARCHED_ROWS], motion_g)
            raise

    def _settled_units(self, values: Floats, motion_g: float | None) -> Conversion:
        columns, content = self._named(), self.table.content
        may_be_changed = not self._is_named or self.sketch.accel_unit == "counts"
        if may_be_changed and sketching.is_changed(self.sketch, columns, values):
            self.sketch = ANY_SKETCH
        is_sure = self._is_named or self._is_sketch_bursts or self.sketch.accel_unit == "counts"
        if not is_sure:
            try:
                return settle_units(columns, values, self._options, content.name, motion_g)
            except UnknownUnitError:
                # A header is weak evidence. It serves only where later motion can't be awaited.
                if content.is_complete or not self.sketch.sensors:
                    raise
        columns, options = sketching.with_units_of(self.sketch, columns, self._options)
        # A burst is set off by a jolt, so gravity can't be seen in it.
        values = values[:0] if self._is_sketch_bursts and self.sketch.sensors else values
        return settle_units(columns, values, options, content.name, motion_g)

    def _with_our_sign(self, conversion: Conversion, evidence: str) -> Conversion:
        sensors = conversion.sensors
        flipped = {n for s in sensors if s.kind in _ACCELERATIONS for n in s.channels}
        if flipped and self.app.platform_mark and not is_found(self.app.platform_mark, evidence):
            doubt = self.app.platform_doubt
            self.warnings.append(
                f"its Metadata.csv is missing, so {doubt}, put that file beside it"
            )
        is_shown = any(s.kind == "gravity" and s.unit == self.app.apple_unit for s in sensors)
        if not flipped or not (is_shown or is_found(self.app.apple_sign, evidence)):
            return conversion
        self.notes.append("the sign of acceleration is flipped, from Apple's convention")
        signs = np.array([-1.0 if name in flipped else 1.0 for name in conversion.channels])
        return replace(conversion, scales=conversion.scales * signs)

    def _timing(self, head: Batch, cells: dict[int, list[str]]) -> Timing:
        outline, content = self.table.outline, self.table.content
        read_rate = certain_rate_hz if content.is_live else stated_rate_hz
        stated_hz = read_rate(outline.preamble) or stated_rate_hz([content.file_stem])
        if self._is_sketch_bursts and (self._is_named or not content.is_complete):
            stated_hz = stated_hz or self.sketch.burst_rate_hz  # Bursts can't be timed by the host.
        timing = choose_timing(
            self.columns, cells, outline.dialect, stated_hz, self._options, content
        )
        timing = replace(timing, date_order=self._date_order(cells))
        if timing.column is None:
            is_known = self._is_sketch_bursts or self.app.has_takes
            return replace(timing, burst_lines=burst_lines(head, is_known))
        return timing

    def _date_order(self, cells: dict[int, list[str]]) -> str | None:
        preamble = self.table.outline.preamble
        stated = stated_date_order([*(self.columns[at].text for at in cells), *preamble])
        others = [*preamble, self.table.content.file_stem]
        shown = (order_by(texts[0], others) for texts in cells.values())
        return self._options.date_order or stated or next(filter(None, shown), None)

    def _note_timing(self) -> None:
        found, flag_hz = self.timing, self._options.rate_hz
        if found.is_assumed:
            self.notes.append(f"time is taken from {found.basis}, going by its values")
        first_date = self.dates.first_texts[:1] if self.dates else ()
        if DateReader(first_date, found.date_order).is_order_unsure:
            first, other = ("month", "dmy") if "/" in first_date[0] else ("day", "mdy")
            self.notes.append(
                f"its dates, such as {first_date[0].strip()}, are read with the {first} first: if "
                f"that has day and month swapped, pass --date-order {other}"
            )
        if found.column is not None and found.rate_hz and not 1 <= found.rate_hz <= 2500:
            self.warnings.append(
                f"its time stamps give {found.rate_hz:.4g} Hz, which is unusual for motion: "
                "if their unit is wrong, pass --time-unit"
            )
        if found.shared_step_s:
            self.notes.append("samples that share a time stamp are spread up to the next one")
        if self._is_sketch_bursts and found.rate_hz and not flag_hz:
            self.notes.append(
                f"it has the bursts of {self.sketch.title}, so it is read at {found.rate_hz:g} Hz "
                "(--rate overrides this)"
            )
        if found.burst_lines and not self.table.content.is_live:
            self.notes.append(
                f"blank lines part it into bursts, which are set {BURST_PAUSE_S:g} s apart"
            )
        if flag_hz and found.rate_hz and abs(found.rate_hz / flag_hz - 1) > 0.1:
            self.warnings.append(
                f"its time stamps give {found.rate_hz:.4g} Hz, and count for more than --rate: "
                "to overrule them, skip their column with --columns"
            )

    def _placeholder_columns(self, head: Floats) -> list[list[int]]:
        """The sensors whose zeros at the start mean that they have not yet been read."""
        sensors = [
            [self.channels.index(name) for name in sensor.channels]
            for sensor in self.conversion.sensors
            if sensor.kind == "acc" or self.app.writes_placeholders
        ]
        return [columns for columns in sensors if len(columns) == 3 and head[:, columns].any()]
