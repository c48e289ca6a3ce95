"""Files of one layout get one judgement of their columns, their units and gravity.

Sitting shows no unit of rotation, nor leaping one of acceleration, but the files like it may. A
file keeps its own judgement only where its values rule out that of the others.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from edgehar.base.channels import GRAVITY_MPS2, find_triads, parse_axis
from edgehar.base.errors import DataError
from edgehar.base.physics import FULL_SCALE_COUNTS, TOO_FAST_RADPS, Level
from edgehar.files.exports import Export
from edgehar.files.reader import FileReading
from edgehar.formats.errors import NoMotionError, UnknownUnitError
from edgehar.formats.meaning.track import Track
from edgehar.formats.names.spelling import take_sensor, words_of
from edgehar.formats.options import ACCEL_UNITS, GYRO_UNITS, ReadOptions

_JUDGED_ROWS = 20_000
_CLEAR_SHARE = 2 / 3
_MEAN_G = (0.7, 6.5)  # of a body in any motion. No two units of acceleration both fit in.
_STEADY_G = (0.45, 2.0)  # when motion is averaged out
_LONGEST_FALL_S = 2.0

Reader = Callable[[Export, ReadOptions], FileReading]
_Vote = TypeVar("_Vote", bound=Hashable)


class _Kin(NamedTuple):
    """Under one header, another unit or place of acceleration marks another device."""

    layout: Hashable
    acceleration: Hashable


def read_alike(
    exports: Sequence[Export], options: ReadOptions, read: Reader
) -> list[FileReading | DataError]:
    """For each file its reading, or why neither it nor the files like it settle one."""
    outcomes: list[FileReading | DataError] = []
    for export in exports:
        try:
            outcomes.append(read(export, options))
        except DataError as error:
            outcomes.append(error)
    usual = _UsualReadings([own for own in outcomes if isinstance(own, FileReading)], options, read)
    for at, own in enumerate(outcomes):
        if isinstance(own, FileReading):
            outcomes[at] = usual.for_decided(own)
        elif isinstance(own, NoMotionError | UnknownUnitError):
            least_g = _STEADY_G[0] if isinstance(own, NoMotionError) else None
            outcomes[at] = usual.for_undecided(exports[at], least_g) or own
    # A few odd files are vigorous takes. Many may be another sensor's, under the same header.
    odd = [at for at, own in enumerate(outcomes) if isinstance(own, NoMotionError)]
    for at in odd if 3 * len(odd) <= len(outcomes) else ():
        outcomes[at] = usual.for_undecided(exports[at], 0.0) or outcomes[at]
    return outcomes


class _UsualReadings:
    """How most files of each layout were read, as the flags that would say so."""

    def __init__(self, readings: Sequence[FileReading], options: ReadOptions, read: Reader) -> None:
        self._options, self._read = options, read
        votes, kins = defaultdict(list), defaultdict(list)
        for reading in readings:
            kin = _kin(reading)
            votes[kin].append(_as_flags(reading, options))
            kins[kin.layout].append(kin)
        self._flags = {kin: flags for kin, own in votes.items() if (flags := _clear_winner(own))}
        self._main = {_clear_winner(own) for own in kins.values()}
        by_size = sorted(self._flags, key=lambda kin: -len(votes[kin]))
        self._likeliest_flags = list(dict.fromkeys(self._flags[kin] for kin in by_size))

    def for_undecided(self, export: Export, least_g: float | None) -> FileReading | None:
        """`least_g` is the steady acceleration that a file must show, if it names no sensor."""
        for flags in self._likeliest_flags:
            reading = self._tried(export, flags)
            if reading is None or not (least_g is None or _may_be_acceleration(reading, least_g)):
                continue
            # Ranges of raw counts differ only by two, so either may fit.
            if _kin(reading) in self._main or _shows_gravity(reading) or not flags.accel_range_g:
                reading.opened.notes.append(f"it is read as the files like it{_units(reading)}")
                return reading
        return None

    def for_decided(self, own: FileReading) -> FileReading:
        kin = _kin(own)
        if kin not in self._main and not _shows_gravity(own):
            kin = next((main for main in self._main if main and main.layout == kin.layout), kin)
        flags = self._flags.get(kin)
        if flags is None or flags == _as_flags(own, self._options):
            return own
        if (reading := self._tried(own.opened.export, flags)) is None:
            own.opened.warnings.append(
                f"unlike the files like it, it is read its own way{_units(own)}, since its values "
                "rule theirs out: if that is wrong, leave it out with --exclude"
            )
            return own
        reading.opened.warnings.append(
            f"it is read as the files like it{_units(reading)}, though alone it would not be: if "
            "it is from another device, convert it first with edgehar convert"
        )
        return reading

    def _tried(self, export: Export, flags: ReadOptions) -> FileReading | None:
        if flags == self._options:
            return None
        try:
            reading = self._read(export, flags)
        except DataError:
            return None
        if self._flags.get(_kin(reading)) != flags:
            return None
        is_acc_told = _accel_flags(flags) != _accel_flags(self._options)
        means_g = [level.mean / GRAVITY_MPS2 for level in _accelerations(reading) if level.rows]
        if is_acc_told and not all(_MEAN_G[0] < mean_g < _MEAN_G[1] for mean_g in means_g):
            return None
        is_too_fast = any(level.peak > TOO_FAST_RADPS / 2 for level in _levels(reading, "gyro"))
        return None if is_too_fast and flags.gyro_unit == "rad/s" else reading


def with_one_gravity(readings: Sequence[FileReading]) -> list[FileReading]:
    """A throw hides gravity, and a short or vigorous take hides the lack of it."""
    alike = defaultdict(list)
    for at, reading in enumerate(readings):
        for place, kind in _lone_accelerations(reading).items():
            alike[_kin(reading).layout, place].append((at, kind))
    settled = list(readings)
    for (_, place), files in alike.items():
        if len({kind for _, kind in files}) == 1:
            continue
        levels = [_levels(readings[at], kind, place)[0] for at, kind in files]
        lacking = sum(level.lacks_gravity(GRAVITY_MPS2) for level in levels)
        holding = sum(level.holds_gravity(GRAVITY_MPS2, slack=3.0) for level in levels)
        usual = "linacc" if lacking > holding else "acc"
        for (at, kind), level in zip(files, levels, strict=True):
            if kind != usual and not _is_surely(kind, level, readings[at].recording.rate_hz):
                settled[at] = _renamed(settled[at], place, kind, usual)
    return settled


def _is_surely(kind: str, level: Level, rate_hz: float) -> bool:
    if kind == "acc":
        return level.is_plainly_gravity(GRAVITY_MPS2)
    return (1 - level.mean / GRAVITY_MPS2) * level.rows / rate_hz > _LONGEST_FALL_S


def _lone_accelerations(reading: FileReading) -> dict[str, str]:
    """By place. A file that has both kinds has shown which is which."""
    triads = [t for t in find_triads(reading.recording.channels) if t.sensor in ("acc", "linacc")]
    counts = Counter(triad.place for triad in triads)
    return {triad.place: triad.sensor for triad in triads if counts[triad.place] == 1}


def _renamed(reading: FileReading, place: str, old: str, new: str) -> FileReading:
    opened, channels = reading.opened, reading.recording.channels
    names = tuple(
        replace(axis, sensor=new).name if axis and (axis.place, axis.sensor) == (place, old) else n
        for n, axis in zip(channels, map(parse_axis, channels), strict=True)
    )
    for remarks in (opened.notes, opened.warnings):
        remarks[:] = [remark for remark in remarks if "linacc" not in remark]
    opened.notes.append(f"its acceleration is read as {new}, as in the files like it")
    return replace(reading, recording=replace(reading.recording, channels=names))


def _clear_winner(votes: Iterable[_Vote]) -> _Vote | None:
    counts = Counter(votes)
    winner, count = counts.most_common(1)[0]
    return winner if count >= _CLEAR_SHARE * counts.total() else None


def _kin(reading: FileReading) -> _Kin:
    tracks = reading.opened.tracks
    acceleration = tuple(
        (tuple(track.value_columns[at] for at in sensor.indices), sensor.scale)
        for track in tracks
        for sensor in track.conversion.sensors
        if sensor.kind in ("acc", "linacc")
    )
    return _Kin(tuple(map(_layout, tracks)), acceleration)


def _layout(track: Track) -> Hashable:
    outline = track.table.outline
    named_sensor = take_sensor(words_of(track.selection.title))[0]
    return outline.header, outline.filled_width, track.app.name, named_sensor


def _accel_flags(options: ReadOptions) -> tuple[str | None, float | None]:
    return options.accel_unit, options.accel_range_g


def _as_flags(reading: FileReading, options: ReadOptions) -> ReadOptions:
    """The user's own flags, and others for all that was guessed."""
    tracks = reading.opened.tracks
    guessed = [s for track in tracks for s in track.conversion.sensors if s.basis == "assumed"]
    accel = {(sensor.unit, sensor.scale) for sensor in guessed if sensor.kind == "acc"}
    gyro = {sensor.unit for sensor in guessed if sensor.kind == "gyro"}
    if len(accel) == 1 and _accel_flags(options) == (None, None):
        unit, scale = accel.pop()
        if unit in ACCEL_UNITS:
            options = replace(options, accel_unit=unit)
        else:
            range_g = round(scale * FULL_SCALE_COUNTS / GRAVITY_MPS2, 6)
            options = replace(options, accel_range_g=range_g)
    if len(gyro) == 1 and gyro <= set(GYRO_UNITS):
        options = replace(options, gyro_unit=gyro.pop())
    if len(tracks) == 1 and not tracks[0].table.outline.header and options.columns is None:
        options = replace(options, columns=_column_names(tracks[0]))
    return options


def _column_names(track: Track) -> tuple[str, ...]:
    names = ["-"] * len(track.columns)
    for at, name in (
        (track.timing.column, "time"),
        (track.label_at, "label"),
        (track.subject_at, "subject"),
    ):
        if at is not None:
            names[at] = name
    for sensor in track.conversion.sensors:
        kind = "acc" if sensor.kind == "linacc" else sensor.kind  # Gravity is settled later.
        for at, axis in zip(sensor.indices, sensor.axes, strict=True):
            names[track.value_columns[at]] = f"{kind}_{axis}"
    return tuple(names)


def _levels(reading: FileReading, sensor: str, place: str | None = None) -> list[Level]:
    recording = reading.recording
    return [
        Level.of(recording.samples[:_JUDGED_ROWS, list(triad.columns)])
        for triad in find_triads(recording.channels)
        if triad.sensor == sensor and place in (None, triad.place)
    ]


def _accelerations(reading: FileReading) -> list[Level]:
    return _levels(reading, "acc") or _levels(reading, "linacc")


def _shows_gravity(reading: FileReading) -> bool:
    return any(level.is_plainly_gravity(GRAVITY_MPS2) for level in _levels(reading, "acc"))


def _may_be_acceleration(reading: FileReading, least_g: float) -> bool:
    return all(
        least_g < level.steady / GRAVITY_MPS2 < _STEADY_G[1]
        and not level.lacks_gravity(GRAVITY_MPS2)
        for level in _accelerations(reading)
    )


def _units(reading: FileReading) -> str:
    units = (sensor.unit for track in reading.opened.tracks for sensor in track.conversion.sensors)
    return f", in {' and '.join(dict.fromkeys(units))}"
