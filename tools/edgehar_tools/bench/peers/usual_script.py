"""What people write by hand: pyserial's `readline`, a deque, NumPy features and scikit-learn.

usual_script.py PORT MODEL.pickle CHANNELS WINDOW HOP
"""

import pickle
import sys
from collections import deque
from pathlib import Path
from typing import Any

import numpy as np


def features(window: Any) -> Any:
    spectrum = np.abs(np.fft.rfft(window - window.mean(axis=0), axis=0)) ** 2
    bands = [band.sum(axis=0) for band in np.array_split(spectrum[1:], 6)]
    change = np.abs(np.diff(window, axis=0)).mean(axis=0)
    levels = [window.mean(axis=0), window.min(axis=0), window.max(axis=0), window.std(axis=0)]
    return np.concatenate([*levels, change, *np.log1p(bands)])


def follow(port_name: str, model: Any, channels: int, window: int, hop: int) -> None:
    import serial

    recent: deque[list[float]] = deque(maxlen=window)
    since_label = 0
    with serial.Serial(port_name, 115200, timeout=1) as port:
        while True:
            try:
                sample = [float(cell) for cell in port.readline().split(b",")[-channels:]]
            except ValueError:
                continue
            if len(sample) == channels:
                recent.append(sample)
                since_label += 1
            if len(recent) == window and since_label >= hop:
                since_label = 0
                print(model.predict([features(np.array(recent))])[0], flush=True)


if __name__ == "__main__":
    follow(sys.argv[1], pickle.loads(Path(sys.argv[2]).read_bytes()), *map(int, sys.argv[3:6]))
