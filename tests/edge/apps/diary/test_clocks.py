"""A live source's dates and durations, whatever the host's clock does."""

import io
from itertools import chain

import pytest

from edgehar.apps.diary.days import summarise
from edgehar.apps.outputs.bouts import activities_of
from edgehar.apps.outputs.lines import Lines, as_json
from edgehar.apps.recognition import Recognition
from tests.diaries import Host, date_s
from tests.fixtures import motion
from tests.live_support import Scripted, json_lines, wait_until

pytestmark = pytest.mark.usefixtures("zone")


@pytest.fixture
def log(tmp_path):
    return tmp_path / "diary.db"


@pytest.fixture
def run(model_file, log):
    """Gives the lines of --changes, and each day's seconds with a label and missing."""

    def run(*steps):
        text = io.StringIO()
        with Recognition([str(model_file)], "numpy", (), 0, str(log)) as recognition:
            lines = Lines(text, as_json, activities_of(recognition.recognizers["small"]))
            recognition.run(Scripted(chain(*steps)), {"small": [lines]})
        return json_lines(text.getvalue()), {
            day.date: pytest.approx(
                (60 * sum(day.minutes.values()), 60 * day.missing_minutes), abs=1.5
            )
            for day in summarise(log).days
        }

    return run


@pytest.mark.parametrize("stale", ["1970-01-01T00:00:30+00:00", "2025-12-24T23:59:50+01:00"])
def test_what_was_logged_before_the_clock_was_set_lands_on_its_day(run, log, monkeypatch, stale):
    host = Host(monkeypatch, stale)
    (activity,), days = run(
        host.samples(motion("walking", 50)),
        [lambda: wait_until(lambda: log.exists() and summarise(log).days)],
        [lambda: host.set("2025-07-02T00:00:20+02:00")],
        host.samples(motion("walking", 20)),
    )
    assert days == {"2025-07-01": (30, 0), "2025-07-02": (40, 0)}
    assert (activity["at"][:19], activity["at"][23:]) == ("2025-07-01T23:59:30", "+02:00")
    assert activity["duration_s"] == pytest.approx(70, abs=1.5)


@pytest.mark.parametrize(
    ("start", "later"),
    [("2025-03-30T01:59:45+01:00", "T03:00:0"), ("2025-10-26T02:59:45+02:00", "T02:00:0")],
)
def test_durations_last_through_a_change_of_the_clocks(run, monkeypatch, start, later):
    host = Host(monkeypatch, start)
    lines, days = run(host.samples(motion("walking", 20)), host.samples(motion("sitting", 20)))
    assert days == {start[:10]: (40, 0)}
    assert later in lines[-1]["at"]


@pytest.mark.parametrize("true_hz", [47.5, 52.5])
def test_the_minutes_are_the_hosts_when_a_sensors_clock_is_off(run, monkeypatch, true_hz):
    host = Host(monkeypatch, "2025-07-01T12:00:00+02:00")
    assert run(host.samples(motion("walking", 80), true_hz))[1] == {
        "2025-07-01": (4000 / true_hz, 0)
    }


def test_a_suspended_host_and_a_silent_sensor_are_missing_time(run, monkeypatch):
    host = Host(monkeypatch, "2025-10-25T23:59:00+02:00")
    lines, days = run(
        host.samples(motion("walking", 20)),
        [lambda: setattr(host, "asleep_s", 25 * 3600 + 60)],
        host.samples(motion("walking", 20)),
        host.silence(30),
        host.samples(motion("walking", 20)),
        host.silence(100),
    )
    assert days == {
        "2025-10-25": (19.2, 40.8),
        "2025-10-26": (0, 25 * 3600),
        "2025-10-27": (38.4, 151.6),
    }
    assert date_s(lines[1]["at"]) == pytest.approx(date_s("2025-10-27T00:00:20+01:00"), abs=0.1)


def test_the_time_between_live_runs_is_missing_up_to_midnight(run, monkeypatch):
    run(Host(monkeypatch, "2025-07-01T23:59:00+02:00").samples(motion("walking", 20)))
    _, days = run(Host(monkeypatch, "2025-07-02T00:01:00+02:00").samples(motion("walking", 20)))
    assert days == {"2025-07-01": (20, 40), "2025-07-02": (20, 60)}


def test_a_clock_that_went_back_in_a_power_cut_hides_nothing(run, monkeypatch, caplog):
    for _ in range(3):
        _, days = run(Host(monkeypatch, "2025-07-01T12:00:00+02:00").samples(motion("walking", 20)))
    assert days == {"2025-07-01": (60, 0)}
    assert "40 s behind the log" in caplog.text
