"""Starts a stock interpreter: LiteRT, or the older tflite-runtime."""

from typing import Any

from edgehar.base.loading import require

LITERT = "ai_edge_litert.interpreter"


def start_interpreter(library_name: str, kernels: str, content: bytes) -> Any:
    """On one thread, and ready to invoke. `kernels` names one of the library's sets."""
    library = require(library_name)
    interpreter = library.Interpreter(
        model_content=content,
        num_threads=1,
        experimental_op_resolver_type=getattr(library.OpResolverType, kernels),
    )
    interpreter.allocate_tensors()
    return interpreter


def brief_reason(error: Exception) -> str:
    """An interpreter's complaint runs to many lines."""
    return " ".join(str(error).split())[:200]
