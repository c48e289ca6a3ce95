"""The log: a simulated month, a hundred kills, and what it writes to a memory card.

python benchmarks/diary.py [month] [kills] [writes] [--model everyday]
"""

import argparse
import datetime
import json
import os
import random
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path

import numpy as np

from edgehar.apps.diary.days import summarise
from edgehar.apps.diary.keeper import SAVE_EVERY_S
from edgehar.apps.recognition import Recognition
from edgehar.base.arrays import Floats
from edgehar.base.channels import sensor_channels
from edgehar.base.dating import DAY_S, Dating
from edgehar.base.source import Block, Health, Source
from edgehar.recognizer import Event, Prediction
from edgehar_sim.wires.terminal import Terminal
from edgehar_sim.wires.wire import HostGone

Figures = dict[str, float]

RATE_HZ = 25
CHANNELS = sensor_channels("acc")
_MOTIONS = ((0.2, 0.02), (1.8, 2.5), (2.7, 8.0), (0.6, 1.5))  # pace in Hz, strength in m/s²


def bout(rng: np.random.Generator, seconds: float) -> Floats:
    """Rest, a walk, a run or a fidget."""
    pace_hz, strength = _MOTIONS[rng.choice(4, p=(0.45, 0.25, 0.05, 0.25))]
    phases = 2 * np.pi * pace_hz * np.arange(round(seconds * RATE_HZ))[:, None] / RATE_HZ
    swing = np.sin(phases * [0.5, 0.5, 1] + rng.uniform(0, 6, 3)) * [0.4, 0.3, 1]
    return strength * swing + [0, 0, 9.81] + rng.normal(0, 0.03, swing.shape)


class _Worn(Source):
    """Day and night, another activity twice a minute; now and then the sensor is out of reach."""

    name, channels, rate_hz, is_live = "worn", CHANNELS, RATE_HZ, False

    def __init__(self, start_s: float, end_s: float) -> None:
        self.health = Health()
        self._start_s, self._end_s, self._time_s = start_s, end_s, 0.0
        self._rng = np.random.default_rng(round(start_s))

    def read(self, wait_s: float = 0.25) -> Block | None:
        left_s = self._end_s - self._start_s - self._time_s
        if left_s < 1:
            return None
        is_away = self._time_s > 0 and left_s > 3600 and self._rng.random() < 0.002
        self._time_s += is_away * int(self._rng.uniform(10, 1800))
        samples = bout(self._rng, min(left_s, int(self._rng.uniform(5, 55))))
        times_s = self._time_s + np.arange(len(samples)) / RATE_HZ
        self._time_s += len(samples) / RATE_HZ
        dating = Dating(self._start_s, now_s=self._start_s + self._time_s)
        return Block(samples, times_s, is_away, dating=dating)

    def close(self) -> None:
        pass


class _Tally:
    """The minutes and the counts from the results alone, by the day in their `at`."""

    def __init__(self, window_s: float) -> None:
        self.minutes: Counter[tuple[str, str]] = Counter()
        self.events = 0
        self._window_s, self._last_s = window_s, None

    def update(self, results: Sequence[Prediction | Event]) -> None:
        for result in results:
            if isinstance(result, Event):
                self.events += 1
                continue
            is_first = result.after_gap or self._last_s is None
            seconds = self._window_s if is_first else result.time_s - self._last_s
            self.minutes[result.at[:10], result.label] += seconds / 60 * (not result.reason)
            self._last_s = result.time_s

    def finish(self) -> None:
        self._last_s = None


def month(model: str, folder: Path, days: int = 31) -> Figures:
    """Through both models, in Berlin as summer time ends, with a restart every three days."""
    os.environ["TZ"] = "Europe/Berlin"
    time.tzset()
    log, first = folder / "month.db", datetime.datetime(2025, 10, 10)
    midnights_s = [(first + datetime.timedelta(days=n)).timestamp() for n in range(days + 1)]
    with Recognition([model, "steps"], "c", (), 0, str(log)) as recognition:
        tallies = {
            name: _Tally((each.model.window - 1) / each.model.rate_hz)
            for name, each in recognition.recognizers.items()
        }
        for start_s in np.arange(midnights_s[0], midnights_s[-1], 3.1 * DAY_S).tolist():
            source = _Worn(start_s, min(start_s + 3.1 * DAY_S - 90, midnights_s[-1]))
            recognition.run(source, {name: [tally] for name, tally in tallies.items()})
    figures = {"megabytes": log.stat().st_size / 1e6}
    for name, flags in (("table", []), ("report", ["--report", folder / "month.html"])):
        runs = [_timed("summary", log, *flags) for _ in range(3)]
        figures[f"{name}_s"], figures[f"{name}_cpu_s"] = np.max(runs, axis=0).tolist()
    diary, told = summarise(log), tallies[Path(model).stem].minutes
    totals = [sum(day.minutes.values()) + day.missing_minutes for day in diary.days]
    logged = {(day.date, name): n for day in diary.days for name, n in day.minutes.items()}
    with closing(sqlite3.connect(log)) as database:
        (spans,) = database.execute("SELECT count(*) FROM spans").fetchone()
    return figures | {
        "days": len(diary.days),
        "spans": spans,
        "longest_day_minutes": max(totals),
        "worst_day_off_s": float(np.abs(60 * np.array(totals) - np.diff(midnights_s)).max()),
        "worst_activity_off_s": 60 * max(abs(logged.get(k, 0) - told[k]) for k in {*told, *logged}),
        "steps_counted": tallies["steps"].events,
        "steps_in_summary": sum(day.counts.get("step", 0) for day in diary.days),
    }


def _timed(*arguments: object) -> tuple[float, float]:
    """Seconds on the clock and of CPU, with Python's start."""
    before = os.times()
    subprocess.run(_edgehar(*arguments), check=True, capture_output=True)
    after = os.times()
    return after.elapsed - before.elapsed, sum(after[2:4]) - sum(before[2:4])


def _edgehar(*arguments: object) -> list[str]:
    return [sys.executable, "-m", "edgehar", *map(str, arguments)]


class Logging:
    """`edgehar run --log` on a port that sends `speed` seconds a second."""

    def __init__(self, model: str, log: Path, speed: float) -> None:
        self.sent_s, self.journal = 0.0, Path(f"{log}-journal")
        self._speed, self._port = speed, Terminal(time.sleep, None, False)
        command = _edgehar("run", model, self._port.set_up(), "--also", "steps", "--log", log)
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self._port.await_host()
        self._sender = threading.Thread(target=self._send)
        self._sender.start()
        self.process.stdout.readline()
        threading.Thread(target=self.process.stdout.read, daemon=True).start()

    def _lines(self) -> Iterator[bytes]:
        rng, count = np.random.default_rng(), 0
        while True:
            for row in bout(rng, 20).tolist():
                yield b"%.2f,%.3f,%.3f,%.3f\n" % ((count := count + 1) / RATE_HZ, *row)

    def _send(self) -> None:
        lines, start_s = self._lines(), time.monotonic()
        with suppress(HostGone):
            self._port.send([",".join(["time_s", *CHANNELS]).encode() + b"\n"])
            while self.process.poll() is None:
                self._port.send([b"".join(next(lines) for _ in range(5))])
                self.sent_s += 5 / RATE_HZ
                time.sleep(max(0.0, start_s + self.sent_s / self._speed - time.monotonic()))

    def await_write(self) -> None:
        while not self.journal.exists() and self.process.poll() is None:
            time.sleep(0.0001)

    def kill(self) -> float:
        """Gives the seconds of samples that had been sent."""
        self.process.kill()
        sent_s = self.sent_s
        self.process.wait()
        self._sender.join()
        self._port.release()
        return sent_s


def logged_s(log: Path) -> float:
    return 60 * sum(sum(day.minutes.values()) for day in summarise(log).days) if log.exists() else 0


def kills(model: str, folder: Path, count: int = 100, speed: float = 20.0) -> Figures:
    """All on one log. Few random moments fall in a write, so as many kills again aim at one."""
    log, rng = folder / "kills.db", random.Random(0)
    lost_s, after_s, hits = [], 0.0, 0
    for turn in range(2 * count):
        run = Logging(model, log, speed)
        time.sleep(rng.uniform(0, (1 if turn % 2 else 2.5) * SAVE_EVERY_S / speed))
        if turn % 2:
            run.await_write()
        sent_s = run.kill()
        hits += run.journal.exists()
        before_s, after_s = after_s, logged_s(log)
        with closing(sqlite3.connect(log)) as database:
            assert database.execute("PRAGMA integrity_check").fetchone() == ("ok",)
        lost_s.append(sent_s - (after_s - before_s))
    return {
        "kills_after_which_it_opened": len(lost_s),
        "kills_in_a_write": hits,
        "worst_lost_s": max(lost_s[::2]),
        "mean_lost_s": float(np.mean(lost_s[::2])),
        "worst_lost_s_aimed": max(lost_s[1::2]),
    }


def writes(model: str, folder: Path, seconds: float = 200.0) -> Figures:
    """In real time. The bytes are those that the kernel sends to the disk for the process."""
    log = folder / "writes.db"
    run, marks = Logging(model, log, 1), []
    for wait_s in (5, seconds):
        time.sleep(wait_s)
        io = dict(
            s.split(": ") for s in Path(f"/proc/{run.process.pid}/io").read_text().splitlines()
        )
        marks.append((int(io["write_bytes"]), int.from_bytes(log.read_bytes()[24:28], "big")))
    lost_s = run.kill() - logged_s(log)
    size, commits = (np.subtract(marks[1], marks[0]) * DAY_S / seconds).tolist()
    return {"commits_a_day": commits, "megabytes_a_day": size / 1e6, "lost_s": lost_s}


def main() -> None:
    parts = {"month": month, "kills": kills, "writes": writes}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--model", default="everyday", help="it runs beside steps")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the logs there")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in args.parts:
            figures = parts[name](args.model, args.keep or Path(folder))
            print(name, json.dumps({k: round(v, 2) for k, v in figures.items()}), flush=True)


if __name__ == "__main__":
    main()
