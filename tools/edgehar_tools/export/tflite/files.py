"""A model's network as plain `.tflite` files, with what it takes to feed them."""

import json
import logging
from pathlib import Path
from string import Template
from typing import Any

from edgehar.backends.interpreters import networks_in
from edgehar.base.atomic import write_together
from edgehar.base.errors import EdgeharError, ModelError
from edgehar.base.labels import printable
from edgehar.model.model import Model
from edgehar.stages.classifiers.chains import Chain
from edgehar.stages.classifiers.foreign import ForeignNetwork
from edgehar.stages.classifiers.network import Network
from edgehar.stages.scores import SCORE_ONE

_TEMPLATES = Path(__file__).with_name("templates")
_log = logging.getLogger("edgehar")


def export_tflite(model: Model, folder: Path) -> list[Path]:
    if not model.classes:
        raise ModelError("a model of events has no TFLite form: export it with --to c")
    networks = networks_in(model.classifier)
    if isinstance(model.classifier, ForeignNetwork):
        raise ModelError("this model runs the .tflite that was wrapped, unchanged: use that file")
    if not networks:
        raise ModelError(
            f"this {model.kind} model holds no TFLite network: export it with --to c, "
            "or train one with --model cnn"
        )
    if folder.exists() and not folder.is_dir():
        raise EdgeharError(f"{folder} is a file: name a folder to write in")
    network = networks[0]
    if network is not model.classifier:
        _log.warning("the network is only one of this model's voters: --to c exports them all")
    if model.is_counter:
        _log.warning("the network names the exercise, but doesn't count: --to c exports both")
    files: dict[str, bytes] = {}
    chains = [
        _add_chain(files, chain, f"{place}_" if len(network.chains) > 1 else "")
        for place, chain in enumerate(network.chains)
    ]
    facts = _facts(model, network, chains)
    files["model.json"] = (json.dumps(facts, indent=1) + "\n").encode()
    files["FEEDING.md"] = _note(facts, network).encode()
    files["run_model.py"] = (_TEMPLATES / "run_model.py.in").read_bytes()
    return write_together(folder, files)


def _add_chain(files: dict[str, bytes], chain: Chain, prefix: str) -> dict[str, Any]:
    described: dict[str, Any] = {}
    for role, graph in chain.graphs.items():
        described[role] = f"{prefix}{role if chain.loop else 'model'}.tflite"
        files[described[role]] = graph.content
    if loop := chain.loop:
        described["loop"] = {
            "input": loop.input,
            "states": dict(loop.states),
            "output": loop.output,
        }
    return described


def _facts(model: Model, network: Network, chains: list[dict[str, Any]]) -> dict[str, Any]:
    tensor, layout = network.chains[0].input, model.layout
    per_count, at_zero = network.input_map.real_terms(tensor)
    gains = per_count * layout.scales
    lows, highs = (
        (end.astype(float) - tensor.zero_point) * tensor.scale
        for end in (network.input_map.lows, network.input_map.highs)
    )
    rows = zip(model.channels, gains, at_zero - gains * layout.offsets, lows, highs, strict=True)
    keys = ("name", "gain", "offset", "low", "high")
    return {
        "rate_hz": model.rate_hz,
        "window": model.window,
        "hop": model.hop,
        "channels": [dict(zip(keys, row, strict=True)) for row in rows],
        "classes": list(model.classes[: network.class_count]),
        "outputs": "probabilities" if network.fall_off is None else "logits",
        "threshold": model.threshold / SCORE_ONE,
        "chains": chains,
    }


def _note(facts: dict[str, Any], network: Network) -> str:
    channels = [
        "| {} | {gain:.7g} | {offset:.7g} | {low:.5g} | {high:.5g} |".format(_cell(c["name"]), **c)
        for c in facts["channels"]
    ]
    tensors = []
    for chain, names in zip(network.chains, facts["chains"], strict=True):
        for role, graph in chain.graphs.items():
            for side, ports in (("in", graph.inputs), ("out", graph.outputs)):
                for name, index in ports.items():
                    t = graph.tensors[index]
                    cells = (
                        names[role],
                        side,
                        _cell(name),
                        t.shape,
                        f"{t.scale:.9g}",
                        t.zero_point,
                    )
                    tensors.append(f"| {' | '.join(map(str, cells))} |")
    looping = ""
    if loop := network.chains[0].loop:
        looping = Template((_TEMPLATES / "looping.md.in").read_text("utf-8")).substitute(
            input=_cell(loop.input),
            states=", ".join(f"`{_cell(out)}` to `{_cell(into)}`" for into, out in loop.states),
            output=_cell(loop.output),
        )
    return Template((_TEMPLATES / "FEEDING.md.in").read_text("utf-8")).substitute(
        facts,
        rate_hz=f"{facts['rate_hz']:g}",
        channels="\n".join(channels),
        classes=", ".join(map(_cell, facts["classes"])),
        rejection=f" Under {facts['threshold']:.2g}, the label is unknown."
        * bool(facts["threshold"]),
        tensors="\n".join(tensors),
        looping=looping,
    )


def _cell(text: str) -> str:
    return "".join(f"\\{c}" if c in "\\|<>[]`" else c for c in printable(text))
