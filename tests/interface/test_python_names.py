"""The Python names that the docs show."""

import inspect

import pytest

import edgehar
import edgehar_train
from edgehar_sim.devices import simulate
from edgehar_sim.faults import Faults
from tests.interface.inputs import GESTURES, MODEL, RECORDING, SPOTTER, write_people

# What `train` and `evaluate` take through `**keywords`, beside a kind that has the setting.
KEYWORDS = [
    {"subjects": "s0", "channels": "acc", "classes": "a,b", "merge": {"a": "b,c"}, "rate_hz": 25},
    {"layout": "{subject}", "drop_place": True, "trim_s": 1.0, "fill_heart_rate": True},
    {"read": None, "window": "2.5s", "hop": 16, "model_rate_hz": 20, "orientation": "wrist"},
    {"smoother": "ewv", "max_delay_s": 2.0, "threshold": 0.5, "seed": 1},
    {"false_rejections": 0.05, "background": True},
    {"model": "mlp", "units": 8},
    {"model": "ova-lstm", "epochs": 1, "batch_size": 8, "augment": False, "scaling": "min-max"},
    {"model": "ova-lstm", "clip": 30.0, "gate": "hard-sigmoid", "oversample": False},
    {"model": "forest", "features": "classical", "balance": "under", "trees": 2, "max_depth": 2},
    {"any_device": True, "count": True, "exclude": "s1.csv"},
    {"events": "all", "false_per_hour": 2.0, "everyday": False},
]


def signature(name, function):
    yield name
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{name} takes {parameter.name} at {place}"
        if parameter.kind is not parameter.POSITIONAL_ONLY:
            yield f"{name} takes {parameter.name} by name"
        if parameter.default is parameter.empty:
            yield f"{name} requires {parameter.name}"
        else:
            yield f"{name} defaults {parameter.name} to {parameter.default!r}"


def members(name, thing, names):
    for member in names.split():
        value = getattr(thing, member)
        if callable(value):
            yield from signature(f"{name}.{member}()", value)
        else:
            yield f"{name}.{member}"


@pytest.mark.parametrize("package", [edgehar, edgehar_train], ids=lambda each: each.__name__)
def test_a_package_keeps_its_names_and_signatures(package, keeps):
    facts = []
    for name in package.__all__:
        value, full_name = getattr(package, name), f"{package.__name__}.{name}"
        if isinstance(value, type) and issubclass(value, Exception):
            facts.append(f"{full_name} is an exception")
        else:
            facts += signature(f"{full_name}()", value) if callable(value) else [full_name]
    keeps(f"python-{package.__name__}", facts)


def test_the_runtime_objects_keep_their_members(keeps):
    model, recording = edgehar.load(MODEL), edgehar.read_recording(RECORDING)
    recognizer = edgehar.Recognizer(model)
    prediction = recognizer.push(recording.samples)[0]
    assert isinstance(prediction, edgehar.Prediction)
    counts = "samples lost_samples bad_frames clipped_samples reconnections connected"
    event = next(edgehar.Recognizer(edgehar.load(SPOTTER)).run(edgehar.read_recording(GESTURES)))
    assert isinstance(event, edgehar.Event)
    with edgehar.open_source(RECORDING) as source:
        facts = [
            *members("model", model, "kind classes events channels rate_hz window hop save"),
            *members("recognizer", recognizer, "push flush reset run gaps saturated_values"),
            *members("prediction", prediction, "time_s label raw scores confidence after_gap"),
            *members("prediction", prediction, "reason at"),
            *members("event", event, "event start_s end_s time_s confidence count at"),
            *members("recording", recording, "samples times_s channels rate_hz labels subject cut"),
            *members("source", source, "channels rate_hz health close read"),
            *members("source.health", source.health, counts),
            *members("block", source.read(), "samples"),
        ]
    keeps("python-runtime-objects", facts)


def test_the_ready_models_keep_their_names():
    assert all(edgehar.load(name).classes for name in ("wrist", "wrist-acc", "everyday"))
    assert [edgehar.load(name).events for name in ("steps", "reps")] == [("step",), ("rep",)]


def test_the_training_objects_keep_their_members(keeps, tmp_path):
    data = edgehar_train.load_dataset(write_people(tmp_path / "people"), classes="running,sitting")
    settings = {"model": "tree", "window": 32, "hop": 16, "smoother": "ewv"}
    model = edgehar_train.train(data, **settings)
    assert (model.kind, model.window, model.hop) == ("tree", 32, 16)
    result = edgehar_train.evaluate(data, jobs=1, **settings)
    scores = (
        "accuracy balanced_accuracy macro_f1 unknown_share changes_per_minute median_delay_s "
        "mean_delay_s per_class per_subject subject_spread confusion"
    )
    facts = [
        *members("dataset", data, "classes subjects channels recordings"),
        *members("result", result, "windows raw smoothed float_accuracy smoothers to_json"),
        *members("result", result, "confidence counts"),
        *members("result.raw", result.raw, scores),
        *members("result.smoothed", result.smoothed, scores),
        *(f"result.to_json() has .{key}" for key in result.to_json()),
    ]
    keeps("python-training-objects", facts)


def test_the_notebooks_objects_keep_their_members(keeps):
    recording = edgehar.read_recording(RECORDING)
    cuts = [recording.cut(at, at + 16) for at in range(0, len(recording) - 16, 8)]
    windows, labels = zip(*((c.samples, c.labels[0]) for c in cuts if c.labels[0]), strict=True)
    estimator = edgehar_train.Classifier("tree", rate_hz=25, channels=recording.channels)
    estimator.fit(windows, labels)
    results = edgehar.Recognizer(edgehar.load(MODEL)).run(recording)
    facts = [
        *members("classifier", estimator, "fit predict predict_proba classes_ model_"),
        *(f"to_frame(recording) has {name}" for name in edgehar_train.to_frame(recording)),
        *(f"to_frame(results) has {name}" for name in edgehar_train.to_frame(results)),
    ]
    keeps("python-notebook-objects", facts)


@pytest.mark.parametrize("name", ["train", "evaluate"])
def test_training_keeps_the_keywords_that_its_signature_hides(name, tmp_path):
    function, absent = getattr(edgehar_train, name), tmp_path / "absent.csv"
    # A wrong keyword is refused first, so a complaint about the data means that all were taken.
    with pytest.raises(edgehar.EdgeharError, match="no_such_keyword"):
        function(absent, no_such_keyword=1)
    for keywords in KEYWORDS + [{"model": "knn", "neighbours": 3}] * (name == "evaluate"):
        with pytest.raises(edgehar.EdgeharError, match=r"absent\.csv"):
            function(absent, **keywords)


def test_the_simulator_keeps_the_names_of_its_example(keeps):
    with simulate(edgehar.read_recording(RECORDING), faults=Faults()) as device:
        facts = list(members("device", device, "source inject close"))
    facts += [*signature("simulate()", simulate), *signature("Faults()", Faults)]
    keeps("python-edgehar_sim", facts)
