"""How live links hold up: disconnects, corrupt bytes, drifting clocks, wake-ups and a long day.

python benchmarks/links.py [serial ble corruption drift] [--model MODEL live day]

The name of a simulated device, such as lis3dh or udp-text, is a part too: 100 disconnects of it.
"""

import argparse
import contextlib
import gc
import json
import logging
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

import edgehar
from edgehar.base.arrays import Floats
from edgehar.base.channels import sensor_channels
from edgehar.base.recording import Recording
from edgehar.devices.connection import Request
from edgehar.devices.families.frames import FrameDecoder
from edgehar.devices.links.link import Link
from edgehar.devices.live import LiveSource
from edgehar.devices.stream import Stream
from edgehar.sources.adjusted import Adjusted
from edgehar.sources.several.feed import Feed
from edgehar.sources.several.merged import Merged
from edgehar_sim.board import Board
from edgehar_sim.devices import DEVICES, simulate
from edgehar_sim.devices.frames import SCALES, encode_frame
from edgehar_sim.faults import Faults, Mishaps
from edgehar_sim.motion import to_int16
from edgehar_sim.wires.terminal import Terminal

Figures = dict[str, float]


def numbered(rows: int, rate_hz: float = 100.0) -> Recording:
    """A sensor at rest whose rotation about x and y spells each row's number, in counts."""
    index = np.arange(rows)
    samples = np.random.default_rng(0).normal([0, 0, 9.8, 0, 0, 0], 0.1, (rows, 6)).round(3)
    samples[:, 3:5] = np.column_stack(divmod(index, 1000)) * SCALES[3]
    codes = np.full(rows, -1, np.int32)
    channels = sensor_channels("acc", "gyro")
    return Recording("numbered", channels, samples, index / rate_hz, rate_hz, (), codes)


def row_numbers(samples: Floats) -> list[int]:
    return list((np.rint(samples[:, 3:5] / SCALES[3]) @ [1000, 1]).astype(int).tolist())


def _status(name: str, process: int | str = "self") -> int:
    lines = Path(f"/proc/{process}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(f"{name}:"))


def disconnects(device: str, count: int) -> Figures:
    """Growth is from a tenth of the way to the end, the simulator's own included.

    Only a board sends the recording's very rows, so only there can stitching be seen.
    """
    faults, marks, stitched, last = Faults(outage_s=0.05), [], 0, -1
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        link = f"{folder}/port" if device in ("text", "frames") else None
        recording = numbered(200_000, 52 if device == "movesense" else 100)
        board = stack.enter_context(simulate(recording, device, 1, faults, link=link))
        source = stack.enter_context(edgehar.open_source(board.source))
        for done in range(1, count + 1):
            board.inject("disconnect")
            deadline_s, is_back = time.monotonic() + 30, False
            while not is_back and time.monotonic() < deadline_s:
                if (block := source.read(0)) is None or not len(block.samples):
                    time.sleep(0.01)
                    continue
                is_back = block.after_break and source.health.reconnections >= done
                if isinstance(board, Board):
                    rows = row_numbers(block.samples)
                    first = rows[0] if block.after_break else last + 1
                    stitched += rows != list(range(first, first + len(rows)))
                    last = rows[-1]
            if done in (max(1, count // 10), count):
                gc.collect()
                files = len(list(Path("/proc/self/fd").iterdir()))
                marks.append((_status("VmRSS"), threading.active_count(), files))
    growth = np.subtract(marks[-1], marks[0]).tolist()
    figures = {"disconnects": count, "recovered": source.health.reconnections}
    figures |= {"stitched": stitched} if isinstance(board, Board) else {}
    return figures | dict(zip(("more_kib", "more_threads", "more_files"), growth, strict=True))


def corruption(frames: int, share: float = 0.001) -> Figures:
    """That share of the bytes is changed, and as many again are lost."""
    counts = to_int16(numbered(5 * frames).samples / SCALES)
    mishaps, decoder = Mishaps(Faults(corrupt=share, lose=share)), FrameDecoder()
    sent = [encode_frame(counts[5 * n : 5 * n + 5], n, n * 50_000, 1e4) for n in range(frames)]
    came = [mishaps.damage(frame) for frame in sent]
    data = b"".join(came)
    readings = [r for at in range(0, len(data), 999) for r in decoder.feed(data[at : at + 999])]
    samples = np.concatenate([reading.samples for reading in readings + decoder.finish()])
    rows = row_numbers(samples)
    intact = {5 * n for n in range(frames) if came[n] == sent[n]}
    return {
        "frames": frames,
        "intact_frames": len(intact),
        "intact_frames_missed": len(intact - set(rows)),
        "wrong_samples": int((np.rint(samples / SCALES) != counts[rows]).any(axis=1).sum()),
    }


class _DriftingImu(Link):
    """Sends the true time of each sample as an angle, five samples to a frame, 1 to 15 ms late."""

    name = description = "imu"
    buffer_bytes = 4095

    def __init__(self, drift_ppm: float, seed: int) -> None:
        self._period_s = 0.01 / (1 + drift_ppm / 1e6)
        self._rng = np.random.default_rng(seed)
        self._start_s = time.monotonic() + self._rng.uniform(0, 0.05)
        self._boot_us, self._frames, self._late_s = int(self._rng.integers(2**32)), 0, 0.001

    def receive(self) -> list[bytes]:
        packets = []
        while self._true_s(5 * self._frames + 4) + self._late_s <= time.monotonic():
            angles = 2 * np.pi * np.array([self._true_s(5 * self._frames + n) for n in range(5)])
            counts = to_int16(
                30_000 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
            )
            time_us = self._boot_us + 50_000 * self._frames
            packets.append(encode_frame(counts, self._frames, time_us, 1e4))
            self._frames, self._late_s = self._frames + 1, self._rng.uniform(0.001, 0.015)
        return [b"".join(packets)]

    def _true_s(self, sample: int) -> float:
        return float(self._start_s + sample * self._period_s)

    def open(self) -> None: ...

    def drop(self) -> None: ...


@contextlib.contextmanager
def virtual_time() -> Iterator[None]:
    """Sleeping takes no time, but moves the clock on."""
    now_s = [1000.0]

    def sleep(seconds: float) -> None:
        now_s[0] += seconds + 1e-4

    with mock.patch.multiple(time, monotonic=lambda: now_s[0], sleep=sleep):
        yield


def drift(seconds: float, seed: int = 0) -> Figures:
    """Three IMUs at 100 Hz, whose clocks are 200 ppm slow, right, and 200 ppm fast."""
    with virtual_time():
        feeds = []
        for at, ppm in enumerate((-200, 0, 200)):
            link, decoder = _DriftingImu(ppm, 3 * seed + at), FrameDecoder()
            time.sleep(0.15)
            stream = Stream(link, decoder, decoder.feed(link.receive()[0]))
            feeds.append(Feed(Adjusted(LiveSource("imu", stream, Request("imu")), f"imu{at}")))
        merged, worst_s = Merged(feeds), 0.0
        end_s = time.monotonic() + seconds
        while time.monotonic() < end_s and (block := merged.read()) is not None:
            turns = block.samples[:, 0::3] + 1j * block.samples[:, 1::3]
            apart_s = np.angle(turns / np.roll(turns, 1, axis=1)) / (2 * np.pi)
            worst_s = float(np.abs(apart_s).max(initial=worst_s))
    return {"seconds": seconds, "samples": merged.health.samples, "worst_apart_ms": worst_s * 1e3}


@contextlib.contextmanager
def _running(model: str) -> Iterator[tuple[Terminal, "subprocess.Popen[bytes]", list[bytes]]]:
    """`edgehar run` on a port, and a minute of lines at 100 Hz to send it."""
    lines = [b"%.3f,%.3f,%.3f,%.3f,%.3f,%.3f\r\n" % tuple(row) for row in numbered(6000).samples]
    port = Terminal(time.sleep, None, False)
    command = [sys.executable, "-m", "edgehar", "run", model, port.set_up(), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            port.await_host()
            header = ",".join(sensor_channels("acc", "gyro"))
            port.send([f"Sample rate = 100 Hz\r\n{header}\r\n".encode()])
            yield port, process, lines
        finally:
            port.release()


def _usage(process: int) -> tuple[float, int]:
    """CPU seconds and wake-ups, over all threads."""
    tasks = list(Path(f"/proc/{process}/task").iterdir())
    cpu_ns = sum(int((task / "schedstat").read_text().split()[0]) for task in tasks)
    return cpu_ns / 1e9, sum(_status("voluntary_ctxt_switches", task.name) for task in tasks)


def live(model: str, seconds: int = 60) -> Figures:
    """A label's delay runs from when its window's last sample was sent."""
    delays_s: list[float] = []
    with _running(model) as (port, process, lines):
        start_s = time.monotonic()

        def listen() -> None:
            for line in process.stdout or ():
                delays_s.append(time.monotonic() - start_s - json.loads(line)["time_s"])

        threading.Thread(target=listen, daemon=True).start()
        marks = []
        for at in range(100 * (seconds + 5) + 1):
            time.sleep(max(0.0, start_s + at / 100 - time.monotonic()))
            port.send([lines[at % len(lines)]])
            if at in (500, 100 * (seconds + 5)):
                marks.append(_usage(process.pid))
    cpu_s, wakeups = np.subtract(marks[1], marks[0]).tolist()
    return {
        "cpu_ms_per_s": 1e3 * cpu_s / seconds,
        "wakeups_per_s": wakeups / seconds,
        "median_delay_ms": 1e3 * float(np.median(delays_s)),
        "worst_delay_ms": 1e3 * max(delays_s),
    }


def day(model: str) -> Figures:
    """24 hours of 100 Hz through a port, as fast as they are read."""
    with _running(model) as (port, process, lines):
        labels: list[int] = []
        reader = threading.Thread(
            target=lambda: labels.append(sum(1 for _ in process.stdout or ()))
        )
        reader.start()
        memory_kib, minute = [], b"".join(lines)
        for _ in range(24):
            port.send([minute * 60])
            memory_kib.append(_status("VmRSS", process.pid))
        port.finish()
        cpu_s = _usage(process.pid)[0]
        port.release()
        reader.join()
    figures = {"labels": labels[0], "cpu_s": cpu_s}
    return figures | {f"kib_after_{hour}_h": memory_kib[hour - 1] for hour in (1, 6, 12, 18, 24)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["serial", "ble", "corruption", "drift"])
    parser.add_argument("--model", help="for live and day: a model of one six-axis IMU")
    args = parser.parse_args()
    if {"live", "day"} & set(args.parts) and not args.model:
        parser.error("live and day need --model")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    logging.getLogger("edgehar").setLevel(logging.ERROR)
    parts = {name: partial(disconnects, name, 100) for name in DEVICES} | {
        "serial": lambda: disconnects("frames", 1000),
        "ble": lambda: disconnects("nus-frames", 200),
        "corruption": lambda: corruption(100_000),
        "drift": lambda: drift(3600),
        "live": lambda: live(args.model),
        "day": lambda: day(args.model),
    }
    for name in args.parts:
        print(name, json.dumps({k: round(v, 2) for k, v in parts[name]().items()}), flush=True)


if __name__ == "__main__":
    main()
