"""`edgehar`: finds the command, runs it, and turns every failure into one line."""

import argparse
import logging
import os
import re
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from edgehar.base.errors import EdgeharError, UsageError
from edgehar.base.labels import printable
from edgehar.base.loading import missing_library, require

_OWN_COMMANDS = ("run", "info", "record", "doctor", "convert", "wrap", "summary")
# The other packages' commands are found through entry points, and imported only when called.
_SUMMARIES = {
    "demo": "train on real data and recognise an unseen person live",
    "doctor": "find sensors, and say what is wrong with one",
    "record": "record labelled data",
    "convert": "turn any recording into the plain CSV format",
    "dataset": "write a data set as a folder of plain CSV files",
    "studio": "record, label, review, train and try, in a browser",
    "review": "list the labels that look wrong, and copies",
    "train": "train a model",
    "evaluate": "cross-validate, by subject unless told otherwise",
    "score": "score a finished model",
    "adapt": "fit a model to a new wearer or to new classes",
    "reproduce": "run a published study's set-up",
    "run": "recognise, live or from a file",
    "live": "recognise, on a web page",
    "summary": "give minutes and counts by day, from the --log of run or live",
    "simulate": "play a recording as a device",
    "emulate": "recognise on an emulated Cortex-M microcontroller",
    "info": "show what a model expects and holds",
    "cost": "count parameters, operations and memory beside SensorNet",
    "export": "write .tflite files, C, an Arduino library or a page for a phone",
    "wrap": "make a model file of your own .tflite",
}


class Parser(argparse.ArgumentParser):
    """Reports a mistake in one line. Flags can't be abbreviated, so new ones break no script."""

    def __init__(self, prog: str, description: str | None) -> None:
        super().__init__(prog, None, description, allow_abbrev=False)

    def parse_intermixed_args(self, args: Any = None, namespace: Any = None) -> Any:
        return super().parse_intermixed_args(_with_lists_joined(args), namespace)

    def parse_args(self, args: Any = None, namespace: Any = None) -> Any:
        return super().parse_args(_with_lists_joined(args), namespace)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}: see {self.prog} --help")


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    return guarded("edgehar", lambda: _dispatch(arguments))


def guarded(program: str, action: Callable[[], int | None]) -> int:
    """Run a command line's work, and give its exit status."""
    # The matrices are small: more BLAS threads only add wake-ups. Set before NumPy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    earlier = {signal.SIGTERM: signal.signal(signal.SIGTERM, signal.default_int_handler)}
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        earlier[signal.SIGHUP] = signal.signal(signal.SIGHUP, _hang_up)
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # It was closed before the start, as by `>&-`.
            setattr(sys, name, open(os.devnull, "w"))  # noqa: PTH123, SIM115
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with _notices_shown():
            status = action() or 0
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        return _fail(program, "interrupted before the work was done")
    except BrokenPipeError:
        # Python flushes at exit, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except EdgeharError as error:
        return _fail(program, str(error), 2 if isinstance(error, UsageError) else 1)
    except ImportError as error:
        return _fail(program, _missing(error))
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail(program, f"{place}{error.strerror or error}: check the path and the disk")
    except MemoryError:
        return _fail(program, "out of memory: use less data, a longer --hop or fewer --jobs")
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _missing(error: ImportError) -> str:
    """A 32-bit Raspberry Pi's NumPy wheel needs a library from apt."""
    if isinstance(error, ModuleNotFoundError):
        return str(missing_library(error.name or "a library"))
    if not (library := re.search(r"lib(openblas|f77blas)\S*?\.so[.\d]*", str(error))):
        raise error
    package = "libopenblas0" if library[1] == "openblas" else "libatlas3-base"
    return f"NumPy can't find {library[0]}: run sudo apt install {package}"


def _hang_up(_number: int, _frame: object) -> NoReturn:
    """The terminal may be gone, and then a write to it would spoil the cleaning up."""
    signal.signal(signal.SIGHUP, lambda *_: None)  # The kernel and the shell each send one.
    for descriptor in (1, 2):
        try:
            os.write(descriptor, b"")
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
    raise KeyboardInterrupt


@contextmanager
def _notices_shown() -> Iterator[None]:
    """Show the library's progress and warnings on standard error."""
    handler = logging.StreamHandler()
    handler.setFormatter(_NoticeFormatter())
    logger = logging.getLogger("edgehar")
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)


class _NoticeFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        return prefix + printable(record.getMessage())


def _fail(program: str, message: str, status: int = 1) -> int:
    print(f"{program}: {printable(message)}", file=sys.stderr)
    return status


def _dispatch(arguments: list[str]) -> int | None:
    if not arguments or arguments[0] in ("-h", "--help"):
        lines = [f"  {name:<10} {summary}" for name, summary in _SUMMARIES.items()]
        print("usage: edgehar COMMAND [--help]\n", *lines, sep="\n")
        return 0 if arguments else 2
    if arguments[0] in _OWN_COMMANDS:
        command = require(f"edgehar.cli.{arguments[0]}")
    else:
        from edgehar.cli import installed  # Searching the installation is slow on a Pi.

        if arguments[0] == "--version":
            print("edgehar", installed.version())
            return 0
        command = installed.find_command(arguments[0])
    parser = Parser(f"edgehar {arguments[0]}", command.__doc__)
    command.configure(parser)
    status: int | None = command.run(parser.parse_intermixed_args(arguments[1:]))
    return status


def _with_lists_joined(arguments: Sequence[str] | None) -> list[str]:
    """argparse would take the values in `--axes -y,x,z` and `--columns -,time` for flags."""
    joined: list[str] = []
    for argument in sys.argv[1:] if arguments is None else arguments:
        if joined[-1:] in (["--axes"], ["--columns"]) and "," in argument:
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined
