"""Sorts files into recordings. An app's export of one file for each sensor is one recording."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from edgehar.base.errors import DataError
from edgehar.files.foreign import refuse_by_names
from edgehar.files.members import (
    ZIP_MARK,
    Member,
    file_member,
    folder_members,
    given_member,
    own_errors,
    zip_members,
)
from edgehar.files.sheets import sheet_names
from edgehar.formats.names.spelling import take_sensor, words_of
from edgehar.formats.names.worn import MARK, worn_sensor

EDITS_NAME = "studio.labels.csv"
_TABLE = re.compile(
    r".*\.(csv|tsv|txt|dat|log|json|jsonl|ndjson|xlsx|zip)(\.gz)?|.*\.gz", re.I | re.S
)
_ABOUT = re.compile(r"meta ?data|device|time|info|readme.*|licen[cs]e.*|notes?", re.IGNORECASE)
_SPANS = re.compile(r"(?:(.*)[._ -])?(?:labels?|annotations?|spans)", re.IGNORECASE | re.DOTALL)
_TIMES = "meta/time.csv"  # phyphox notes there when it was started, and again after each pause.
_OWN_TO_A_SENSOR = re.compile(r"[\d.]+ ?Hz|uncalibrated", re.IGNORECASE)
_START = re.compile(r'"?START"?[,;\t](\d+(?:[.,]\d+E-?\d+|\.\d+)?)[,;\t].*(\d{4}-\d\d-\d\d [^"]+)')
_UNNAMED = ("raw data", "inertial", "sensors")  # what apps call an export's main file


@dataclass(frozen=True)
class Export:
    name: str  # for messages
    path: PurePosixPath  # below what was named, without a suffix; it may supply the label
    members: tuple[Member, ...]
    others: tuple[Member, ...] = ()  # the export's files that hold no motion
    beside: tuple[Member, ...] = ()  # metadata and label tables in the same folder
    is_alone: bool = True  # in its folder
    fault: DataError | None = None  # of a zip that can't be opened, told only when its turn comes
    zipped_edits: tuple[
        tuple[Member, str], ...
    ] = ()  # the studio's tables, and its name in the zip

    def tables(self) -> Iterator[Member]:
        """Each sheet of a workbook is a table."""
        if self.fault:
            raise self.fault
        for member in self.members:
            with member.open() as stream, own_errors(member.name):
                is_workbook = stream.read(4) == ZIP_MARK
            if not is_workbook:
                yield member
                continue
            sheets = sheet_names(member)
            if len(sheets) > 1 and not all(map(_sensor, sheets)):
                raise DataError(
                    f"{member.name} has recordings on several sheets ({', '.join(sheets[:4])}): "
                    "save each as a file of its own"
                )
            yield from (replace(member, sheet=sheet) for sheet in sheets)

    def metadata(self) -> str:
        """`key: value` lines, from a Metadata.csv of one row and from phyphox's time.csv."""
        lines = []
        for member in self.beside:
            if member.stem.lower() == "metadata":
                # A device's name may hold a comma.
                rows = [re.findall(r'(?:^|[,;\t])("[^"]*"|[^,;\t]*)', s) for s in _lines(member)]
                pairs = zip(*[row for row in rows if any(row)][:2], strict=False)
                lines += [": ".join(cell.strip('" ') for cell in pair) for pair in pairs]
            elif member.stem.lower() == "time":
                starts = filter(None, map(_START.match, _lines(member)))
                lines += [f"start at {start[1]} s: {start[2]}" for start in starts]
        return "\n".join(lines)

    def label_tables(self) -> Iterator[tuple[Member, bool]]:
        """The tables that may label it, and whether each bears its name."""
        stems = {member.stem for member in self.members} | {self.path.name}
        for member in sorted(self.beside, key=lambda member: -len(member.stem)):
            if (match := _SPANS.fullmatch(member.stem)) and match[1] in (None, *stems):
                yield member, match[1] is not None


def _lines(member: Member) -> list[str]:
    with member.open() as stream, own_errors(member.name):
        return stream.read(1 << 16).replace(b"\0", b"").decode(errors="replace").splitlines()


def find_exports(
    path: str | os.PathLike[str], stack: ExitStack, already_read: bytes = b""
) -> list[Export]:
    """The recordings in a file, a zip or a folder. They can be read while `stack` is open."""
    name = os.fspath(path)
    with own_errors(name):
        is_folder = name not in ("", "-") and Path(path).is_dir()
    if is_folder:
        return _found(list(folder_members(Path(path))), name, stack)
    member = given_member(path, stack, already_read)
    if (members := zip_members(member, stack)) is not None:
        return _found(members, member.name, None)
    beside, is_alone = _neighbours(Path(path)) if name != "-" else ((), True)
    return [Export(member.name, PurePosixPath(member.stem), (member,), (), beside, is_alone)]


def _found(members: Sequence[Member], root: str, stack: ExitStack | None) -> list[Export]:
    if not (exports := _group(members, root, stack)):
        refuse_by_names(root, [member.path for member in members])
    return exports


def choice_between(root: str, first: Export, second: Export) -> DataError:
    """Names only what exists: a recording of several files may have no path of its own."""
    exports = (first, second)
    if all(Path(export.name).exists() and export.name != root for export in exports):
        names, remedy = [export.name for export in exports], "name one of them"
    elif Path(root).is_dir():
        names = [export.members[0].name for export in exports]
        remedy = "put the files of one in a folder of their own and name that"
    else:
        names = [str(export.members[0].path) for export in exports]
        remedy = "unpack it and name one"
    return DataError(
        f"{root} holds several recordings ({', '.join(names)}): {remedy}, "
        "or use edgehar dataset to convert them all"
    )


def _neighbours(path: Path) -> tuple[tuple[Member, ...], bool]:
    try:
        files = [file for file in path.parent.iterdir() if _TABLE.fullmatch(file.name)]
        stems = {_stem(path.name)}
        helpers = [f for f in files if _is_helper(_stem(f.name), stems) and f.name != path.name]
        members = tuple(file_member(f) for f in [*helpers, path.parent / _TIMES] if f.is_file())
    except (OSError, DataError):
        return (), False
    return members, len(files) - len(helpers) <= 1


def _is_helper(stem: str, recordings: set[str]) -> bool:
    """`walk_labels` is a table of labels only beside `walk`: otherwise it may be a recording."""
    spans = _SPANS.fullmatch(stem)
    return bool(_ABOUT.fullmatch(stem) or (spans and spans[1] in (None, "studio", *recordings)))


def _stem(name: str) -> str:
    return Path(name.removesuffix(".gz")).stem


def _sensor(stem: str) -> str | None:
    return take_sensor(words_of(stem))[0]


def _is_worn(file: Member) -> bool:
    """Whether it is Sensor Logger's table of a watch or of headphones."""
    with suppress(DataError):
        return bool(worn_sensor(file.stem)) and any(MARK in line for line in _lines(file))
    return False


def _shared_name(stem: str) -> str:
    """What the files of one export have in common: the name without the sensor's part."""
    stem = _OWN_TO_A_SENSOR.sub("", stem)
    parts = re.split(r"([\W_]+)", stem)
    kept: list[str] = []
    for at in range(0, len(parts), 2):
        sensor, rest = take_sensor(words_of(parts[at]))
        is_sensors = sensor or parts[at].lower() in ("linear", "total", "field", "calibrated")
        if text := "".join(rest) if is_sensors else parts[at]:
            kept += [parts[at - 1] if kept else "", text]
    return "".join(kept)


def _group(members: Sequence[Member], root: str, stack: ExitStack | None) -> list[Export]:
    """Zips are opened only with a `stack`, so none inside another is."""
    folders: dict[PurePosixPath, list[Member]] = {}
    for member in members:
        if member.path.match(_TIMES):
            folders.setdefault(member.path.parent.parent, []).append(member)
        elif _TABLE.fullmatch(member.path.name) and member.path.parent.name != "meta":
            folders.setdefault(member.path.parent, []).append(member)
    exports = []
    edits = tuple(m for m in members if stack is None and m.path.name == EDITS_NAME)
    for folder, files in folders.items():
        stems = {stem for file in files for stem in (file.stem, _shared_name(file.stem))}
        stems.add(folder.name)
        beside = tuple(file for file in files if _is_helper(file.stem, stems))
        helpers: dict[str | None, list[Member]] = {}  # by the recording whose name they bear
        for file in beside:
            spans = _SPANS.fullmatch(file.stem)
            helpers.setdefault(spans[1] if spans else None, []).append(file)
        here = []
        for file in (file for file in files if not _is_helper(file.stem, stems)):
            is_zip = stack is not None and file.path.suffix.lower() == ".zip"
            if (
                stack is not None
                and is_zip
                and (inside := _zipped(file, stack, beside)) is not None
            ):
                exports += inside
            else:
                here.append(file)
        found = _group_folder(here, folder, root, beside)
        for export in found:
            names = dict.fromkeys([None, export.path.name, *(m.stem for m in export.members)])
            own = tuple(file for name in names for file in helpers.get(name, ()))
            zipped = tuple((table, export.name) for table in edits)
            exports.append(
                replace(export, beside=own, is_alone=len(found) == 1, zipped_edits=zipped)
            )
    return exports


def _zipped(archive: Member, stack: ExitStack, beside: tuple[Member, ...]) -> list[Export] | None:
    """A zip of one recording stands for it, and a zip of several is like a folder."""
    home = archive.path.parent / archive.stem
    try:
        members = zip_members(archive, stack)
    except DataError as error:
        return [Export(archive.name, home, (archive,), fault=error)]
    if members is None:
        return None
    exports = _group(members, archive.name, None)
    if len(exports) == 1:
        own = exports[0].beside + tuple(m for m in beside if m.stem.startswith(archive.stem))
        return [replace(exports[0], name=archive.name, path=home, beside=own)]
    return [replace(export, path=home / export.path) for export in exports]


def _group_folder(
    files: list[Member], folder: PurePosixPath, root: str, beside: tuple[Member, ...]
) -> list[Export]:
    groups: dict[tuple[str, str], list[Member]] = {}
    for file in files:
        key = (_shared_name(file.stem), "") if _sensor(file.stem) else (file.stem, file.path.name)
        is_unnamed = file.stem.lower() in _UNNAMED or _is_worn(file)
        groups.setdefault(("", "") if is_unnamed else key, []).append(file)
    whole = groups.get(("", ""), [])
    # A file named only for its sensor marks an app's own folder, with the app's other sensors.
    if len(whole) > 1 or (whole and any(file.stem.lower() == "metadata" for file in beside)):
        others = tuple(file for file in files if file not in whole)
        return [Export(str(Path(root, folder)), folder, tuple(whole), others)]
    exports = []
    for (shared, _), group in groups.items():
        name = group[0].name if len(group) == 1 else str(Path(root, folder, shared))
        # With nothing else to name it, `acceleration.csv` beside `braking.csv` is a class.
        is_class = len(group) == 1 < len(groups) and not folder.name
        is_class = is_class and not any(map(str.isalpha, shared))
        exports.append(Export(name, folder / (group[0].stem if is_class else shared), tuple(group)))
    return exports
