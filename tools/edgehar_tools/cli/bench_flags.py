"""edge-bench's flags, and its printing."""

import argparse
from dataclasses import asdict, replace

from edgehar.backends import BACKENDS
from edgehar.base.atomic import check_writable
from edgehar.base.errors import EdgeharError, UsageError
from edgehar.base.labels import printable
from edgehar.base.loading import choose
from edgehar.base.notices import collected_warnings
from edgehar.cli.printing import add_json_flag, format_table, print_json
from edgehar.cli.read_flags import add_read_flags, read_options
from edgehar.cli.values import name_list, non_negative_number, positive_number
from edgehar.files.reader import read_with
from edgehar.model.model import load
from edgehar_sim.firmware.toolchain import TARGETS
from edgehar_tools.bench.budget import check_places, parse_budget
from edgehar_tools.bench.meters import find_meter
from edgehar_tools.bench.page import write_page
from edgehar_tools.bench.plan import CORES, BenchPlan
from edgehar_tools.bench.session import bench
from edgehar_tools.bench.tables import tables

_MOST_LIVE_S = 3600


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("models", nargs="+", metavar="MODEL", help="model files, or ready models' names")
    for flag, what in (
        ("--backend", f"of {', '.join(BACKENDS)} (default: each that works here)"),
        ("--target", f"of {', '.join(CORES)}: count flash, RAM and instructions there instead"),
    ):
        add(flag, type=name_list, action="extend", default=[], metavar="NAMES", help=what)
    add(
        "--seconds",
        type=non_negative_number,
        default=BenchPlan.live_s,
        help=f"of live stream for each row; 0 leaves it out (default: {BenchPlan.live_s:g})",
    )
    add("--recording", metavar="FILE", help="the samples to use (default: made-up motion)")
    add("--watts", type=positive_number, help="what one busy core adds, to estimate power by")
    add(
        "--budget",
        type=parse_budget,
        action="extend",
        default=[],
        metavar="LIMITS",
        help="fail over these, as in latency=2ms,memory=40MiB (p99 end to end; peak), "
        "or flash=16KiB,ram=4KiB,instructions=500k,instructions_per_s=2M with --target",
    )
    add("--no-reuse", action="store_true", help="measure a Cortex-M as `export --no-reuse` builds")
    add("--no-sensornet", action="store_true", help="leave the baseline out")
    add("--peers", action="store_true", help="race the alternatives; needs the bench extra")
    add("--tflite-runtime", metavar="PYTHON", help="for --peers: a Python that has tflite-runtime")
    add("--report", metavar="FILE.html", help="also write a page with plots")
    add_json_flag(parser)
    add_read_flags(parser)


@collected_warnings()
def run(args: argparse.Namespace) -> None:
    _check(args)
    models = [(path, load(path)) for path in args.models]
    channels = tuple(dict.fromkeys(name for _, model in models for name in model.channels))
    options = replace(read_options(args), plain_channels=channels)
    plan = BenchPlan(
        backends=list(dict.fromkeys(args.backend)),
        targets=list(dict.fromkeys(args.target)),
        live_s=args.seconds,
        recording=read_with(args.recording, options) if args.recording else None,
        meter=find_meter(),
        busy_w=args.watts,
        limits=args.budget,
        with_sensornet=not args.no_sensornet,
        with_peers=args.peers,
        runtime_python=args.tflite_runtime,
        reuses=not args.no_reuse,
    )
    report = bench(models, plan)
    if args.report:
        write_page(args.report, report)
    if args.json:
        print_json(asdict(report))
    else:
        print(printable(str(report.machine)))
        for table in tables(report):
            print("", table.title, format_table(table.rows, table.text_columns), sep="\n")
        if report.skipped:
            print("", "Not measured", *map(printable, report.skipped), sep="\n")
    if report.over_budget:
        raise EdgeharError(f"over budget: {'; '.join(report.over_budget)}")


def _check(args: argparse.Namespace) -> None:
    for backend in args.backend:
        choose(BACKENDS, backend, "backend")
    for target in args.target:
        choose(CORES, target, "target")
    check_places(args.budget, bool(args.target), has_host=bool(args.backend or not args.target))
    if args.no_reuse and (args.backend or not args.target or set(args.target) - set(TARGETS)):
        raise UsageError(
            "--no-reuse is for an export: pass it with --target cortex-m0 or cortex-m4"
        )
    if args.seconds > _MOST_LIVE_S:
        raise UsageError(f"--seconds can be at most {_MOST_LIVE_S}")
    if args.tflite_runtime and not args.peers:
        raise UsageError("--tflite-runtime names a peer: pass --peers too")
    if args.report:
        check_writable(args.report)
