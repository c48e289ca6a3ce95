"""Measures each target of docs/performance.md beside its peer, and fails if one is missed.

    python benchmarks/targets.py mlp.ehar cnn.ehar --tflite-runtime OTHER_ENV/bin/python

The models are `edgehar train watch --window 128 --hop 64`, with `--model mlp` and `--model cnn`.
"""

import argparse
import os
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

import edgehar
from edgehar.cli.printing import format_table
from edgehar_tools.bench.plan import BenchPlan
from edgehar_tools.bench.processes import Usage, probed, run_to_end
from edgehar_tools.bench.session import bench
from edgehar_tools.bench.tables import figure, tables
from edgehar_tools.bench.workload import Workload

Row = tuple[str, float | None, float, bool]  # what, the figure, its bound, whether that is a least

# The model, then a race's work, our side, the peer and the unit; and the least ratio.
RACES = {
    ("mlp", "features", "numpy", "TSFEL", "CPU µs a window"): 30,
    ("mlp", "features", "numpy", "seglearn", "CPU µs a window"): 8,
    ("mlp", "whole chain", "c", "our numpy", "CPU µs a window"): 10,
    ("cnn", "network", "c", "tflite-runtime", "CPU µs a window"): 3,
    ("cnn", "network", "c on a stream", "LiteRT with XNNPACK", "CPU µs a window"): 1.2,
    ("cnn", "network", "numpy", "LiteRT reference kernels", "CPU µs a window"): 1,
    ("mlp", "live 100 Hz serial", "numpy", "usual script", "CPU ms/s"): 10,
    ("mlp", "live 100 Hz serial", "numpy", "usual script", "wake-ups/s"): 10,
    ("mlp", "MLP on cortex-m0", "c", "emlearn", "instructions"): 15,
    ("mlp", "MLP on cortex-m4", "c", "emlearn", "instructions"): 2,
    ("mlp", "MLP on cortex-m0", "c", "emlearn", "bytes of flash"): 4,
    ("mlp", "MLP on cortex-m4", "c", "emlearn", "bytes of flash"): 4,
}
MIB = 2**20
RATE_HZ = 100
PROGRAMS = {
    "bare": "import numpy\nprint()",
    "loadtxt": "import numpy, sys\nnumpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1)\nprint()",
}


def races(args: argparse.Namespace) -> Iterator[Row]:
    models = [(name, edgehar.load(getattr(args, name))) for name in ("mlp", "cnn")]
    plan = BenchPlan(["numpy", "c"], live_s=args.seconds, with_peers=True)
    report = bench(models, replace(plan, runtime_python=args.tflite_runtime))
    print(report.machine, *report.skipped, sep="\n")
    for table in tables(report):
        print("", table.title, format_table(table.rows, table.text_columns), sep="\n")
    ratios = {(r.model, r.work, r.ours, r.peer, r.unit): r.ratio for r in report.peers}
    for key, least in RACES.items():
        yield "{0} {1}: {3} / {2}, {4}".format(*key), ratios.get(key), least, True
    chain = bench(models[:1], BenchPlan(targets=["cortex-m0"])).targets[0]
    yield "mlp chain on cortex-m0: bytes of flash", chain.flash_bytes, 16 << 10, False
    yield "mlp chain on cortex-m0: bytes of RAM", chain.ram_bytes, 4 << 10, False


def write_hours(path: Path, workload: Workload, hours: float) -> Path:
    """Four decimals a value, as a logger writes them."""
    minute = [",".join(f"{v:.4f}" for v in row) for row in workload.samples(60 * RATE_HZ, RATE_HZ)]
    with path.open("w") as stream:
        print("time_s", *workload.layout.channels, sep=",", file=stream)
        for first in range(0, round(hours * 3600 * RATE_HZ), len(minute)):
            stream.writelines(f"{i / RATE_HZ:.2f},{row}\n" for i, row in enumerate(minute, first))
    return path


def files(args: argparse.Namespace, folder: Path) -> Iterator[Row]:
    def use(*command: object) -> Usage:
        return run_to_end(str(command[0]), probed(*command), limit_s=3600)[1]

    for name, text in PROGRAMS.items():
        (folder / f"{name}.py").write_text(text)
    os.environ["PYTHONPATH"] = str(folder)
    workload = Workload(edgehar.load(args.mlp).layout)
    day = write_hours(folder / "day.csv", workload, args.hours)
    hour = write_hours(folder / "hour.csv", workload, args.hours / 24)
    peer = ("loadtxt", day)
    commands = {b: ("edgehar", "run", args.mlp, day, "--backend", b) for b in ("numpy", "c")}
    rounds = [
        [use(*command) for command in (peer, *commands.values())] for _ in range(args.repeats)
    ]
    cpu_s = np.array([[usage.cpu_s for usage in usages] for usages in rounds])
    print(
        "\nCPU seconds for the file, by loadtxt and on numpy and c:", np.median(cpu_s, 0).round(2)
    )
    for column, backend in enumerate(commands, start=1):
        ratio = median(cpu_s[:, column] / cpu_s[:, 0])
        yield f"{args.hours:g} h at 100 Hz: {backend} / loadtxt, CPU", ratio, 2, False
    quarter = write_hours(folder / "quarter.csv", workload, args.hours / 4)
    shorter = [use("edgehar", "run", args.mlp, file) for file in (hour, quarter)]
    peaks_mib = [round(usage.peak_rss_bytes / MIB, 2) for usage in (*shorter, rounds[0][1])]
    print("Peak MiB for a 24th, a quarter and all of it:", peaks_mib)
    yield "its peak memory less that of a 24th of it, MiB", peaks_mib[2] - peaks_mib[0], 1, False
    added = use("edgehar", "run", args.cnn, hour).peak_rss_bytes - use("bare").peak_rss_bytes
    yield "cnn: edgehar run less bare NumPy, MiB", added / MIB, 10, False


def warm_up(args: argparse.Namespace, folder: Path) -> None:
    """Compile the bytecode and the C."""
    for model in (args.mlp, args.cnn):
        file = write_hours(folder / "minute.csv", Workload(edgehar.load(model).layout), 1 / 60)
        for backend in ("numpy", "c"):
            run_to_end("edgehar", probed("edgehar", "run", model, file, "--backend", backend))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("mlp")
    parser.add_argument("cnn")
    parser.add_argument("--tflite-runtime", metavar="PYTHON")
    parser.add_argument("--only", choices=["races", "files"])
    parser.add_argument("--seconds", type=float, default=10, help="of each live stream")
    parser.add_argument("--hours", type=float, default=24, help="in the long file")
    parser.add_argument("--repeats", type=int, default=3, help="of the long file")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        # An installed package has its bytecode; a checkout may be barred from writing any.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = folder
        warm_up(args, Path(folder))
        rows = [*races(args)] if args.only != "files" else []
        rows += files(args, Path(folder)) if args.only != "races" else []
    lines = [("", "measured", "target", "")]
    for what, value, bound, is_least in rows:
        is_met = value is not None and (value >= bound if is_least else value <= bound)
        target = f"{'≥' if is_least else '≤'} {figure(bound)}"
        lines.append((what, figure(value), target, "met" if is_met else "MISSED"))
    print("", format_table(lines), sep="\n")
    return int(any(line[-1] == "MISSED" for line in lines))


if __name__ == "__main__":
    sys.exit(main())
