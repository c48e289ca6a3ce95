"""List the labels that look wrong, the likeliest first, and the recordings that are copies."""

import argparse
from dataclasses import asdict

from edgehar.base.labels import printable
from edgehar.base.notices import collected_warnings
from edgehar.cli.printing import add_json_flag, format_table, print_json
from edgehar_train.cli.data_flags import add_data_flags, check_output, dataset_from_flags
from edgehar_train.fitting.settings import ORIENTATIONS, Settings
from edgehar_train.review.results import Review
from edgehar_train.review.reviewing import review

_SHOWN = 20


def configure(parser: argparse.ArgumentParser) -> None:
    add_data_flags(parser)
    add = parser.add_argument
    add("--window", metavar="N", help="samples, or seconds as in 2.5s (default: as in train)")
    add("--orientation", choices=ORIENTATIONS, default=Settings.orientation, help="as in train")
    add("--seed", type=int, default=Settings.seed, metavar="N", help="of the models that judge")
    add("--report", metavar="FILE.html", help="also write a page with each suspect's signal")
    add_json_flag(parser)


@collected_warnings()
def run(args: argparse.Namespace) -> None:
    if args.report:
        check_output(args.report, ".html", args.data)
    dataset = dataset_from_flags(args)
    settings = Settings(window=args.window, orientation=args.orientation, seed=args.seed)
    found = review(dataset, settings)
    if args.json:
        print_json(asdict(found))
    else:
        print(_text(found))
    if args.report:
        from edgehar_train.reports.review import write_review  # needs matplotlib

        write_review(found, dataset, args.report)


def _text(found: Review) -> str:
    rows = [
        (s.file, s.label, s.suggested, f"{s.start_s:.1f}", f"{s.end_s:.1f}", f"{s.evidence:.2f}")
        for s in found.suspects[:_SHOWN]
    ]
    parts = [f"No label looks wrong, judged on {found.held_out}."]
    if rows:
        header = ("file", "labelled", "looks like", "from s", "to s", "evidence")
        parts = [
            f"Labels that look wrong, judged on {found.held_out}:",
            format_table([header, *rows], text_columns=3),
        ]
        if more := len(found.suspects) - len(rows):
            parts.append(f"--json has {more} more.")
        parts.append("An unusual style looks wrong too, so see each first: edgehar studio FOLDER")
    for original, *copies in found.copies:
        parts.append(printable(f"copies of {original}: {', '.join(copies)}"))
    return "\n".join(parts)
