import csv
import io
import shutil
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

from edgehar.apps.diary.spans import Cover, Spans
from edgehar.files.writing import write_recording
from tests.diaries import date_s, days_in, seconds, write_dated
from tests.fixtures import session, small_model
from tests.live_support import json_lines

pytestmark = pytest.mark.usefixtures("zone")
NOON = "2025-07-01T12:00:00+02:00"


@pytest.fixture
def log(tmp_path):
    return tmp_path / "diary.db"


def test_days_split_at_the_midnight_of_the_zone_that_was_logged(
    cli, model_file, tmp_path, log, zone
):
    file = write_dated(tmp_path / "a.csv", "2025-07-01T23:59:54+02:00")
    lines = json_lines(cli("run", model_file, file, "--also", "steps", "--log", log, "--json")[1])
    zone("UTC0")
    first, second = days_in(cli, log)
    assert (first["date"], first["minutes"]) == ("2025-07-01", {"running": 0.1})
    assert (second["date"], seconds(second)) == ("2025-07-02", pytest.approx((24, 0), abs=0.1))
    assert first["counts"]["step"] == pytest.approx(6 * 2.8, abs=3)
    steps = sum("event" in line for line in lines)
    assert first["counts"]["step"] + second["counts"]["step"] == steps


@pytest.mark.parametrize("start", [NOON, None])
def test_the_same_recording_counts_once(cli, model_file, tmp_path, log, start):
    file = write_dated(tmp_path / "a.csv", start)
    whole = file.read_text()
    file.write_text(whole[: whole.index("\n", len(whole) // 2) + 1])
    run = ("run", model_file, "--also", "steps", "--log")
    cli(*run, log, file)
    file.write_text(whole)
    cli(*run, log, shutil.copy(file, tmp_path / "copy.csv"))
    cli(*run, log, file)
    cli(*run, tmp_path / "once.db", file)
    assert days_in(cli, log) == days_in(cli, tmp_path / "once.db")


def test_recordings_that_overlap_count_what_they_share_once(cli, model_file, tmp_path, log):
    whole = session(seconds_each=10)
    whole = replace(whole, times_s=whole.times_s + date_s(NOON))
    counts = []
    for name, part in (("a", whole.cut(0, 1100)), ("b", whole.cut(100, 1500)), ("all", whole)):
        write_recording(part, tmp_path / f"{name}.csv")
        cli("run", model_file, tmp_path / f"{name}.csv", "--also", "steps", "--log", log)
        counts.append(days_in(cli, log)[0])
    for day in counts[1:]:
        assert seconds(day) == pytest.approx((30, 0), abs=0.1)
        assert day["counts"]["step"] == pytest.approx(counts[0]["counts"]["step"], abs=2)


def test_two_models_double_neither_the_minutes_nor_the_missing_time(cli, model_file, tmp_path, log):
    whole = session(seconds_each=10)
    times_s = whole.times_s + date_s(NOON) + 120 * (whole.times_s >= 15)
    write_recording(replace(whole, times_s=times_s), tmp_path / "a.csv")
    replace(small_model(), classes=("a", "b", "c")).save(tmp_path / "other.ehar")
    cli("run", model_file, tmp_path / "a.csv", "--also", "steps", "--log", log)
    cli("run", tmp_path / "other.ehar", tmp_path / "a.csv", "--log", log)
    for flags, classes in (((), small_model().classes), (("--model", "other"), "abc")):
        (day,) = days_in(cli, log, *flags)
        assert set(day["minutes"]) == set(classes)
        assert seconds(day) == pytest.approx((30, 120), abs=1.28)  # A hop before the gap.
        assert sum(seconds(day)) == pytest.approx(150, abs=0.1)
    assert seconds(days_in(cli, log, "--model", "steps")[0]) == pytest.approx((0, 120), abs=0.2)
    assert "--model other" in cli("summary", log)[1]
    assert "it has small, steps, other" in cli("summary", log, "--model", "x")[2]


def test_a_frozen_sensor_is_missing_time(cli, model_file, tmp_path, log):
    whole = session(seconds_each=20)
    whole.samples[500:2000] = whole.samples[500]
    write_recording(whole, tmp_path / "a.csv")
    cli("run", model_file, tmp_path / "a.csv", "--also", "steps", "--log", log)
    (day,) = days_in(cli, log)
    assert seconds(day)[1] == pytest.approx(30, abs=6)
    assert sum(seconds(day)) == pytest.approx(60, abs=0.1)


def test_a_recording_without_dates_goes_by_its_own_clock_and_says_so(
    cli, model_file, tmp_path, log
):
    whole = session(seconds_each=10)
    write_recording(replace(whole, times_s=5000 + whole.times_s % 15), tmp_path / "uptime.csv")
    for file in (tmp_path / "uptime.csv", write_dated(tmp_path / "b.csv", NOON)):
        cli("run", model_file, file, "--log", log)
    dated, undated = days_in(cli, log)
    assert (dated["date"], undated["date"]) == ("2025-07-01", None)
    assert undated["recording"].endswith("uptime.csv")
    assert seconds(undated) == pytest.approx((30, 0), abs=1.3)
    assert "its own clock" in cli("summary", log)[1]
    assert "1970" not in cli("summary", log)[1]


def test_labels_stay_text_everywhere(cli, tmp_path, log):
    names = ("=1+1", "'); DROP TABLE spans; --", '<script>"$x,\x1b[2J')
    replace(small_model(), classes=names).save(tmp_path / "m.ehar")
    cli("run", tmp_path / "m.ehar", write_dated(tmp_path / "a.csv", NOON), "--log", log)
    assert set(days_in(cli, log)[0]["minutes"]) == set(names)
    table = cli("summary", log, "--report", tmp_path / "a.html", "--csv", tmp_path / "b.csv")[1]
    assert "\x1b" not in table
    text = (tmp_path / "b.csv").read_text()
    assert cli("summary", log, "--csv")[1] == text
    (row,) = csv.DictReader(io.StringIO(text))
    assert float(row["'=1+1_minutes"]) == days_in(cli, log)[0]["minutes"]["=1+1"]
    parser, texts = HTMLParser(), []
    parser.handle_data = texts.append
    parser.feed((tmp_path / "a.html").read_text())
    assert {"Tuesday, 2025-07-01", *names[:2], r'<script>"$x,\x1b[2J'} <= set(texts)


def test_an_activity_called_missing_has_a_column_of_its_own(cli, tmp_path, log):
    replace(small_model(), classes=("a", "missing", "b")).save(tmp_path / "m.ehar")
    cli("run", tmp_path / "m.ehar", write_dated(tmp_path / "a.csv", NOON), "--log", log)
    (row,) = csv.DictReader(io.StringIO(cli("summary", log, "--csv")[1]))
    assert float(row["missing (label)_minutes"]) > float(row["missing_minutes"]) == 0


def test_the_report_never_replaces_the_log(cli, log):
    log.touch()
    assert cli("summary", log, "--report", log)[0] == 2
    assert log.read_bytes() == b""


def test_a_cover_agrees_with_a_set_of_moments():
    rng, cover, moments = np.random.default_rng(0), Cover(), set()
    for _ in range(30):
        starts = rng.integers(0, 1000, 4)
        spans = Spans(starts, starts + rng.integers(1, 30, 4), starts, starts, starts)
        own = [ms for start, end in zip(*spans[:2], strict=True) for ms in range(start, end)]
        pieces = zip(*cover.outside(spans)[:2], strict=True)
        assert [ms for piece in pieces for ms in range(*piece)] == [
            ms for ms in own if ms not in moments
        ]
        cover.add(spans)
        moments |= set(own)
        assert cover.total_ms == len(moments)


def test_the_page_concludes_and_hatches_only_between_entries(cli, model_file, tmp_path, log):
    whole = session(seconds_each=10)
    times_s = whole.times_s + date_s(NOON) + 60 * (whole.times_s >= 15)
    write_recording(replace(whole, times_s=times_s), tmp_path / "a.csv")
    cli("run", model_file, tmp_path / "a.csv", "--log", log)
    cli("summary", log, "--report", tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text()
    assert "1.0 min is missing, most of all on 2025-07-01" in page
    # The entries end after 90 s, and the axis after 120.
    assert '<path class="outside" d="M540 0H720V1H540Z"/>' in page
