"""Recognise activities and events, live, from a file or from a folder of recordings."""

import argparse
import logging
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from edgehar.apps.outputs.bouts import activities_of
from edgehar.apps.outputs.faults import counted
from edgehar.apps.outputs.lines import Lines, ReadableFormat, Writable, as_json
from edgehar.apps.outputs.queued import queued_console
from edgehar.apps.outputs.relay import Output
from edgehar.apps.recognition import Recognition
from edgehar.backends import BACKENDS
from edgehar.base.errors import DataError, UsageError
from edgehar.base.labels import printable
from edgehar.base.loading import require
from edgehar.base.source import Source
from edgehar.cli.printing import add_json_flag
from edgehar.cli.read_flags import read_options
from edgehar.cli.source_flags import add_source_flags, device_options, open_from_flags
from edgehar.cli.values import positive_number
from edgehar.formats.errors import NoMotionError
from edgehar.recognizer import Recognizer
from edgehar.sources.opening import find_recordings

_log = logging.getLogger("edgehar")

_Connect = Callable[[Recognizer, Source, str | None], Any]


def add_recognition_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a model file, or a ready model's name")
    add_source_flags(parser)
    parser.add_argument(
        "--also",
        action="append",
        default=[],
        metavar="MODEL",
        help="another model that gets the same samples, such as steps; may be repeated",
    )
    parser.add_argument(
        "--log",
        metavar="FILE",
        help="add activities, events and time without signal to this SQLite file, for edgehar "
        "summary",
    )
    parser.add_argument(
        "--backend", choices=BACKENDS, default="numpy", help="what runs the model (default: numpy)"
    )
    parser.add_argument(
        "--on",
        action="append",
        metavar="NAME=COMMAND",
        help="run a shell command on this event, or when the activity changes to this; it finds "
        "the details in EDGEHAR_NAME, EDGEHAR_TIME_S and other variables; may be repeated",
    )
    parser.add_argument(
        "--on-timeout",
        type=positive_number,
        default=10.0,
        metavar="SECONDS",
        help="stop a command that takes longer (default: 10)",
    )


def recognition_from_flags(args: argparse.Namespace) -> Recognition:
    """Call it before a source is opened, so that a wrong name or log is refused at once."""
    models = [args.model, *args.also]
    return Recognition(models, args.backend, args.on or (), args.on_timeout, args.log)


def configure(parser: argparse.ArgumentParser) -> None:
    add_recognition_flags(parser)
    add_json_flag(parser)
    parser.add_argument(
        "--changes",
        action="store_true",
        help="give only events, and finished activities with their start and duration; of a "
        "counter, each finished bout with its count",
    )
    mqtt = parser.add_argument_group("MQTT")
    mqtt.add_argument(
        "--mqtt",
        metavar="URL",
        help="also publish to mqtt://[USER:PASSWORD@]HOST[:PORT][/TOPIC], or mqtts:// for TLS; "
        "the login may be in EDGEHAR_MQTT_USERNAME and EDGEHAR_MQTT_PASSWORD",
    )
    mqtt.add_argument("--mqtt-ca", metavar="FILE", help="the authority that signed the broker")
    mqtt.add_argument("--mqtt-cert", metavar="FILE", help="this device's certificate")
    mqtt.add_argument("--mqtt-key", metavar="FILE", help="that certificate's key")
    mqtt.add_argument(
        "--mqtt-discovery", action="store_true", help="announce the sensor to Home Assistant"
    )


def run(args: argparse.Namespace) -> None:
    connect_mqtt = _mqtt(args)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        recognition = stack.enter_context(recognition_from_flags(args))
        recognise = partial(_recognise, args, recognition, connect_mqtt)
        flags = read_options(args), device_options(args)
        if openers := find_recordings(args.sources, *flags, recognition.layout, stack):
            _in_turn(args.sources[0], openers, recognise)
        else:
            with open_from_flags(args, recognition.layout) as source:
                recognise(source, {})


def _in_turn(
    folder: str,
    openers: Sequence[Callable[[], Source]],
    recognise: Callable[[Source, dict[str, str]], bool],
) -> None:
    """A bad recording costs only itself."""
    done = failed = 0
    for open_recording in openers:
        try:
            with open_recording() as source:
                _log.info("reading %s", source.name)
                if not recognise(source, {"file": source.name}):
                    return
            done += 1
        except DataError as error:
            failed += not isinstance(error, NoMotionError)
            _log.warning("left out: %s", error)
    if failed:
        raise DataError(
            f"{failed} of {counted(done + failed, 'recording')} in {folder} could not be used to "
            "the end: see the warnings above"
        )
    if not done:
        raise DataError(f"{folder} holds no recording: check the path")


def _recognise(
    args: argparse.Namespace,
    recognition: Recognition,
    connect_mqtt: _Connect | None,
    source: Source,
    keys: dict[str, str],
) -> bool:
    """`keys` are added to each line of JSON."""
    with ExitStack() as stack:
        stream: Writable = sys.stdout
        if source.is_live:
            stream = stack.enter_context(queued_console())
        width = max(len(printable(name)) for name in recognition.recognizers)
        outputs: dict[str, list[Output]] = {}
        for name, recognizer in recognition.recognizers.items():
            prefix, own_keys = "", keys
            if args.also:
                prefix, own_keys = printable(name).ljust(width + 1), {"model": name, **keys}
            form = (
                partial(as_json, **own_keys)
                if args.json
                else ReadableFormat(recognizer.model, prefix)
            )
            own: list[Output] = [
                Lines(stream, form, activities_of(recognizer) if args.changes else None)
            ]
            if connect_mqtt:
                mqtt = connect_mqtt(recognizer, source, name if outputs else None)
                own.append(stack.enter_context(closing(mqtt)))
            outputs[name] = own
        return recognition.run(source, outputs)


def _mqtt(args: argparse.Namespace) -> _Connect | None:
    """Checks the flags before anything is opened, and gives what connects to the broker."""
    if args.mqtt is None:
        if args.mqtt_ca or args.mqtt_cert or args.mqtt_key or args.mqtt_discovery:
            raise UsageError("the --mqtt-* flags need a broker: pass --mqtt URL too")
        return None
    # Only the `mqtt` extra needs sockets and TLS.
    from edgehar.apps.outputs.mqtt import MqttOutput
    from edgehar.devices.links.broker import Tls, parse_broker, slug

    broker = parse_broker(args.mqtt, Tls(args.mqtt_ca, args.mqtt_cert, args.mqtt_key))
    require("paho.mqtt.client")

    def connect(recognizer: Recognizer, source: Source, subtopic: str | None) -> MqttOutput:
        own = replace(broker, topic=f"{broker.topic}/{slug(subtopic)}") if subtopic else broker
        return MqttOutput(
            own, recognizer, source, windows=not args.changes, discovery=args.mqtt_discovery
        )

    return connect
