"""Show what a model expects and holds."""

import argparse
from typing import Any

import numpy as np

from edgehar.cli.expectations import expectation_rows
from edgehar.cli.printing import add_json_flag, format_table, print_json
from edgehar.model.model import NEW_PEOPLE, Model, load, locate
from edgehar.stages.scores import SCORE_ONE

_WEAKEST_SHOWN = 3
_ENOUGH_PEOPLE = 5
_MEANINGS = (
    "the smoother's weight for the label; it is not calibrated, and may run too high",
    "the chance that the label is right, calibrated on the held-out windows",
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="an .ehar file, or a ready model's name")
    add_json_flag(parser)


def run(args: argparse.Namespace) -> None:
    model = load(args.model)
    if args.json:
        print_json(describe(model, args.model))
    else:
        print(summarise(model, args.model))


def describe(model: Model, path: str) -> dict[str, Any]:
    return {
        "kind": model.kind,
        "classes": list(model.classes),
        **({"events": list(model.events)} if model.events else {}),
        "channels": list(model.channels),
        "rate_hz": model.rate_hz,
        "window": model.window,
        "hop": model.hop,
        "smoother": {"name": model.smoothing.name, **model.smoothing.settings},
        "confidence_is_calibrated": model.smoothing.calibration is not None,
        "threshold": model.threshold / SCORE_ONE,
        "rejects_novel_motion": model.novelty is not None,
        "file_bytes": locate(path).stat().st_size,
        "training": model.training,
    }


def summarise(model: Model, path: str) -> str:
    validation = model.training.get("validation")
    tables = [part.store() for part in (model.classifier, model.novelty, model.detector) if part]
    rows = [
        ("model", f"{path}: {model.kind}"),
        *([("classes", ", ".join(model.classes))] if model.classes else []),
        *(
            [("counts" if model.is_counter else "events", ", ".join(model.events))]
            if model.events
            else []
        ),
        ("channels", ", ".join(model.channels)),
        *(_window_rows(model) if model.classes else [("rate", f"{model.rate_hz:g} Hz")]),
        (
            "size",
            f"{_stored_bytes(tables) / 1000:.1f} kB of weights and tables, "
            f"in a file of {locate(path).stat().st_size / 1000:.1f} kB",
        ),
        *_budget_rows(model.training.get("budget")),
        *_device_rows(validation),
        *(_validation_rows(validation) if model.classes else expectation_rows(validation)),
    ]
    return format_table(rows, text_columns=2)


def _window_rows(model: Model) -> list[tuple[str, str]]:
    rules = [f"a best score under {model.threshold / SCORE_ONE:.2f}"] * bool(model.threshold)
    rules += ["motion far from every class"] * bool(model.novelty)
    return [
        (
            "window",
            f"{model.window} samples at {model.rate_hz:g} Hz "
            f"({model.window / model.rate_hz:.3g} s), a label every {model.hop} "
            f"({model.hop / model.rate_hz:.3g} s)",
        ),
        ("smoother", str(model.smoothing)),
        ("confidence", _MEANINGS[model.smoothing.calibration is not None]),
        ("unknown", ", or ".join(rules) or "never said (see --false-rejections)"),
    ]


def _budget_rows(found: Any) -> list[tuple[str, str]]:
    try:
        chosen, place = found["chosen"], found["target"] or "the machine that trained it"
        parts = [f"{name} {chosen[name]}" for name in ("features", "width") if chosen[name]]
        return [
            ("budget", f"takes {found['takes']} of {found['limits']} on {place}"),
            ("", ", ".join([f"the best of {len(found['tried']) or 1} tried", *parts])),
            ("", "it was chosen on the validation data, so the accuracy below flatters a little"),
        ]
    except (KeyError, TypeError):
        return []


def _device_rows(validation: Any) -> list[tuple[str, str]]:
    """A ready model's card has these."""
    try:
        texts = [
            f"{row['device']}, {row['doing']}: {row['share']:.1%} called "
            + " or ".join(row["called"])
            for row in validation["other_devices"]
        ]
    except (KeyError, TypeError, ValueError, OverflowError):
        return []
    return [("" if place else "new devices", text) for place, text in enumerate(texts)]


def _validation_rows(validation: Any) -> list[tuple[str, str]]:
    """`training` is free-form, so a file that lacks these fields just shows none."""
    try:
        expected = f"expect {validation['raw_accuracy']:.1%} on {validation['held_out']}"
        if "smoothed_accuracy" in validation:
            expected += f"; {validation['smoothed_accuracy']:.1%} smoothed"
        if validation.get("median_delay_s") is not None:
            expected += f", with a median delay of {validation['median_delay_s']:.1f} s"
        basis = f"measured on {validation['windows']:,} held-out windows"
        if validation["held_out"] == NEW_PEOPLE:
            basis += f" of {validation['people']} of the people"
            if validation["people"] < _ENOUGH_PEOPLE:
                basis += ", so it is rough: edgehar evaluate scores on everyone"
        else:
            basis += "; that says nothing of a new person, which takes data from several"
        recall = validation["recall"]
        weakest = sorted(recall, key=recall.get)[:_WEAKEST_SHOWN]
        listed = ", ".join(f"{name} {recall[name]:.1%}" for name in weakest)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        return []
    return [("accuracy", expected), ("", basis), ("weakest", listed)]


def _stored_bytes(stored: object) -> int:
    if isinstance(stored, dict):
        return _stored_bytes(list(stored.values()))
    if isinstance(stored, list | tuple):
        return sum(map(_stored_bytes, stored))
    return memoryview(stored).nbytes if isinstance(stored, np.ndarray | bytes) else 0  # type: ignore[arg-type]
