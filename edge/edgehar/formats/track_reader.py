"""Turns bytes into timed samples in SI units, as they come, once they have been judged."""

from collections.abc import Iterable

import numpy as np

from edgehar.base.arrays import Bools, Floats, Int32s, Int64s
from edgehar.base.dating import Dating
from edgehar.base.errors import DataError
from edgehar.base.labels import UNLABELLED
from edgehar.base.timing import max_gap_s, max_step_back_s, stray_stamps
from edgehar.formats import limits
from edgehar.formats.clocks.dater import Dater
from edgehar.formats.clocks.dates import DateReader
from edgehar.formats.clocks.stamps import Unwrapper, spread_stamps
from edgehar.formats.meaning.timing import BURST_PAUSE_S
from edgehar.formats.meaning.track import Track
from edgehar.formats.rows import BREAKS, DATINGS, LABEL, LOST, SUBJECT, Rows, join_rows
from edgehar.formats.tally import PLACEHOLDER, STRAY, UNTIMED, Tally
from edgehar.formats.text.cells import Batch, first_rows

_LONGEST_WAIT_S = 3.0  # for the next stamp, on a stream


class TrackReader:
    """How the bytes are cut into calls changes nothing. No part that it gives is empty.

    Rows whose rate is unknown are a second apart.
    """

    def __init__(
        self, track: Track, tally: Tally, with_labels: bool = False, resumes: bool = False
    ) -> None:
        self._track, self._tally, self._timing = track, tally, track.timing
        timing = track.timing
        self._dates = (
            DateReader(timing.first_dates, timing.date_order) if timing.first_dates else None
        )
        is_clock = self._dates is not None and not self._dates.has_dates
        self._unwrapper = Unwrapper(timing.ticks_a_second, is_clock)
        self._label_at = track.label_at if with_labels else None
        clock = [at for at in (timing.column, timing.counter) if at is not None]
        numeric = [*track.value_columns, *([] if self._dates else clock)]
        textual = [at for at in (self._label_at, track.subject_at) if at is not None]
        self._subject_text = len(textual) - 1
        self._dater = Dater(track.dates) if track.dates else None
        self._datings: dict[int, Dating | None] = {0: None}  # by their count; those still needed
        date_at = track.dates.column if track.dates else None
        self._date_text = None if date_at is None else len(textual)
        textual += [] if date_at is None or date_at == timing.column else [date_at]
        textual += [*(clock if self._dates else []), *track.selection.columns]
        self.parser = track.table.parser(numeric, textual, tally, resumes)
        self._awaited = track.placeholder_columns
        self._doubted: list[Batch] = []  # A row with an odd stamp. The next tells if it strays.
        self._last: dict[str, float] = {}  # What the newest row had, for the steps to the next.
        self._count = self._breaks = self._pauses = self._skipped = 0
        self._sharing: list[Rows] = []  # the rows of the newest stamp
        self._has_spread = False
        self._stuck_s: tuple[float, ...] = ()  # a stamp that stays, and the time that it stands for

    def feed(self, data: bytes) -> list[Rows]:
        return self._dated(self._read(map(self._track.selection.apply, self.parser.feed(data))))

    def finish(self, is_complete: bool = True) -> list[Rows]:
        parts = self._read(map(self._track.selection.apply, self.parser.finish(is_complete)))
        doubted, self._doubted, self._last["stamp_s"] = self._doubted, [], np.nan
        parts += self._read(doubted)
        step_s, sharing, self._sharing = self._timing.shared_step_s or 0.0, self._sharing, []
        parts += [
            rows._replace(times_s=spread_stamps(rows.times_s, step_s, np.inf, False))
            for rows in sharing
        ]
        return self._dated(parts)

    def _dated(self, parts: list[Rows]) -> list[Rows]:
        if not (self._dater and parts):
            return parts
        runs = [run for rows in parts for run in rows.parted_by(slice(DATINGS, DATINGS + 1))]
        runs = [run._replace(dating=self._datings[run.codes[0, DATINGS]]) for run in runs]
        self._datings = {n: d for n, d in self._datings.items() if n >= runs[-1].codes[0, DATINGS]}
        return runs

    def _count_datings(self, dater: Dater, batch: Batch, times_s: Floats, codes: Int32s) -> None:
        cells = None if self._date_text is None else batch.texts[self._date_text]
        codes[:, DATINGS] = newest = max(self._datings)
        for count, (row, dating) in enumerate(dater.feed(times_s, cells), newest + 1):
            codes[row:, DATINGS], self._datings[count] = count, dating

    def _read(self, batches: Iterable[Batch]) -> list[Rows]:
        parts = []
        for batch in batches:
            rows = self._rows(batch) if len(batch.lines) else None
            if rows is not None and self._awaited:
                rows = self._without_placeholders(rows)
            if rows is not None and self._timing.shared_step_s:
                rows = self._spread(rows, self._timing.shared_step_s)
            parts += [] if rows is None else [rows]
        return parts

    def _rows(self, batch: Batch) -> Rows | None:
        if self._timing.column is not None:
            batch, stamps = self._stamped(batch)
            if not len(stamps):
                return None
        first = np.array([[UNLABELLED, UNLABELLED, 0, self._breaks, 0]], dtype=np.int32)
        codes = first.repeat(len(batch.lines), axis=0)
        if batch.lost[-1]:
            codes[:, LOST] = batch.lost
        if self._timing.column is None:
            times_s = self._counted_times(batch, codes)
        else:
            times_s = self._unwrapper.to_seconds(stamps)
            self._break_at_restarts(batch, times_s, codes)
        self._name_rows(batch, codes)
        if self._dater:
            self._count_datings(self._dater, batch, times_s, codes)
        self._breaks = int(codes[-1, BREAKS])
        return Rows(times_s, self._samples(batch), codes)

    def _stamped(self, batch: Batch) -> tuple[Batch, Floats]:
        """Without the rows whose stamp is missing, or is alone in being out of line."""
        if self._doubted:
            batch, self._doubted = first_rows(iter([*self._doubted, batch]), 2) or batch, []
        stamps = self._dates(batch.texts[-1].tolist()) if self._dates else batch.numbers[:, -1]
        rate_hz, ticks = self._timing.rate_hz or 1.0, self._timing.ticks_a_second
        if not (is_timed := np.abs(stamps) < 1e30).all():
            batch, stamps = self._dropping(~is_timed, UNTIMED, batch), stamps[is_timed]
        times_s = np.concatenate([[self._last.get("stamp_s", np.nan)], stamps / ticks])
        is_odd = np.abs(times_s[1:] - times_s[:-1] - 1 / rate_hz) > max_step_back_s(rate_hz)
        if not np.count_nonzero(is_odd):
            self._last["stamp_s"] = times_s[-1]
            return batch, stamps
        self._last["stamp_s"] = times_s[-2 if is_odd[-1] else -1]
        is_stray = stray_stamps(times_s, rate_hz)
        if is_odd[-1]:
            self._doubted = [batch.take(slice(-1, None))]
            batch, stamps = batch.take(slice(-1)), stamps[:-1]
        else:
            is_stray = np.append(is_stray, False)
        return self._dropping(is_stray, STRAY, batch), stamps[~is_stray]

    def _dropping(self, is_bad: Bools, cause: str, batch: Batch) -> Batch:
        if not is_bad.any():
            return batch
        self._tally.add(cause, int(is_bad.sum()), f"line {batch.lines[is_bad][0]}")
        return batch.take(~is_bad)

    def _steps(self, what: str, values: Floats | Int32s | Int64s) -> Floats:
        steps: Floats = np.diff(values, prepend=self._last.get(what, values[0]))
        self._last[what] = values[-1]
        return steps

    def _restarted(self, batch: Batch) -> Floats | None:
        """None in the usual case, that the device's banner has not come again."""
        if batch.restarts[-1] == self._last.setdefault("restarts", batch.restarts[0]):
            return None
        return self._steps("restarts", batch.restarts)

    def _counted_times(self, batch: Batch, codes: Int32s) -> Floats:
        timing = self._timing
        if timing.counter is not None:
            steps = np.nan_to_num(self._steps("counter", batch.numbers[:, -1])).clip(1, 1e6)
            codes[:, LOST] = self._skipped + np.cumsum(steps - 1)
            self._skipped = int(codes[-1, LOST])
        places = np.arange(self._count, self._count + len(codes), dtype=np.float64)
        if codes[-1, LOST]:
            places += codes[:, LOST]
        self._count += len(codes)
        times_s: Floats = places / (timing.rate_hz or 1.0)
        if timing.burst_lines is not None:
            pauses = np.cumsum(self._steps("line", batch.lines - batch.lost) > timing.burst_lines)
            times_s += BURST_PAUSE_S * (self._pauses + pauses)
            self._pauses += int(pauses[-1])
            codes[:, BREAKS] += pauses
        if (restarted := self._restarted(batch)) is not None:
            codes[:, BREAKS] += np.cumsum(restarted > 0)
        return times_s

    def _break_at_restarts(self, batch: Batch, times_s: Floats, codes: Int32s) -> None:
        """A header that is repeated while the clock runs on, as on each page, is no break."""
        if (restarted := self._restarted(batch)) is not None:
            steps_s = self._steps("time_s", times_s)
            is_jump = (steps_s < 0) | (steps_s > max_gap_s(self._timing.rate_hz))
            codes[:, BREAKS] += np.cumsum((restarted > 0) & is_jump)
        self._last["time_s"] = times_s[-1]

    def _name_rows(self, batch: Batch, codes: Int32s) -> None:
        track = self._track
        if self._label_at is not None:
            codes[:, LABEL] = track.labels.codes(batch.texts[0])
        if track.subject_at is not None:
            codes[:, SUBJECT] = track.subjects.codes(batch.texts[self._subject_text])
            # No window may span two people.
            codes[:, BREAKS] += np.cumsum(self._steps("subject", codes[:, SUBJECT]) != 0)

    def _samples(self, batch: Batch) -> Floats:
        samples = self._track.conversion.apply(batch.numbers)
        samples[np.isinf(samples)] = np.nan
        if self._track.app.sleeps_as_zeros:
            samples[~samples.any(axis=1)] = np.nan
        return samples

    def _without_placeholders(self, rows: Rows) -> Rows | None:
        started = [(rows.samples[:, columns] != 0).any(axis=1) for columns in self._awaited]
        first = max(int(np.argmax(np.append(is_on, True))) for is_on in started)
        self._awaited = [
            c for c, is_on in zip(self._awaited, started, strict=True) if not is_on.any()
        ]
        self._tally.add(PLACEHOLDER, first)
        return rows.take(slice(first, None)) if first < len(rows.times_s) else None

    def _spread(self, part: Rows, step_s: float) -> Rows | None:
        """Give rows that share a stamp times of their own. Those of the newest stamp wait."""
        if self._stuck_s:
            stamp_s, counted_s = self._stuck_s
            part = part._replace(times_s=np.where(part.times_s == stamp_s, counted_s, part.times_s))
        rows = join_rows([*self._sharing, part])
        earlier = np.flatnonzero(rows.times_s != rows.times_s[-1])
        cut = int(earlier[-1]) + 1 if len(earlier) else 0
        self._sharing = [rows.take(slice(cut, None))]
        waited_s = (len(rows.times_s) - cut) * step_s
        if waited_s > _LONGEST_WAIT_S and not self._track.table.content.is_complete:
            # A sensor whose clock has stopped goes on at its usual rate.
            is_again = self._stuck_s and rows.times_s[-1] == self._stuck_s[1]
            stamp_s = self._stuck_s[0] if is_again else rows.times_s[-1]
            self._stuck_s, self._sharing = (stamp_s, rows.times_s[-1] + waited_s), []
            return rows._replace(times_s=spread_stamps(rows.times_s, step_s, np.inf, False))
        if len(rows.times_s) - cut > limits.ROWS_WITH_ONE_STAMP:
            raise DataError(
                f"{self._track.table.name}: its clock stops at {rows.times_s[-1]:g} s: "
                "skip the time column with --columns, and pass --rate"
            )
        if not cut:
            return None
        times_s = spread_stamps(rows.times_s[:cut], step_s, rows.times_s[cut], not self._has_spread)
        self._has_spread = True
        return rows.take(slice(cut))._replace(times_s=times_s)
