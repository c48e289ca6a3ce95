"""The one judge: what the text of a file, an export's several files or a stream holds."""

import logging
from collections.abc import Iterable

from edgehar.base.arrays import Floats
from edgehar.base.channels import parse_axis
from edgehar.base.errors import DataError
from edgehar.formats.content import Content
from edgehar.formats.errors import NoMotionError
from edgehar.formats.meaning.selection import Selection, find_selections
from edgehar.formats.meaning.track import Track
from edgehar.formats.names import worn
from edgehar.formats.names.spelling import take_sensor, words_of
from edgehar.formats.options import ReadOptions
from edgehar.formats.text.table import TextTable

# The first sensor gives the clock. Those after `gyro` are not worth failing for.
_ORDER = ("acc", "linacc", "gravity", None, "gyro", "mag")

_log = logging.getLogger("edgehar")


class Judgement:
    """It has a track for each file, sheet or sensor that adds a channel.

    It only looks at the contents, so it can be made again at any time, on other ones.
    """

    def __init__(
        self, name: str, contents: Iterable[Content], options: ReadOptions, metadata: str = ""
    ) -> None:
        self.name = name
        self.tracks: list[Track] = []
        self.ignored: list[str] = []  # the titles of tables that add nothing
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self._find_tracks(contents, options, metadata)
        self.notes += [note for track in self.tracks for note in track.notes]
        self.warnings += [warning for track in self.tracks for warning in track.warnings]
        if len(self.tracks) > 1:
            self.notes.append("its sensors are merged on the times of the first")
        self._plan_channels([name for track in self.tracks for name in track.channels])
        self.notes = list(dict.fromkeys(self.notes))
        self.warnings = list(dict.fromkeys(self.warnings))

    def assemble(self, samples: Floats) -> Floats:
        """From the tracks' channels side by side, to `channels`."""
        for free, gravity in self._sums:
            samples[:, free] += samples[:, gravity]
        return samples[:, self._kept] if len(self._kept) < samples.shape[1] else samples

    def report_assumptions(self) -> None:
        for note in self.notes:
            _log.info("%s: %s", self.name, note)
        for warning in self.warnings:
            _log.warning("%s: %s", self.name, warning)

    def _find_tracks(
        self, contents: Iterable[Content], options: ReadOptions, metadata: str
    ) -> None:
        candidates: list[tuple[TextTable, Selection]] = []
        errors: list[DataError] = []
        for content in contents:
            try:
                table = TextTable(content)
            except NoMotionError as error:
                errors.append(error)
                continue
            candidates += [(table, each) for each in find_selections(table, options, self.warnings)]
        if any(worn.MARK in table.outline.header for table, _ in candidates):
            candidates = self._of_one_device(candidates, worn.named_device(options.sensor_id))
        for table, selection in sorted(candidates, key=lambda pair: _priority(pair[1].title)):
            beside = self.tracks[0] if self.tracks else None
            is_spare = beside and _priority(selection.title) > (False, _ORDER.index("gyro"))
            if is_spare and take_sensor(words_of(selection.title))[0] in _kinds(self.tracks):
                self.ignored.append(selection.title)
                continue
            try:
                self._add(Track(table, selection, metadata, options, beside))
            except DataError as error:
                if not is_spare:
                    raise
                errors.append(error)
        if not self.tracks:
            raise errors[0] if errors else NoMotionError(f"{self.name} holds no motion: check it")
        self.warnings += [f"left out: {error}" for error in errors]
        self.tracks.sort(key=lambda track: min(map(_ORDER.index, _kinds([track])), default=9))

    def _of_one_device(
        self, candidates: list[tuple[TextTable, Selection]], named: str | None
    ) -> list[tuple[TextTable, Selection]]:
        """A phone and a watch share a clock, but their sensors must never be merged."""
        found: dict[str, list[tuple[TextTable, Selection]]] = {}
        for table, selection in candidates:
            device = worn.device_of(worn.worn_table(selection.title, table.outline.header))
            found.setdefault(device, []).append((table, selection))
        moving = [
            device
            for device in worn.DEVICES
            if any(take_sensor(words_of(s.title))[0] != "mag" for _, s in found.get(device, ()))
        ]
        chosen = named or (moving or list(found))[0]
        if chosen not in found:
            raise DataError(
                f"{self.name} holds no motion of the {chosen}: "
                f"pass --sensor-id {' or '.join(found)}, or name the whole export"
            )
        if moving[1:] and not named:
            self.warnings.append(worn.only_one_is_read(chosen, moving[1:]))
        elif chosen != "phone" and not named:
            self.notes.append(f"its motion is that of the {chosen}, not of a phone")
        self.ignored += [s.title for other in found if other != chosen for _, s in found[other]]
        return found[chosen]

    def _add(self, track: Track) -> None:
        if track.timing.rate_hz is None and track.table.content.is_stored:
            raise DataError(track.timing.basis)
        if set(track.channels) <= {name for other in self.tracks for name in other.channels}:
            self.ignored.append(track.selection.title)
        else:
            self.tracks.append(track)

    def _plan_channels(self, names: list[str]) -> None:
        """Gravity that is stored apart is added back. It is no channel of its own."""
        sensors = [sensor for track in self.tracks for sensor in track.conversion.sensors]
        gravity = [name for s in sensors if s.kind == "gravity" for name in s.channels]
        self._sums: list[tuple[int, int]] = []
        for name in gravity:
            free, whole = (
                name.replace("gravity_", f"{kind}_") + "_mps2" for kind in ("linacc", "acc")
            )
            if free in names and whole not in names:
                self._sums.append((names.index(free), names.index(name)))
                names[names.index(free)] = whole
                self.notes.append("gravity, which is stored apart, is added back to acceleration")
        self.channels = tuple(name for name in dict.fromkeys(names) if name not in gravity)
        self._kept = [names.index(name) for name in self.channels]
        if not self.channels:
            raise NoMotionError(
                f"{self.name} holds neither acceleration nor rotation: "
                "name the whole export, or the columns with --columns"
            )
        kinds = {axis.sensor for axis in map(parse_axis, self.channels) if axis}
        if "linacc" in kinds and "acc" not in kinds:
            self.notes.append(
                "its acceleration has no gravity, so it is linacc and not acc: "
                "if gravity is in a file of its own, name their folder"
            )


def _priority(title: str) -> tuple[bool, int]:
    words = words_of(title)
    return "uncalibrated" in words or "uncal" in words, _ORDER.index(take_sensor(words)[0])


def _kinds(tracks: list[Track]) -> set[str]:
    kinds = {sensor.kind for track in tracks for sensor in track.conversion.sensors}
    return kinds | {"acc"} if {"linacc", "gravity"} <= kinds else kinds
