"""The tightest ordinary loop around an interpreter. It imports nothing of edgehar.

As a program, `interpreter_loop.py GRAPH.tflite INPUTS.npy` runs tflite-runtime: it reads a count
of windows on each line, and answers with the CPU seconds that they took.
"""

import importlib
import sys
import time
from collections.abc import Callable
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import numpy as np


def lap_in(library: Any, kernels: str, content: bytes, inputs: Any) -> Callable[[int], float]:
    interpreter = library.Interpreter(
        model_content=content,
        num_threads=1,
        experimental_op_resolver_type=getattr(library.OpResolverType, kernels),
    )
    interpreter.allocate_tensors()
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


if __name__ == "__main__":
    runtime = importlib.import_module("tflite_runtime.interpreter")
    run = lap_in(runtime, "AUTO", Path(sys.argv[1]).read_bytes(), np.load(sys.argv[2]))
    print("ready", flush=True)
    for line in sys.stdin:
        print(run(int(line)), flush=True)
