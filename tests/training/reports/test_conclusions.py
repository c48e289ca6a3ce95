from dataclasses import replace

import pytest

from edgehar_train.evaluation.counts import Counted
from edgehar_train.evaluation.crossval import score_model
from edgehar_train.evaluation.events import EventEvaluation, FoldScore
from edgehar_train.metrics.counts import CountedSet, Tally
from edgehar_train.metrics.events import Matching, Mistake
from edgehar_train.reports.conclusions import conclude_activities, conclude_counts, conclude_events
from tests.fixtures import small_dataset, small_model


def scored(*last_names):
    """The last of three people has these labels for running, sitting and walking."""
    dataset = small_dataset(3)
    *others, last = dataset.recordings
    last = replace(last, label_names=last_names or last.label_names)
    return score_model(small_model(), dataset.holding([*others, last]))


def events_concluded(matching):
    folds = [FoldScore({"": matching}, [])]
    return conclude_events(EventEvaluation("", "score", "them", ("circle", "flick"), folds))


def test_the_weakest_class_and_person_are_named():
    steps = conclude_activities([scored("walking", "sitting", "running")]).steps
    assert any("more of “walking”" in step and "taken for “running”" in step for step in steps)
    assert "edgehar review" in steps[-2]
    assert "“s2”" in steps[-1]


def test_a_class_that_the_model_lacks_is_not_to_be_recorded_again():
    assert (
        "lacks “rowing”" in conclude_activities([scored("rowing", "sitting", "walking")]).steps[0]
    )


def test_the_best_setting_is_chosen_by_the_mean_of_its_seeds():
    one = scored()
    results = [
        replace(one, kind=kind, smoothed=replace(one.smoothed, accuracy=accuracy))
        for kind, accuracy in (("tree", 0.99), ("tree", 0.8), ("mlp", 0.92), ("mlp", 0.94))
    ]
    conclusion = conclude_activities(results)
    assert conclusion.finding.startswith("93.0%")
    assert "--model mlp --window 128 --hop 64" in conclusion.steps[0]


def test_misses_and_false_events_each_get_their_remedy():
    hits = (("flick", 0.3), ("circle", 0.3))
    assert "Nothing stands out" in events_concluded(Matching(2, hits)).steps[0]
    misses, false = (Mistake("flick", "a", 0, 1, "circle"),), Mistake("circle", "a", 0, 1, "waving")
    first, second = events_concluded(Matching(2, hits, misses, (false,) * 3)).steps
    assert "takes of “flick”" in first
    assert "less like “circle”" in first
    assert "more “waving”" in second


@pytest.mark.parametrize(
    ("true_count", "advice"),
    [(None, "its count"), (12, "Nothing stands out"), (16, "a.csv from 5 s")],
)
def test_counts_point_to_the_worst_set(true_count, advice):
    tally = Tally((CountedSet("a.csv", None, 5, 30, "squat", true_count, 12, None),))
    assert advice in conclude_counts(Counted(tally, None, False)).steps[0]
