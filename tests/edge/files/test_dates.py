"""Where a recording's dates come from, and that `convert` and `record` keep them."""

import os
import subprocess
import time
from contextlib import closing
from datetime import datetime, timedelta

import numpy as np
import pytest

import edgehar
from edgehar.apps.record.take_file import TakeFile
from edgehar.apps.record.takes import Clock
from edgehar_sim.devices import simulate
from tests.diaries import Host, date_s, days_in
from tests.fixtures import CHANNELS, motion, session
from tests.live_support import edgehar_process

pytestmark = pytest.mark.usefixtures("zone")
START = "2025-03-04T10:00:00.000+01:00"
UNIX_S = date_s(START)


def local(seconds, form="%Y-%m-%d %H:%M:%S.%f", start=datetime(2025, 3, 4, 10)):
    return (start + timedelta(seconds=seconds)).strftime(form)


def write(path, header, stamp, seconds=8):
    rows = enumerate(motion("walking", seconds).round(3).tolist())
    lines = [",".join(map(str, [stamp(n / 50), *row])) for n, row in rows]
    path.write_text("\n".join([f"{header},{','.join(CHANNELS)}", *lines, ""]))
    return path


def dates_of(path):
    with edgehar.open_source(path) as source:
        blocks = list(iter(source.read, None))
    return [b.dating and b.dating.text(time_s) for b in blocks for time_s in b.times_s.tolist()]


FORMS = {
    "unix": ("time", lambda s: f"{UNIX_S + s:.2f}", START),
    "unix_ms": ("timestamp", lambda s: round(1000 * (UNIX_S + s)), START),
    "local": ("time", local, START),
    "offset": ("time", lambda s: local(s) + "-05:00", "2025-03-04T10:00:00.000-05:00"),
    "zulu": ("time", lambda s: local(s - 3600) + "Z", START),
    "utc_in_name": ("timestamp_utc", lambda s: local(s - 3600), START),
    "utc_above": ("Start: 2025-03-04 09:00:00 UTC\ntime_s", lambda s: f"{s:.2f}", START),
    "beside_uptime": ("millis,date", lambda s: f"{round(9000 + 1000 * s)},{local(s)}", START),
    "above": ("Start time: 2025-03-04 10:00:00\ntime_s", lambda s: f"{s:.2f}", START),
    "uptime_us": ("time (us)", lambda s: round(1.7e9 + 1e6 * s), None),
    "clock_only": ("time", lambda s: local(s, "%H:%M:%S.%f"), None),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_files_dates_are_found_and_kept(form, cli, tmp_path):
    header, stamp, first = FORMS[form]
    file = write(tmp_path / "a.csv", header, stamp)
    assert dates_of(file)[0] == first
    for command in ("convert", "record"):
        assert cli(command, file, "-o", plain := tmp_path / f"{command}.csv")[0] == 0
        assert dates_of(plain) == dates_of(file)
        assert first or not plain.read_text().partition("\n")[0].endswith(",at")
    assert np.array_equal(
        edgehar.read_recording(plain).samples, edgehar.read_recording(file).samples
    )


def test_a_doubtful_order_of_day_and_month_is_told_and_can_be_set(cli, model_file, tmp_path):
    file = write(tmp_path / "a.csv", "time", lambda s: local(s, "%d/%m/%Y %H:%M:%S.%f"))
    _, out, err = cli("run", model_file, file)
    assert ("2025-04-03 10:00:02" in out, "--date-order dmy" in err) == (True, True)
    assert "2025-03-04 10:00:02" in cli("run", model_file, file, "--date-order", "dmy")[1]


def test_a_date_that_is_read_anew_leaves_no_wrong_day_in_the_log(cli, model_file, tmp_path):
    file = write(tmp_path / "a.csv", "time", lambda s: local(s, "%d/%m/%Y %H:%M:%S.%f"))
    for flags in ([], ["--date-order", "dmy"]):
        cli("run", model_file, file, "--log", tmp_path / "a.db", *flags)
    assert [day["date"] for day in days_in(cli, tmp_path / "a.db")] == ["2025-03-04"]


@pytest.mark.parametrize(("age_s", "is_live"), [(8, True), (3600, False)])
def test_a_pipe_with_the_hosts_own_dates_is_live(age_s, is_live, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    start_s = time.time() - age_s
    file = write(tmp_path / "-", "time", lambda s: f"{start_s + s:.2f}")  # Its name is no matter.
    out, into = os.pipe()
    with os.fdopen(out) as stdin, os.fdopen(into, "wb", buffering=0) as script:
        monkeypatch.setattr("sys.stdin", stdin)
        script.write(file.read_bytes())
        with edgehar.open_source("-") as source:
            assert (source.read().dating.now_s is not None) == is_live


def test_local_times_run_on_through_the_hour_that_comes_twice(tmp_path):
    start = datetime(2025, 10, 26, 2, 59, 56)
    file = write(tmp_path / "a.csv", "time", lambda s: local(s - 3600 * (s >= 4), start=start))
    assert np.diff([date_s(text) for text in dates_of(file)]) == pytest.approx(0.02, abs=0.002)


def test_a_piped_file_keeps_its_dates_and_gets_no_others(cli, model_file, tmp_path):
    for form in ("beside_uptime", "uptime_us"):
        file = write(tmp_path / "a.csv", *FORMS[form][:2])
        with edgehar_process("run", model_file, "-", "--json", stdin=subprocess.PIPE) as process:
            assert (
                process.communicate(file.read_text())[0]
                == cli("run", model_file, file, "--json")[1]
            )


def test_a_sensor_is_dated_by_the_host(model_file):
    before_s = time.time()
    with (
        simulate(session(seconds_each=5), "frames", speed=4) as device,
        edgehar.open_source(device.source) as source,
    ):
        first = next(edgehar.Recognizer(edgehar.load(model_file)).run(source))
    assert before_s < date_s(first.at) < time.time() + first.time_s


@pytest.mark.parametrize("overwrite", [False, True])
def test_record_corrects_its_dates_when_the_hosts_clock_is_set(monkeypatch, tmp_path, overwrite):
    host, clock = Host(monkeypatch, "1970-01-01T00:00:50+00:00"), Clock(50)
    file = TakeFile(tmp_path / "a.csv", CHANNELS, has_labels=True, overwrite=overwrite)
    with closing(file):
        for count, block in enumerate(host.samples(motion("walking", 30)), 1):
            rows = clock.rows(block)
            file.append(rows.times_s, rows.samples, "walking", rows.datings)
            if count == 20:
                host.set("2025-03-04T10:00:20+01:00")
    dates_s = [date_s(text) for text in dates_of(file.path)]
    assert dates_s == pytest.approx(UNIX_S + np.arange(1, 1501) / 50, abs=0.002, rel=0)
    assert "1970-" not in file.path.read_text()
