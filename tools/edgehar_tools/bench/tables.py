"""A report as rows of text, for the terminal and the page."""

from dataclasses import dataclass

from edgehar_tools.bench.results import Report, Result


@dataclass(frozen=True)
class ReportTable:
    title: str
    text_columns: int
    rows: list[list[str]]  # the header first


def figure(value: float | None) -> str:
    """Three digits at least, and no exponent."""
    if value is None:
        return "?"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.{1 if abs(value) >= 10 else 2}f}"


def tables(report: Report) -> list[ReportTable]:
    every = [_overview(report), _energy(report), _stages(report), _targets(report), _peers(report)]
    return [table for table in every if len(table.rows) > 1]


def _overview(report: Report) -> ReportTable:
    header = ["model", "backend", "p50 µs", "p99", "worst", "end to end p50", "p99"]
    rows = [[*header, "top rate Hz", "start-up s", "memory MiB"]]
    for r in report.results:
        chain, whole = r.latency_us, r.end_to_end_us
        memory = r.peak_rss_bytes and r.peak_rss_bytes / 2**20
        times = (chain.p50, chain.p99, chain.worst, whole.p50, whole.p99)
        rows.append(
            [r.model, r.backend, *map(figure, (*times, r.max_rate_hz, r.startup_s, memory))]
        )
    return ReportTable(
        "One window, from int16 samples to a label; and end to end, from SI", 2, rows
    )


def _energy(report: Report) -> ReportTable:
    header = ["model", "backend", "CPU ms/s", "wake-ups/s", "duty %", "mW above idle"]
    rows = [[*header, "operations a window", "bytes moved"]]
    for r in report.results:
        duty = "?" if r.duty_cycle is None else f"{100 * r.duty_cycle:.3f}"
        proxies = (figure(r.cpu_ms_per_s), figure(r.wakeups_per_s), duty, _power(r))
        rows.append([r.model, r.backend, *proxies, figure(r.operations), figure(r.moved_bytes)])
    return ReportTable(
        f"On a live simulated stream (power meter: {report.meter or 'none'})", 2, rows
    )


def _power(result: Result) -> str:
    milliwatts = figure(result.power_w and 1000 * result.power_w)
    return f"{milliwatts} (estimate)" if result.power_is_estimate else milliwatts


def _stages(report: Report) -> ReportTable:
    rows = [["model", "backend", "stage", "p50 µs", "p99", "worst"]]
    for r in report.results:
        for place, (stage, t) in enumerate(r.stages_us.items()):
            names = ["", ""] if place else [r.model, r.backend]
            rows.append([*names, stage, *map(figure, (t.p50, t.p99, t.worst))])
    return ReportTable("Each stage alone", 3, rows)


def _targets(report: Report) -> ReportTable:
    header = ["model", "target", "part", "flash bytes", "RAM bytes", "instructions a window"]
    rows = [[*header, "a second in motion", "at rest"]]
    for t in report.targets:
        resting = t.resting_instructions_per_s or t.instructions_per_s
        counts = (t.flash_bytes, t.ram_bytes, t.instructions, t.instructions_per_s, resting)
        rows.append([t.model, t.target, t.part, *(f"{count:,}" for count in counts)])
    if not any(t.resting_instructions_per_s for t in report.targets):
        rows = [[*header, "a second"], *(row[:-1] for row in rows[1:])]
    return ReportTable("On an emulated core", 3, rows)


def _peers(report: Report) -> ReportTable:
    rows = [["model", "work", "ours", "peer", "unit", "ours", "peer", "peer / ours"]]
    for r in report.peers:
        figures = map(figure, (r.our_figure, r.peer_figure, r.ratio))
        rows.append([r.model, r.work, r.ours, r.peer, r.unit, *figures])
    return ReportTable("Beside the peers", 5, rows)
