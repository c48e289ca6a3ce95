"""The report as one HTML file. It is made on the device, so it needs no plotting library."""

import math
import os
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from string import Template

from edgehar.base.atomic import atomic_write
from edgehar.base.conclusion import Conclusion
from edgehar.base.labels import printable
from edgehar_tools.bench.results import Report
from edgehar_tools.bench.tables import ReportTable, figure, tables

Bars = Sequence[tuple[str, float | None]]

_FASTER = 1.2  # Less than this between two backends may be noise.


def write_page(path: str | os.PathLike[str], report: Report) -> None:
    names = [f"{result.model}, {result.backend}" for result in report.results]
    columns: dict[str, Sequence[float | None]] = {
        "Microseconds a window, p50": [r.latency_us.p50 for r in report.results],
        "CPU milliseconds a second, live": [r.cpu_ms_per_s for r in report.results],
        "Wake-ups a second, live": [r.wakeups_per_s for r in report.results],
        "Peak memory, MiB": [r.peak_rss_bytes and r.peak_rss_bytes / 2**20 for r in report.results],
    }
    plots: dict[str, Bars] = {
        **{title: list(zip(names, values, strict=True)) for title, values in columns.items()},
        "Instructions a window": [
            (f"{t.model}, {t.target}, {t.part}", t.instructions) for t in report.targets
        ],
        "The peer's cost over ours": [
            (f"{race.work}, {race.unit}: {race.peer} / {race.ours}", race.ratio)
            for race in report.peers
        ],
    }
    page = Template(Path(__file__).with_name("page.html").read_text("utf-8")).substitute(
        machine=_text(str(report.machine)),
        conclusion=_conclude(report).html(),
        over_budget=_each("li", report.over_budget),
        plots="\n".join(_plot(title, bars) for title, bars in plots.items()),
        tables="\n".join(map(_table, tables(report))),
        skipped=_each("li", (f"Not measured: {note}" for note in report.skipped)),
    )
    with atomic_write(path) as stream:
        stream.write(page.encode())


def _conclude(report: Report) -> Conclusion:
    """Of the first model."""
    findings, steps = [], []
    if report.over_budget:
        findings.append(f"Over budget: {report.over_budget[0]}.")
        steps.append("Give the same limits to `edgehar train --budget`, to find a model that fits.")
    if own := [each for each in report.results if each.model == report.results[0].model]:
        best = min(own, key=lambda each: each.end_to_end_us.p50)
        findings.append(
            f"{best.model} takes {figure(best.end_to_end_us.p50)} µs a window here on the "
            f"{best.backend} backend, and keeps up with {figure(best.max_rate_hz)} Hz."
        )
        usual = next((each for each in own if each.backend == "numpy"), best)
        if (gain := usual.end_to_end_us.p50 / best.end_to_end_us.p50) > _FASTER:
            steps.append(f"Run it with `--backend {best.backend}`: {gain:.1f} times numpy's speed.")
        if best.power_w is None:
            steps.append("To estimate its power, pass `--watts` with what one busy core adds.")
    if report.targets:
        first = report.targets[0]
        findings.append(
            f"On {first.target}, {first.model} needs {first.flash_bytes:,} bytes of flash, "
            f"{first.ram_bytes:,} of RAM and {first.instructions_per_s:,} instructions a second."
        )
    else:
        steps.append("For a microcontroller's flash and RAM, pass `--target cortex-m4`.")
    if not report.over_budget:
        steps.append("To keep these figures, run this with `--budget LIMITS` in your own CI.")
    return Conclusion(" ".join(findings) or "Nothing could be measured.", steps)


def _plot(title: str, bars: Bars) -> str:
    """Bars; or dots on a logarithmic axis, where the figures are far apart."""
    known = [value for _, value in bars if value]
    if not known:
        return ""
    is_log = max(known) > 20 * min(known)
    low, high = math.floor(math.log10(min(known))), math.ceil(math.log10(max(known)))
    decades = [(power - low) / (high - low) for power in range(low, high + 1) if is_log]
    grid = "".join(f'<line x1="{x:.1%}" x2="{x:.1%}" y2="100%"/>' for x in decades)

    def mark(value: float | None) -> str:
        if value and is_log:
            return f'<circle cx="{(math.log10(value) - low) / (high - low):.1%}" cy="50%" r="5"/>'
        return f'<rect width="{(value or 0) / max(known):.1%}" height="100%"/>'

    rows = "\n".join(
        f"<span>{_text(name)}</span><svg>{grid}{mark(value)}</svg><data>{figure(value)}</data>"
        for name, value in bars
    )
    scale = (
        f"Logarithmic, from {10.0**low:,.10g} to {10.0**high:,.10g}: each line is ten times more."
    )
    note = f'<p class="note">{scale}</p>' * is_log
    return f"<h2>{_text(title)}</h2>\n<figure>{rows}</figure>{note}"


def _table(table: ReportTable) -> str:
    header, *body = table.rows
    rows = "\n".join(f"<tr>{_each('td', row)}</tr>" for row in body)
    return (
        f'<h2>{_text(table.title)}</h2>\n<div><table class="text-{table.text_columns}">'
        f"<tr>{_each('th', header)}</tr>\n{rows}</table></div>"
    )


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{_text(text)}</{tag}>" for text in texts)


def _text(text: str) -> str:
    return escape(printable(text))
