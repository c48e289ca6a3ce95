from dataclasses import replace
from html.parser import HTMLParser

import pytest

from edgehar_train.evaluation.crossval import cross_validate, score_model
from edgehar_train.evaluation.execution import Execution
from edgehar_train.fitting.settings import Settings
from edgehar_train.reports.evaluation import write_report
from edgehar_train.reports.page import plot
from tests.fixtures import small_dataset, small_model

CLASSES = ("<script>alert(1)</script>", "$\\frac{$ 走る", '_"a" & {{b}}')
PEOPLE = ("<img src=x>", "$x^$ 李\x1b")


class Page(HTMLParser):
    def __init__(self, evaluations, path):
        super().__init__()
        self.tags, self.links, self.texts = [], [], []
        write_report(evaluations, path)
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, text):
        self.texts.append(text.strip())


def evaluated(dataset, protocol="subjects"):
    return cross_validate(dataset, [Settings("tree")], protocol, None, Execution(1))


@pytest.fixture(scope="module")
def evaluation():
    dataset = replace(small_dataset(2), name="<i>mine</i>")
    pairs = zip(dataset.recordings, PEOPLE, strict=True)
    return evaluated(dataset.holding(replace(r, label_names=CLASSES, subject=s) for r, s in pairs))[
        0
    ]


@pytest.fixture(scope="module")
def page(evaluation, tmp_path_factory):
    return Page([evaluation], tmp_path_factory.mktemp("report") / "report.html")


def test_the_page_shows_the_scores_and_every_plot(page, evaluation):
    headings = {"Confusion matrix", "Each person", "Timeline", "Accuracy against delay"}
    assert headings | {f"{evaluation.raw.accuracy:.1%}", "truth", "hmm"} <= set(page.texts)
    assert str(evaluation.raw.confusion[0][0]) in page.texts
    assert page.tags.count("svg") == 3 + 2 * len(PEOPLE)  # A timeline is drawn for a phone too.
    error = f"{evaluation.confidence.calibration_error:.1%}"
    assert {"Reliability of the confidence", "right labels", error} <= set(page.texts)


def test_names_stay_text_in_tables_and_plots(page):
    assert not {"script", "img"} & set(page.tags)
    assert set(CLASSES) <= set(page.texts)
    assert "<i>mine</i>, scored on new people" in page.texts
    # Once on the plot's axis, and once in its table.
    assert page.texts.count("<img src=x>") == page.texts.count("$x^$ 李\\x1b") == 2


def test_the_page_fetches_nothing(page):
    assert all(link.startswith("#") for link in page.links)


def test_a_shuffled_split_is_warned_of_and_has_no_timeline(tmp_path):
    page = Page(evaluated(small_dataset(2), "random"), tmp_path / "report.html")
    assert any("leaks" in text for text in page.texts)
    assert "Timeline" not in page.texts


def test_one_activity_of_nobody_in_particular_still_has_a_page(tmp_path):
    dataset = small_dataset(1)
    dataset = dataset.holding([replace(dataset.recordings[0].cut(0, 500), subject=None)])
    page = Page([score_model(small_model(), dataset)] * 2, tmp_path / "report.html")
    assert page.texts.count("Timeline") == 2
    assert not {"Each person", "Accuracy against delay"} & set(page.texts)


def test_no_percent_axis_goes_beyond_100():
    limits = []

    def draw(axes):
        axes.plot([1, 2], [100, 100], "o")
        axes.set_ylabel("accuracy, %")
        limits.append(axes.get_ylim)

    plot(draw, 4, 2)
    assert limits[0]()[1] == 100
