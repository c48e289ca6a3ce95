"""Record labelled data: one --label, several --labels (by key or --seconds), or --events."""

import argparse
import logging
import math
import shlex
from contextlib import closing, suppress
from dataclasses import asdict, replace
from pathlib import Path

from edgehar.apps.outputs.faults import describe_faults, log_totals, losses
from edgehar.apps.record.console import Console, has_keyboard
from edgehar.apps.record.cues import CuedSession
from edgehar.apps.record.motions import MotionFinder, motion_columns
from edgehar.apps.record.session import LABEL_KEYS, Plan, Session
from edgehar.apps.record.take_file import TakeFile, reserved
from edgehar.apps.record.takes import ENOUGH_S, LabelTally, Takes, tally
from edgehar.base.errors import DataError, UsageError
from edgehar.base.labels import UNKNOWN, printable
from edgehar.base.source import Source
from edgehar.cli.printing import add_json_flag, format_table, print_json
from edgehar.cli.source_flags import add_source_flags, open_from_flags
from edgehar.cli.values import name_list, non_negative_number, positive_integer, positive_number
from edgehar.stages.health.monitor import USUAL_HZ, HealthMonitor

_log = logging.getLogger("edgehar")

_REACH_S = 2.0
_COUNTDOWN_S = 5.0
_TAKES = 5
_MOST_ROUNDS = 10_000


def configure(parser: argparse.ArgumentParser) -> None:
    add_source_flags(parser)
    add = parser.add_argument
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="the CSV file to write")
    naming = parser.add_mutually_exclusive_group().add_argument
    naming("--label", type=_name, help="the activity")
    naming("--labels", type=name_list, dest="menu", metavar="A,B", help="several activities")
    add("--events", type=name_list, metavar="A,B", help="gestures: each take is cued and trimmed")
    add("--takes", type=positive_integer, metavar="N", help=f"of each event (default: {_TAKES})")
    add("--subject", type=_name, help="who is recorded, so that scores can be for new people")
    add("--seconds", type=positive_number, help="the length of each take")
    add("--rounds", type=positive_integer, metavar="N", help="go through --labels this often")
    add(
        "--countdown",
        type=non_negative_number,
        metavar="SECONDS",
        help=f"the time to get ready for each take (default: {_COUNTDOWN_S:g} when guided)",
    )
    add(
        "--trim",
        type=non_negative_number,
        metavar="SECONDS",
        help=f"what is left out next to a key press (default: {_REACH_S:g} at a terminal, else 0)",
    )
    add("--overwrite", action="store_true", help="replace FILE if it exists")
    add_json_flag(parser)


def run(args: argparse.Namespace) -> None:
    is_attended = has_keyboard()
    _check(args, is_attended)
    with reserved(args.output, args.overwrite), open_from_flags(args) as source:
        is_attended &= source.is_live
        trim_s = _REACH_S * is_attended if args.trim is None else args.trim
        plan = _plan(args, trim_s, is_attended)
        file = TakeFile(
            args.output,
            source.channels,
            has_labels=plan.labels != (None,),
            subject=args.subject,
            overwrite=args.overwrite,
        )
        takes = Takes(file, trim_s)
        monitor = HealthMonitor(source.channels, source.rate_hz or USUAL_HZ, name=source.name)
        finder = _finder(source) if args.events else None
        with closing(file), closing(Console(is_attended)) as console, suppress(KeyboardInterrupt):
            if finder:
                CuedSession(plan, takes, console, finder, trim_s).record(source, monitor)
            else:
                Session(plan, takes, console).record(source, monitor)
    log_totals(source.name, monitor)
    if faults := describe_faults(source, monitor):
        _log.warning("%s: %s", source.name, faults)
    if not takes.kept:
        remedy = "make each gesture between two rests" if args.events else "record for longer"
        raise DataError(f"nothing was recorded, so {args.output} was not written: {remedy}")
    tallies = tally(plan.labels, takes.kept)
    # The working folder may hold anything, so only one that was named is taken for a data set.
    data = args.output.parent if args.output.parent.name else args.output
    command = f"edgehar train {shlex.quote(str(data))} -o model.ehar"
    if args.events:
        tallies = [replace(each, more_s=0.0) for each in tallies]  # Takes count, not seconds.
        command = f"edgehar train {shlex.quote(str(args.output))} --events all -o model.ehar"
        if len(takes.kept) < len(plan.labels):
            _log.warning(
                f"only {len(takes.kept)} of {len(plan.labels)} takes were recorded: record the "
                "rest in another file, and train on the folder"
            )
    if args.json:
        labels = [asdict(each) for each in tallies]
        untrusted_s = {reason: total.seconds for reason, total in monitor.totals.items()}
        health = {**asdict(losses(source, monitor)), "untrusted_s": untrusted_s}
        more = {"next": command} if args.events else {}
        print_json({"file": str(args.output), "labels": labels, "health": health, **more})
    elif args.events:
        rows = [(each.label, each.takes, f"{each.seconds:.1f} s") for each in tallies]
        print(printable(f"wrote {args.output}"))
        print(format_table([("label", "takes", "recorded"), *rows]))
        print(printable(f"Then: {command}"))
    else:
        _print_summary(args.output, tallies, args.subject, command)


def _check(args: argparse.Namespace, is_attended: bool) -> None:
    if UNKNOWN in (args.label, *(args.menu or ()), *(args.events or ())):
        raise UsageError(f"{UNKNOWN!r} is the label of a rejected window: choose another name")
    if args.events:
        _check_events(args)
    elif args.takes:
        raise UsageError("--takes counts gestures: name them with --events, or leave it out")
    if args.rounds and not (args.menu and args.seconds):
        raise UsageError("--rounds repeats a guided session: pass --labels and --seconds too")
    if args.menu and not args.seconds:
        if not is_attended:
            raise UsageError("--labels takes keys from a terminal: without one, pass --seconds")
        if len(args.menu) > len(LABEL_KEYS):
            raise UsageError(
                f"there are keys for {len(LABEL_KEYS)} labels: for more, pass --seconds"
            )
    for name in args.sources:
        with suppress(OSError):
            if args.output.samefile(name):
                raise UsageError(f"{name} is the source too: name another file to write")


def _check_events(args: argparse.Namespace) -> None:
    clashes = (
        ("--label", args.label, "names the takes itself"),
        ("--labels", args.menu, "names the takes itself"),
        ("--seconds", args.seconds, "finds the end of each take itself"),
        ("--rounds", args.rounds, "is repeated with --takes"),
    )
    for flag, value, cause in clashes:
        if value:
            raise UsageError(f"--events {cause}: leave out {flag}")
    if "all" in args.events:
        raise UsageError("'all' stands for every label in train: name each gesture to record")
    if len(set(args.events)) < len(args.events):
        raise UsageError("--events names a gesture twice: name it once, and raise --takes")


def _finder(source: Source) -> MotionFinder:
    if not any(motion_columns(source.channels)):
        raise DataError(
            f"{source.name} has no acceleration or rotation to find takes by (it has "
            f"{', '.join(source.channels)}): name its columns with --columns"
        )
    return MotionFinder(source.channels, source.rate_hz or USUAL_HZ)


def _plan(args: argparse.Namespace, trim_s: float, is_attended: bool) -> Plan:
    if args.events:
        takes = range(min(args.takes or _TAKES, _MOST_ROUNDS))
        labels = tuple(name for name in args.events for _ in takes)
        return Plan(labels, lead_in_s=args.countdown or 0.0, has_keyboard=is_attended)
    is_guided = bool(args.menu and args.seconds)
    is_keyed = bool(args.menu and not args.seconds)
    if is_keyed and not is_attended:
        raise UsageError("keys can label only a live sensor: pass --seconds, or one --label")
    usual_lead_in_s = max(_COUNTDOWN_S * is_guided, trim_s)
    return Plan(
        (args.menu or (args.label,)) * min(args.rounds or 1, _MOST_ROUNDS),
        args.seconds or math.inf,
        usual_lead_in_s if args.countdown is None else args.countdown,
        is_keyed,
        is_attended,
    )


def _print_summary(
    path: Path, tallies: list[LabelTally], subject: str | None, command: str
) -> None:
    if tallies[0].label is None:
        print(printable(f"wrote {tallies[0].seconds:.1f} s to {path}, without a label"))
        return
    rows = [
        (each.label, each.takes, f"{each.seconds:.1f} s", f"{math.ceil(each.more_s)} s")
        for each in tallies
    ]
    print(printable(f"wrote {path}"))
    print(format_table([("label", "takes", "recorded", "more to record"), *rows]))
    if any(each.more_s for each in tallies):
        print(f"Aim for {ENOUGH_S:g} s of each activity, over all the files in the folder.")
    more_people = "" if subject else ", each with their own --subject"
    print(f"For a model that suits new people, record three or more{more_people}.")
    print(printable(f"Then: {command}"))


def _name(text: str) -> str:
    if not text.strip():
        raise argparse.ArgumentTypeError("the name is empty")
    return text.strip()
