import pickle
import re

import numpy as np
import pytest
from sklearn.base import clone, is_classifier
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import edgehar
from edgehar_train import Classifier, to_frame
from tests.fixtures import ACTIVITIES, motion, small_dataset
from tests.machine import ROOT

WINDOWS = np.stack([motion(name, 1.28, seed=seed) for name in ACTIVITIES for seed in range(12)])
LABELS = np.repeat([10, 2, 7], 12)


def test_predicts_what_its_model_says_with_the_labels_that_it_was_given():
    fitted = Classifier(rate_hz=50, units=8).fit(WINDOWS, LABELS)
    assert is_classifier(fitted)
    assert clone(fitted).get_params() == fitted.get_params()
    assert pickle.loads(pickle.dumps(fitted)).predict(WINDOWS).tolist() == LABELS.tolist()
    (said,) = edgehar.Recognizer(fitted.model_).push(WINDOWS[0])
    expected = [said.scores[name] for name in ("2", "7", "10")]
    assert fitted.predict_proba(WINDOWS[:1])[0] == pytest.approx(expected, abs=1e-3)
    with pytest.raises(ValueError, match=r"give \(64, 6\)"):
        fitted.predict(WINDOWS[:, :32])


def test_is_cross_validated_in_a_pipeline():
    first_sensor = FunctionTransformer(lambda windows: windows[..., :3])
    pipeline = make_pipeline(first_sensor, Classifier("logistic", rate_hz=50))
    assert cross_val_score(pipeline, WINDOWS, LABELS, cv=2, error_score="raise").min() > 0.9


def test_mistakes_are_named():
    with pytest.raises(NotFittedError):
        Classifier().predict(WINDOWS)
    with pytest.raises(edgehar.EdgeharError, match="pass rate_hz"):
        Classifier().fit(WINDOWS, LABELS)
    with pytest.raises(ValueError, match=r"give \(windows, samples, channels\)"):
        Classifier(rate_hz=50).fit(WINDOWS[:, 0], LABELS)


def test_a_data_set_is_a_frame_with_a_row_for_each_sample():
    frame = to_frame(small_dataset(2, 2))
    assert frame.groupby(["subject", "label"]).size().tolist() == [100] * 6
    with pytest.raises(edgehar.EdgeharError, match="takes no str"):
        to_frame("watch")


def test_the_manuals_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    manual = (ROOT / "docs/python.md").read_text()
    names = {}
    exec(re.search(r"## In a notebook\n\n```python\n(.*?)```", manual, re.DOTALL)[1], names)
    assert names["search"].best_score_ > 0.7
    assert names["said"].label.mode()[0] == names["signal"].label[0]
    assert edgehar.load("mine.ehar").window == 128
