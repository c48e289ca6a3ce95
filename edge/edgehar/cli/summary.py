"""Give the minutes of each activity, the counts and the missing time in a log, by day."""

import argparse
import logging
from pathlib import Path

from edgehar.apps.diary.days import Diary, summarise
from edgehar.apps.diary.page import render
from edgehar.base.atomic import atomic_write, check_writable
from edgehar.base.errors import UsageError
from edgehar.base.labels import printable
from edgehar.base.notices import collected_warnings
from edgehar.cli.printing import add_json_flag, format_table, print_json
from edgehar.formats.plain import text_cell

_WIDEST_TABLE = 100
_KEYS = ("date", "recording", "minutes", "counts", "missing_minutes")

_log = logging.getLogger("edgehar")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("log", type=Path, metavar="LOG", help="the file that --log of run or live has written")
    add(
        "--model",
        action="append",
        default=[],
        metavar="NAME",
        help="only this model's entries; may be repeated",
    )
    add(
        "--report",
        type=Path,
        metavar="FILE.html",
        help="also write a page with each day's timeline",
    )
    add(
        "--csv",
        type=Path,
        nargs="?",
        const=Path("-"),
        metavar="FILE",
        help="print CSV, or also write it to FILE",
    )
    add_json_flag(parser)


@collected_warnings()
def run(args: argparse.Namespace) -> None:
    prints_csv = args.csv == Path("-")
    if prints_csv and args.json:
        raise UsageError("--csv and --json both print: leave one out, or pass --csv FILE")
    for path in filter(None, (args.report, None if prints_csv else args.csv)):
        check_writable(path)
        if path.exists() and args.log.exists() and path.samefile(args.log):
            raise UsageError(f"{path} is the log itself: name another file to write")
    diary = summarise(args.log, args.model)
    if args.report:
        _write(args.report, render(diary, args.log.name))
    if args.csv and not prints_csv:
        _write(args.csv, _csv(diary))
    if args.json:
        days = [{key: getattr(day, key) for key in _KEYS} for day in diary.days]
        print_json({"days": days, "models": diary.models, "notes": diary.notes})
    elif prints_csv:
        print(_csv(diary), end="")
        for note in diary.notes:
            _log.info(note)
    else:
        print(*[_table(diary)] * bool(diary.days), *map(printable, diary.notes), sep="\n\n")


def _write(path: Path, text: str) -> None:
    with atomic_write(path) as stream:
        stream.write(text.encode(errors="replace"))
    _log.info("wrote %s", path)


def _shown(activity: str) -> str:
    """An activity called `missing` must not be taken for the time without signal."""
    return "missing (label)" if activity == "missing" else activity


def _table(diary: Diary) -> str:
    """A row for each day or, where that is too wide, a row for each figure."""
    rows = [["", *map(_shown, diary.activities), "missing", *diary.events]]
    rows += [["date", *["min"] * (len(diary.activities) + 1), *["count"] * len(diary.events)]]
    tall = [["date", "", "min", "count"]]
    for day in diary.days:
        minutes = [*(day.minutes.get(name, 0) for name in diary.activities), day.missing_minutes]
        counts = [day.counts.get(name, 0) for name in diary.events]
        rows.append([day.title, *(f"{n:.1f}" for n in minutes), *(f"{n:,}" for n in counts)])
        own = [(_shown(name), n) for name, n in day.minutes.items()]
        own += [("missing", day.missing_minutes)]
        tall += [[day.title, name, f"{n:.1f}", ""] for name, n in own]
        tall += [[day.title, name, "", f"{n:,}"] for name, n in day.counts.items()]
    table = format_table(rows)
    return table if len(table.partition("\n")[0]) <= _WIDEST_TABLE else format_table(tall, 2)


def _csv(diary: Diary) -> str:
    header = ["date", "recording", *(f"{_shown(name)}_minutes" for name in diary.activities)]
    header += ["missing_minutes", *(f"{name}_count" for name in diary.events)]
    rows = [header]
    for day in diary.days:
        figures = [*(day.minutes.get(name, 0) for name in diary.activities), day.missing_minutes]
        figures += [day.counts.get(name, 0) for name in diary.events]
        rows.append([day.date or "", day.recording or "", *map(str, figures)])
    return "".join(",".join(text_cell(printable(cell)) for cell in row) + "\n" for row in rows)
