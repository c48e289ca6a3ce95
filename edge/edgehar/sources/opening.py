"""Turns what a user typed into an open source."""

import os
import re
import stat
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from edgehar.base.channels import parse_axis
from edgehar.base.errors import UsageError
from edgehar.base.source import Source
from edgehar.devices.connection import DeviceOptions, PipedFile, Request, without_login
from edgehar.formats.options import ReadOptions, name_tuple
from edgehar.sources.adjusted import Adjusted
from edgehar.sources.several.merged import open_merged
from edgehar.stages.layout import Layout

if TYPE_CHECKING:
    from edgehar.files.exports import Export

_SCHEME = re.compile(r"([a-z][a-z0-9]+)://", re.IGNORECASE | re.ASCII)
_PORT = re.compile(r"/dev/(?!shm/|fd/)")
_WINDOWS_PORT = re.compile(r"(\\\\\.\\)?COM\d+", re.IGNORECASE)
_NAMED = re.compile(r"([A-Za-z][A-Za-z0-9_]*)=(.+)", re.DOTALL)
_Address = str | os.PathLike[str] | Callable[[], object]


def open_source(
    source: _Address | Sequence[_Address] | Mapping[str, _Address],
    *,
    rate_hz: float | None = None,
    accel_unit: str | None = None,
    gyro_unit: str | None = None,
    accel_range_g: float | None = None,
    gyro_range_dps: float | None = None,
    columns: Sequence[str] | None = None,
    axes: Sequence[str] | None = None,
    device: str | None = None,
    baud: int | None = None,
    token: str | None = None,
    gyro_bias_radps: Sequence[float] | None = None,
    sensor_id: str | None = None,
) -> Source:
    """Open a file, `-`, a serial port or a URL such as `ble://WT901`, for `Recognizer.run`.

    A function that returns a sample is called `rate_hz` times a second, from another thread.
    Several are given as `{"wrist": ..., "ankle": ...}` or as a list of `name=SOURCE`. The keywords
    say what a stream doesn't say itself, like the flags of `edgehar run`.
    """
    functions: dict[str, Callable[[], object]] = {}

    def address_of(one: _Address, place: str = "") -> str:
        if isinstance(one, str | os.PathLike) or not callable(one):
            return os.fspath(one)
        address = f"python://{place or getattr(one, '__name__', 'function')}()"
        functions[address] = one
        return address

    if isinstance(source, Mapping):
        addresses = [f"{name}={address_of(one, name)}" for name, one in source.items()]
    else:
        several = [source] if isinstance(source, str | os.PathLike) or callable(source) else source
        addresses = [address_of(one) for one in several]
    read = ReadOptions(
        rate_hz=rate_hz,
        accel_unit=accel_unit,
        gyro_unit=gyro_unit,
        accel_range_g=accel_range_g,
        gyro_range_dps=gyro_range_dps,
        columns=name_tuple(columns),
        axes=name_tuple(axes),
        sensor_id=sensor_id,
    )
    bias = {} if gyro_bias_radps is None else {"": tuple(gyro_bias_radps)}
    return open_sources(addresses, read, DeviceOptions(device, baud, token, bias, functions))


def open_sources(
    sources: Sequence[str], read: ReadOptions, options: DeviceOptions, layout: Layout | None = None
) -> Source:
    """`layout` is the model's: it sets a device's rate, and names the columns of bare lines."""
    named = _by_name(sources, options)
    openers = [partial(_open, *pair, read, options, layout) for pair in named.items()]
    return openers[0]() if len(openers) == 1 else open_merged(openers)


def find_recordings(
    sources: Sequence[str],
    read: ReadOptions,
    options: DeviceOptions,
    layout: Layout,
    stack: ExitStack,
) -> list[Callable[[], Source]]:
    """What opens each recording of a folder or a zip. Empty unless there are several."""
    (place, address), *others = _by_name(sources, options).items()
    is_zip = address.lower().endswith(".zip") and os.path.isfile(address)  # noqa: PTH113
    if others or address == "-" or not (is_zip or os.path.isdir(address)):  # noqa: PTH112
        return []
    from edgehar.files.exports import find_exports

    exports = sorted(find_exports(address, stack), key=lambda each: _in_order(str(each.path)))
    openers = [partial(_open, place, address, read, options, layout, each) for each in exports]
    return [*openers] if len(openers) > 1 else []


def lacks_a_path(sources: Sequence[str], options: DeviceOptions) -> bool:
    """Whether one names nothing yet. It may become a link to a port, or a named pipe."""
    return any(
        not (_kind_of_device(address, None) or address == "-" or os.path.exists(address))  # noqa: PTH110
        for address in _by_name(sources, options).values()
    )


def _in_order(name: str) -> str:
    """day2 comes before day10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)


def _by_name(sources: Sequence[str], options: DeviceOptions) -> dict[str, str]:
    named = {}
    for source in sources:
        match = None if os.path.lexists(source) else _NAMED.fullmatch(source)
        name, address = match.groups() if match else ("", source)
        if name in named or (len(sources) > 1 and not name):
            raise UsageError(
                "several sources each need a name of their own, "
                "as in wrist=/dev/ttyACM0 ankle=ble://WT901"
            )
        if not _SCHEME.match(address) and re.search(r"mqtts?:/.*@", address, re.IGNORECASE):
            raise UsageError(  # It would be taken for a file, and quoted with its password.
                "an MQTT source can't be read: write [NAME=]mqtt://USER:PASSWORD@HOST/TOPIC, "
                "with only letters, digits and _ in the name"
            )
        named[name] = address
    if not named or not all(named.values()):
        raise UsageError("no source is named: give a file, -, a serial port or ble://NAME")
    if len(set(named.values())) < len(named) and "-" in named.values():
        raise UsageError("standard input can be only one of the sources: name a file or a port")
    if stray := set(options.gyro_bias_radps) - set(named) - ({""} if len(named) == 1 else set()):
        raise UsageError(
            f"--gyro-bias is for {stray.pop() or 'one source'}, but the sources are "
            f"{', '.join(map(without_login, sources))}: give it as NAME=X,Y,Z with a source's name"
        )
    return named


def _open(
    place: str,
    address: str,
    read: ReadOptions,
    options: DeviceOptions,
    layout: Layout | None,
    export: "Export | None" = None,
) -> Source:
    request = Request(address, read, options)
    if layout is not None:
        prefix = f"{place}_" if place else ""
        channels = tuple(c.removeprefix(prefix) for c in layout.channels if c.startswith(prefix))
        plain = [name for name in channels if not parse_axis(name)]
        read = replace(
            read, plain_channels=(*read.plain_channels, *plain), model_channels=channels or None
        )
        request = Request(address, read, options, layout.rate_hz)
    bias = options.gyro_bias_radps.get(place, options.gyro_bias_radps.get(""))
    source, axes = _connect(request, export)
    if not (place or axes or bias):
        return source
    with ExitStack() as on_failure:
        adjusted = Adjusted(on_failure.enter_context(source), place, axes, bias)
        on_failure.pop_all()
    return adjusted


def _connect(request: Request, export: "Export | None") -> tuple[Source, Sequence[str] | None]:
    """The source, and the axes that are still to be turned: a file's reader turns its own."""
    already_read = b""
    if kind := _kind_of_device(request.address, request.options.device):
        from edgehar.devices.opening import open_device  # A file does without their drivers.

        try:
            return open_device(kind, request), request.read.axes
        except PipedFile as piped:
            already_read = piped.head
    from edgehar.files.file_source import FileSource  # And a device without the unpackers.

    return FileSource(export or request.address, request.read, already_read), None


def _kind_of_device(address: str, device: str | None) -> str | None:
    """`pipe`, `port`, or a URL's scheme with its `://`. None for a recording."""
    if match := _SCHEME.match(address):
        return match[0]
    try:
        mode = os.stat(sys.stdin.fileno() if address == "-" else address).st_mode  # noqa: PTH116
    except (OSError, ValueError, AttributeError):
        mode = 0
    if stat.S_ISREG(mode):
        return "pipe" if device else None  # With a device named, it holds that device's bytes.
    if address == "-" or stat.S_ISFIFO(mode):
        return "pipe"
    is_port = stat.S_ISCHR(mode) or (not mode and _PORT.match(os.path.realpath(address)))
    return "port" if is_port or _WINDOWS_PORT.fullmatch(address) else None
