import json
import shutil
from dataclasses import replace

import pytest

from edgehar.files.writing import write_recording
from edgehar_train.data.dataset import Dataset
from edgehar_train.fitting.settings import Settings
from edgehar_train.review.reviewing import review
from tests.fixtures import CHANNELS, session
from tests.gestures import GESTURES, performance


def test_lists_a_late_edge_and_a_copy_and_nothing_else(cli, tmp_path):
    for seed, name in enumerate(("ann", "bo", "cy", "di")):
        recording = session(name, 40, seed=seed)
        recording.label_codes[2000:3000] *= name != "bo"  # Running goes on into the sitting.
        write_recording(recording, tmp_path / f"{name}.csv")
    shutil.copy(tmp_path / "cy.csv", tmp_path / "cy again.csv")
    status, out, _ = cli("review", tmp_path, "--json", "--report", tmp_path / "r.html")
    found = json.loads(out)
    (suspect,) = found["suspects"]
    assert (status, suspect["file"]) == (0, str(tmp_path / "bo.csv"))
    assert (suspect["label"], suspect["suggested"]) == ("running", "sitting")
    assert (suspect["start_s"], suspect["end_s"]) == pytest.approx((40, 60), abs=2.6)
    assert found["copies"] == [[str(tmp_path / "cy.csv"), str(tmp_path / "cy again.csv")]]
    page = (tmp_path / "r.html").read_text()
    assert page.index("Warning: left out a copy") < page.index("<svg")


def test_finds_a_gesture_under_another_name():
    recording = performance([*GESTURES] * 6)
    first = slice(0, 200)
    codes = recording.label_codes.copy()
    codes[first][codes[first] == 0] = 2
    dataset = Dataset("takes", CHANNELS, (replace(recording, label_codes=codes),))
    (suspect,) = review(dataset, Settings()).suspects
    assert (suspect.start_s, suspect.label, suspect.suggested) == (2, "punch", "flick")
