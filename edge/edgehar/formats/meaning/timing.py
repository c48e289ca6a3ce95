"""Chooses what times a table's rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from edgehar.base.arrays import Floats
from edgehar.base.errors import DataError
from edgehar.base.physics import quantile
from edgehar.base.timing import measure_rate, usual_step
from edgehar.formats.clocks.dates import DateReader, is_time_text
from edgehar.formats.clocks.stamps import TICKS_A_SECOND, is_counter, shared_stamp_step, time_unit
from edgehar.formats.content import Content
from edgehar.formats.names.columns import Column
from edgehar.formats.options import ReadOptions
from edgehar.formats.text.cells import Batch
from edgehar.formats.text.dialect import HOST_TIME, Dialect

BURST_PAUSE_S = 2.0  # stands for the unknown time between two bursts
_FEWEST_STAMPS = 4  # different ones, for a rate


@dataclass(frozen=True)
class Timing:
    """By the stamps in a column, or else by counting rows."""

    rate_hz: float | None  # None where only the host's clock can tell
    basis: str  # in words; without a rate, the refusal for a text that has no host's clock
    column: int | None = None
    ticks_a_second: float = 1.0
    first_dates: Sequence[str] = ()  # where the stamps are text
    date_order: str | None = None  # such as dmy, where the file states it
    shared_step_s: float | None = None  # where several samples share a stamp
    burst_lines: int | None = None  # Rows that are more lines apart belong to different bursts.
    counter: int | None = None  # A column that numbers the samples, and so shows the lost ones.
    is_assumed: bool = False
    is_tentative: bool = False  # Its stamps are too coarse to be judged by so few rows.


def choose_timing(
    columns: Sequence[Column],
    cells: Mapping[int, Sequence[str]],
    dialect: Dialect,
    stated_hz: float | None,
    options: ReadOptions,
    content: Content,
) -> Timing:
    """`cells` holds the first cells of each column that may be time."""
    rate_hz, origin = options.rate_hz or stated_hz, content.name
    stamps = {at: read_stamps(texts, dialect) for at, texts in cells.items()}
    faults = {at: _faults(values) for at, (values, _) in stamps.items()}
    coarse = [at for at in stamps if len(set(cells[at])) < _FEWEST_STAMPS < len(cells[at])]
    coarse = [] if content.is_complete else coarse
    usable = [at for at in stamps if faults[at] is not None and at not in coarse]
    usable.sort(key=lambda at: (faults[at], columns[at].rank, not columns[at].unit, stamps[at][1]))
    for at in usable:
        (values, is_text), column = stamps[at], columns[at]
        if column.text == HOST_TIME and options.rate_hz:
            continue  # They tell when a line was shown, not when it was measured.
        unit = "s" if is_text else time_unit(values, column.unit, options)
        if unit is None:
            continue
        ticks, basis = TICKS_A_SECOND[unit], "as text" if is_text else f"in {unit}"
        is_assumed = not (is_text or column.unit or options.time_unit)
        fits = (_fitted_ticks(values, ticks, columns[each], *stamps[each]) for each in usable)
        if is_assumed and (fitted := next(filter(None, fits), None)):
            ticks, basis = fitted, f"in ticks of {1000 / fitted:.4g} ms"
        times_s = values / ticks
        shared_step_s = shared_stamp_step(times_s)
        measured_hz = 1 / shared_step_s if shared_step_s else measure_rate(times_s)
        if measured_hz or rate_hz:
            return Timing(
                measured_hz or rate_hz,
                f"{column.text}, {basis}",
                at,
                ticks,
                list(cells[at][:400]) if is_text else (),
                shared_step_s=shared_step_s,
                is_assumed=is_assumed,
            )
    for at, (values, _) in stamps.items():
        if len(values) > 2 and _faults(-values) == (False, False):
            raise DataError(
                f"{origin}: its column {columns[at].text} runs backwards: put the oldest row first"
            )
    counter = next((at for at in usable if not stamps[at][1] and is_counter(stamps[at][0])), None)
    if rate_hz:
        basis = "counted at " + ("--rate" if options.rate_hz else "the stated rate")
        return Timing(
            rate_hz, basis, counter=counter if options.rate_hz else None, is_tentative=bool(coarse)
        )
    if usable and time_unit(stamps[usable[0]][0], None, options) is None:
        refusal = (
            f"{origin}: its times step by {usual_step(stamps[usable[0]][0]):.4g}, in no stated "
            "unit: pass --time-unit s, ms, us or ns, or --rate if they only count the samples"
        )
        if counter is None:
            raise DataError(refusal)
        return Timing(None, refusal)
    for at, texts in cells.items():
        refusal = (
            f"{origin}: its column {columns[at].text} holds no times that advance (it begins with "
            f"{texts[0][:40]!r}): pass --rate"
        )
        return Timing(None, refusal, is_tentative=bool(coarse))
    return Timing(None, f"{origin} has no time column: pass --rate")


def _fitted_ticks(
    stamps: Floats, assumed_ticks: float, other: Column, others: Floats, is_text: bool
) -> float | None:
    """A device's ticks in a second, if a clock of known unit shows that they are not as assumed."""
    if other.text == HOST_TIME or not (is_text or other.unit in TICKS_A_SECOND):
        return None
    times_s = others if is_text else others / TICKS_A_SECOND[other.unit or "s"]
    are_known = np.isfinite(stamps) & np.isfinite(times_s)
    stamps, times_s = stamps[are_known], times_s[are_known]
    # Between wraps and restarts, each clock runs on.
    runs = np.split(np.arange(len(stamps)), np.flatnonzero(np.diff(stamps) < 0) + 1)
    run = max(runs, key=len)
    if len(run) < 20 or np.ptp(times_s[run]) <= 10 * np.abs(np.diff(times_s[run])).max():
        return None
    own, known_s = stamps[run] - stamps[run].mean(), times_s[run] - times_s[run].mean()
    if (together := float(own @ known_s)) <= 0:
        return None
    ticks = float(own @ own) / together
    if 1 / 1.5 < ticks / assumed_ticks < 1.5:
        return None
    round_ones = (1 / float(f"{1 / ticks:.1g}"), 2.0 ** round(np.log2(ticks)))
    return next((each for each in round_ones if abs(each / ticks - 1) < 0.005), ticks)


def read_stamps(
    texts: Sequence[str], dialect: Dialect, date_order: str | None = None
) -> tuple[Floats, bool]:
    """The values, and whether they were written as text."""
    some = [text for text in texts[:50] if text.strip()]
    if 2 * sum(map(is_time_text, some)) > len(some):
        return DateReader(texts[:400], date_order)(texts), True
    stamps = np.array(list(map(dialect.number, texts)), dtype=np.float64)
    return np.where(np.abs(stamps) < 1e30, stamps, np.nan), False


def _faults(stamps: Floats) -> tuple[bool, bool] | None:
    """Whether they often go back, and whether they often repeat. None if they are no times."""
    finite = stamps[np.abs(stamps) < 1e30]
    steps = np.diff(finite)
    forward, back = int((steps > 0).sum()), int((steps < 0).sum())
    # Stamps given on arrival come in clumps, within which they may step back a little.
    is_jitter = len(steps) > 20 and -20 * steps[steps < 0].sum() < steps[steps > 0].sum()
    is_jitter = is_jitter and 8 * forward > len(steps)
    if 2 * len(finite) <= len(stamps) or (len(steps) and forward <= 4 * back and not is_jitter):
        return None
    return back * 100 > len(steps), forward < 0.8 * len(steps)


def burst_lines(head: Batch, is_known: bool) -> int | None:
    """The usual distance between rows, if the values jump wherever more lines come between."""
    distances = np.diff(head.lines - head.lost)
    usual = int(quantile(distances.astype(np.float64), 0.5))
    jumps = np.nansum(np.abs(np.diff(head.numbers.clip(-1e30, 1e30), axis=0)), axis=1)
    pauses = [at for at in np.flatnonzero(distances > usual).tolist() if at >= 8]
    broken = [at for at in pauses if jumps[at] > 4 * jumps[at - 8 : at].mean()]
    return usual if is_known or (len(broken) >= 2 and 2 * len(broken) > len(pauses)) else None
