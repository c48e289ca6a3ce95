"""The tightest ordinary loop around an interpreter. It imports nothing of edgehar.

As a program, `interpreter_loop.py GRAPH.tflite INPUTS.npy` runs tflite-runtime: it reads a count
of windows on each line, and answers with the CPU seconds that they took. With a count
after those, it invokes LiteRT that often, between the two marks that an emulator counts from.
"""

import importlib
import os
import sys
import time
from collections.abc import Callable
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import numpy as np


def _interpreter(library: Any, kernels: str, content: bytes) -> Any:
    interpreter = library.Interpreter(
        model_content=content,
        num_threads=1,
        experimental_op_resolver_type=getattr(library.OpResolverType, kernels),
    )
    interpreter.allocate_tensors()
    return interpreter


def lap_in(library: Any, kernels: str, content: bytes, inputs: Any) -> Callable[[int], float]:
    interpreter = _interpreter(library, kernels, content)
    first = interpreter.get_input_details()[0]["index"]
    last = interpreter.get_output_details()[0]["index"]
    windows = cycle(list(inputs))

    def lap(count: int) -> float:
        start_s = time.process_time()
        for window in islice(windows, count):
            interpreter.set_tensor(first, window)
            interpreter.invoke()
            interpreter.get_tensor(last)
        return time.process_time() - start_s

    return lap


def _invoke_between_marks(content: bytes, inputs: Any, count: int) -> None:
    interpreter = _interpreter(
        importlib.import_module("ai_edge_litert.interpreter"), "AUTO", content
    )
    interpreter.set_tensor(interpreter.get_input_details()[0]["index"], inputs[0])
    interpreter.invoke()
    invoke = interpreter._interpreter.Invoke  # Without the checks in Python around it.
    os.sched_yield()
    for _ in range(count):
        invoke()
    os.sched_yield()


def _serve_laps(content: bytes, inputs: Any) -> None:
    run = lap_in(importlib.import_module("tflite_runtime.interpreter"), "AUTO", content, inputs)
    print("ready", flush=True)
    for line in sys.stdin:
        print(run(int(line)), flush=True)


if __name__ == "__main__":
    given = Path(sys.argv[1]).read_bytes(), np.load(sys.argv[2])
    if sys.argv[3:]:
        _invoke_between_marks(*given, int(sys.argv[3]))
    else:
        _serve_laps(*given)
