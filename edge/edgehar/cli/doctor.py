"""List the sensors in reach, or say what is wrong with one. Lay it still on a table first."""

import argparse
import logging
from dataclasses import asdict

from edgehar.apps.doctor.checkup import Checkup, check_source
from edgehar.apps.doctor.discovery import SearchResult, discover
from edgehar.apps.doctor.imu import Imu
from edgehar.apps.outputs.faults import counted, describe_losses
from edgehar.base.errors import DataError, UsageError
from edgehar.base.labels import printable
from edgehar.cli.printing import add_json_flag, format_table, print_json
from edgehar.cli.read_flags import read_options
from edgehar.cli.source_flags import add_source_flags, open_from_flags
from edgehar.cli.values import positive_number
from edgehar.model.model import load

_UNKNOWN_HAND = "can't tell if mirrored (tip it slowly onto its side and back, then onto its end)"

_log = logging.getLogger("edgehar")


def configure(parser: argparse.ArgumentParser) -> None:
    add_source_flags(parser, required=False)
    parser.add_argument("--fits", metavar="MODEL", help="also check the source against a model")
    parser.add_argument(
        "--seconds",
        type=positive_number,
        default=4.0,
        help="how long to watch a live source, or to scan for BLE sensors (default: 4)",
    )
    add_json_flag(parser)


def run(args: argparse.Namespace) -> None:
    if args.sources:
        _examine(args)
    elif args.fits:
        raise UsageError("--fits checks a source against a model: name the SOURCE too")
    else:
        _log.info("looking for sensors")
        searches = list(discover(args.seconds))
        if args.json:
            print_json({"searches": [asdict(search) for search in searches]})
        else:
            _print_searches(searches)


def _examine(args: argparse.Namespace) -> None:
    model = load(args.fits) if args.fits else None
    with open_from_flags(args, model.layout if model else None) as source:
        if source.is_live:
            _log.info(
                "watching for %g s; a sensor that lies still shows its bias, and one that is "
                "tipped shows whether its axes are mirrored",
                args.seconds,
            )
        checkup = check_source(source, args.seconds, model, read_options(args).axes)
    if args.json:
        print_json(asdict(checkup))
    else:
        _print_checkup(checkup, args.fits)
    if checkup.findings and (worst := checkup.findings[0]).is_serious:
        raise DataError(f"{checkup.source} isn't fit for use, as {worst.problem}: {worst.remedy}")


def _print_searches(searches: list[SearchResult]) -> None:
    rows = []
    for search in searches:
        lines = [f"{found.source}  {found.fault or found.description}" for found in search.found]
        rows += [(search.kind, line) for line in lines or [str(search.note)]]
    print(format_table(rows, text_columns=2))
    if any(search.found for search in searches):
        print("\nTo check one: edgehar doctor SOURCE")
    else:
        print("\nWithout a sensor, try a phone (push://) or edgehar simulate FILE.")


def _print_checkup(checkup: Checkup, model_name: str | None) -> None:
    stated, measured = (
        f"{hz:.4g} Hz" if hz else "?" for hz in (checkup.rate_hz, checkup.measured_hz)
    )
    losses = describe_losses(checkup.health, checkup.gaps) or "none"
    rows = [
        ("source", checkup.source),
        ("format", checkup.format),
        ("channels", ", ".join(checkup.channels)),
        ("rate", f"{measured} measured, read as {stated}"),
        ("losses", f"{losses} in {counted(checkup.health.samples, 'sample')}"),
        *(row for imu in checkup.imus for row in _imu_rows(imu)),
    ]
    if model_name:
        rows.append(("model", f"{'fits' if checkup.fits else 'does not fit'} {model_name}"))
    print(format_table(rows, text_columns=2), end="\n\n")
    for finding in checkup.findings:
        weight = "fault" if finding.is_serious else "note"
        print(printable(f"{weight}: {finding.problem}: {finding.remedy}"))
    if not checkup.findings:
        print("Nothing is wrong.")


def _imu_rows(imu: Imu) -> list[tuple[str, str]]:
    rows = []
    if imu.gravity_mps2 is not None:
        rows.append((f"{imu.place} gravity".strip(), f"{imu.gravity_mps2:.2f} m/s²"))
    if imu.has_gyro:
        bias = ", ".join(f"{value:.4f}" for value in imu.gyro_bias_radps or ())
        text = f"{bias} rad/s" if bias else "? (it never lay still for a second)"
        rows.append((f"{imu.place} gyro bias".strip(), text))
    if imu.has_gyro and imu.gravity_mps2 is not None:
        text = f"{imu.handedness}-handed" if imu.handedness else _UNKNOWN_HAND
        rows.append((f"{imu.place} axes".strip(), text))
    return rows
