"""Every file of one model's chain: the kernels that it uses, and the generated ones."""

import re
from pathlib import Path

from edgehar.base.channels import parse_axis
from edgehar.base.labels import UNKNOWN
from edgehar.codegen import syntax
from edgehar.codegen.c_files import fill_in, find_c, read_c
from edgehar.codegen.classifiers import emit_classifier, emit_novelty
from edgehar.codegen.declared import emit_detector, emit_smoother
from edgehar.codegen.program import Program
from edgehar.model.model import Model
from edgehar.stages.layout import COUNTS_PER_SI_UNIT

_GENERATED = ("ehar_types.h", "ehar_model.h", "ehar_model.c")

_COUNTS = {
    "acc": "2048 counts per g, gravity included",
    "linacc": "2048 counts per g, gravity removed",
    "gyro": "16.384 counts per deg/s",
    "mag": "32 counts per microtesla",
}

Sources = dict[str, str]  # A file's name, and its text.


def chain_sources(model: Model, roomy: bool = False, reuses: bool = True) -> Sources:
    """The defaults give small C, which keeps what the next window can use. See `Program`."""
    program = Program(roomy, max(model.window - model.hop, 0) if reuses else 0)
    if model.classes:
        emit_classifier(program, model.classifier, model.layout, "scores")
    else:
        program.sums(1)  # C has no empty struct.
    is_novel = emit_novelty(program, model.novelty) if model.novelty else "0"
    return assemble(model, program, is_novel)


def assemble(model: Model, program: Program, is_novel: str = "0") -> Sources:
    """Put a program's steps in the place of the model's classifier."""
    labels = (*model.classes, UNKNOWN)
    label_constants = [*syntax.constants("EHAR_LABEL", labels)[:-1], "EHAR_LABEL_UNKNOWN"]
    stages = emit_smoother(program, model) | emit_detector(program, model.detector)
    blanks = {
        **stages,
        "includes": "\n".join(f'#include "ehar_{name}.h"' for name in sorted(program.kernels)),
        "weight_type": program.weight_type,
        "is_roomy": int(program.roomy),
        "bias_type": program.bias_type,
        "wave_sum_type": program.wave_sum_type,
        "rate_millihertz": round(model.rate_hz * 1000),
        "window": model.window,
        "hop": model.hop,
        "channel_count": len(model.channels),
        "class_count": len(model.classes),
        "threshold": model.threshold,
        "channels": syntax.lines(_channel_constants(model), ""),
        "labels": syntax.lines(label_constants),
        "buffers": syntax.lines(
            (f"{c_type} {name}[{count}]" for name, (c_type, count) in program.buffers.items()), ";"
        ),
        "channel_names": syntax.lines(map(syntax.string, model.channels)),
        "label_names": syntax.lines(map(syntax.string, labels)),
        "tables": "\n\n".join(program.definitions),
        "steps": "\n".join(program.steps),
        "is_novel": is_novel,
    }
    return _with_dependencies({name: fill_in(name, blanks) for name in _GENERATED})


def _with_dependencies(generated: Sources) -> Sources:
    """Add the chain, every header that is included, and each one's C file."""
    sources = {"ehar.c": read_c("ehar.c"), **generated}
    unread = list(sources.values())
    while unread:
        for stem in re.findall(r'^#include "(\w+)\.h"', unread.pop(), re.MULTILINE):
            for name in (f"{stem}.h", f"{stem}.c"):
                if name not in sources and find_c(name):
                    sources[name] = read_c(name)
                    unread.append(sources[name])
    return dict(sorted(sources.items()))


def write_sources(sources: Sources, folder: Path) -> list[Path]:
    """Write them to a scratch folder, and give the files to compile."""
    for name, text in sources.items():
        (folder / name).write_text(text, encoding="utf-8")
    return [folder / name for name in sources if name.endswith(".c")]


def _channel_constants(model: Model) -> list[str]:
    # Not EHAR_CHANNEL_, which a channel called `count` would clash with.
    constants = syntax.constants("EHAR_INPUT", model.channels)
    scales, offsets = model.layout.scales.tolist(), model.layout.offsets.tolist()
    rows = []
    for constant, name, scale, offset in zip(
        constants, model.channels, scales, offsets, strict=True
    ):
        rule = f"(value - {offset:.9g}) * {scale:.9g}" if offset else f"value * {scale:.9g}"
        axis = parse_axis(name)
        if axis and (offset, scale) == (0, COUNTS_PER_SI_UNIT[axis.sensor]):
            rule += f": {_COUNTS[axis.sensor]}"
        rows.append(f"{constant}, /* {rule} */")
    return rows
