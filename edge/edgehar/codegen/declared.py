"""The calls of the stages that describe their own kernels: features, smoothers and detectors."""

from edgehar.base.errors import ModelError
from edgehar.codegen import syntax
from edgehar.codegen.c_files import fill_in
from edgehar.codegen.program import Program
from edgehar.codegen.waves import emit_waves
from edgehar.model.model import Model
from edgehar.stages.c_kernel import CArray, CBuffer, CDense, CKernel, CWaves
from edgehar.stages.events.detector import Detector
from edgehar.stages.features.feature_set import FeatureSet


def emit_raw(program: Program, features: FeatureSet) -> str:
    """Give the buffer of the features. Stages with equal features compute them once."""
    form, kernel = features.store()["form"], features.c_kernel()
    if kernel is None:
        raise ModelError(f"the {form} features have no C form: use --backend numpy")
    spec = _spec(program, kernel)
    if spec not in program.results:
        arguments: list[object] = [_buffer(program, each) for each in kernel.buffers]
        if any(each.is_kept for each in kernel.buffers):
            arguments += [program.overlap, "is_continued"]
        program.results[spec] = program.buffer(f"{spec[1:]}_features", "int16_t", features.count)
        program.comment(f"The {form} features")
        program.call(
            kernel.name, f"ehar_{kernel.name}", spec, "window", *arguments, program.results[spec]
        )
    return program.results[spec]


def _buffer(program: Program, buffer: CBuffer) -> str:
    if buffer.is_kept and program.overlap:
        return program.kept(buffer.c_type, buffer.count)
    return program.buffer(buffer.name, buffer.c_type, buffer.count)


def emit_smoother(program: Program, model: Model) -> dict[str, object]:
    """Give what the generated files say about the smoother and its calibration."""
    smoother = model.smoothing.build(len(model.classes))
    kernel = smoother.c_kernel(model.layout)
    if kernel is None or (smoother.look_ahead and not kernel.flush_function):
        raise ModelError(
            f"the {model.smoothing.name} smoother has no C form: run it with --backend numpy, or "
            "train again with another --smoother"
        )
    program.kernels.add(kernel.file)
    arguments = "".join(f", {value} /* {name} */" for name, value in kernel.arguments.items())
    flush = f"{kernel.flush_function}(memory, held_back{arguments})"
    calibration = model.smoothing.calibration
    return {
        "smoother": f"{kernel.function}(evidence, memory{arguments})",
        "smoother_flush": flush if smoother.look_ahead else "/* Nothing is held back. */",
        "smoother_memory": kernel.memory_count,
        "look_ahead": smoother.look_ahead,
        "is_calibrated": int(calibration is not None),
        "calibration": _spec(program, calibration.c_kernel()) if calibration else "NULL",
    }


def emit_detector(program: Program, detector: Detector | None) -> dict[str, object]:
    """Give what the generated files say about events. Firmware can ask any model for them."""
    names = detector.names if detector else ()
    constants = syntax.lines(syntax.constants("EHAR_EVENT", names))
    declarations, definitions = _detector_calls(program, detector) if detector else ("", "")
    return {
        "kinds_of_event": len(names),
        "most_pending": detector.most_pending if detector else 1,
        "events": f"\nenum {{\n{constants}\n}};\n" if names else "",
        "event_names": syntax.lines([*map(syntax.string, names), "NULL"]),
        "detector_declarations": declarations,
        "detector_definitions": definitions,
    }


def _detector_calls(program: Program, detector: Detector) -> tuple[str, str]:
    kernel = detector.c_kernel()
    if kernel is None:
        form = detector.store()["form"]
        raise ModelError(f"the {form} detector has no C form: run it with --backend numpy")
    pointers = ", ".join(f"(m)->{each.name}" for each in kernel.buffers)
    blanks = {"name": kernel.name, "spec": _spec(program, kernel), "pointers": pointers}
    buffers = (f"{each.c_type} {each.name}[{each.count}]" for each in kernel.buffers)
    return (
        fill_in("detector.h", {"buffers": syntax.lines(buffers, ";")}),
        fill_in("detector.c", blanks),
    )


def _spec(program: Program, kernel: CKernel) -> str:
    """Define its constants, and give the address of its `ehar_NAME_t`."""
    program.kernels.add(kernel.name)
    fields = {key: _field(program, value) for key, value in kernel.fields.items()}
    return program.record(kernel.name, f"ehar_{kernel.name}_t", **fields)


def _field(program: Program, value: int | CArray | CWaves | CDense) -> object:
    if isinstance(value, CDense):
        return {
            "matrix": program.matrix(value.name, value.weights, value.biases),
            "shifts": program.table(f"{value.name}_shifts", "int8_t", value.shifts),
            "high": value.high,
        }
    if isinstance(value, CArray):
        return program.table(value.name, value.c_type, value.values)
    return emit_waves(program, value) if isinstance(value, CWaves) else value
