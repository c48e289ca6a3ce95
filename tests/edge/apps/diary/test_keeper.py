import random
import sqlite3
from contextlib import closing

import pytest

from benchmarks.diary import Logging, logged_s
from edgehar.apps.diary import keeper
from edgehar.apps.recognition import Recognition
from tests.diaries import days_in, seconds, write_dated
from tests.fixtures import motion
from tests.live_support import Scripted, blocks, edgehar_process, full_disk, wait_until


@pytest.fixture
def log(tmp_path, monkeypatch):
    monkeypatch.setattr(keeper, "PATIENCE_S", 0.01)
    monkeypatch.setattr(keeper, "RETRY_S", 0.01)
    (tmp_path / "logs").mkdir()
    return tmp_path / "logs" / "diary ?#%.db"


@pytest.fixture
def run(cli, model_file, tmp_path, log):
    file = write_dated(tmp_path / "a.csv", "2025-07-01T12:00:00+00:00")
    return lambda: cli("run", model_file, file, "--log", log)


def test_a_kill_in_the_middle_of_a_write_keeps_what_was_saved(tmp_path):
    log, before_s = tmp_path / "diary.db", 0.0
    for _ in range(2):
        run = Logging("wrist-acc", log, speed=100)
        saved_s = wait_until(lambda s=before_s: (now_s := logged_s(log)) > s + 40 and now_s)
        run.await_write()
        sent_s = run.kill()
        assert saved_s <= logged_s(log) <= before_s + sent_s
        before_s = logged_s(log)


def test_a_locked_log_is_told_once_and_catches_up_while_it_is_read(model_file, log, caplog):
    caplog.set_level("INFO", "edgehar")
    steps = blocks(motion("walking", 100))
    with closing(sqlite3.connect(log, isolation_level=None)) as holder:
        holder.execute("BEGIN EXCLUSIVE")
        steps[100:100] = [
            lambda: wait_until(lambda: "locked" in caplog.text),
            holder.rollback,
            lambda: wait_until(lambda: logged_s(log) > 40),
        ]
        with Recognition([str(model_file)], "numpy", (), 0, str(log)) as recognition:
            recognition.run(Scripted(steps), {})
    assert logged_s(log) == pytest.approx(100, abs=0.1)
    assert [("is locked" in each, "caught up" in each) for each in caplog.messages] == [
        (1, 0),
        (0, 1),
    ]


def test_a_full_disk_stops_no_line_and_spoils_no_log(run, cli, model_file, log, tmp_path):
    lines = run()[1].count("\n")
    before = log.read_bytes()
    other = write_dated(tmp_path / "b.csv", "2025-07-02T12:00:00+00:00")
    with edgehar_process("run", model_file, other, "--log", log, **full_disk(1000)) as process:
        out, err = process.communicate()
    assert (process.returncode, out.count("\n")) == (1, lines)
    assert "entries are lost" in err.splitlines()[-1]
    assert "free s" in err.splitlines()[-1]
    assert (len(days_in(cli, log)), log.read_bytes()) == (1, before)


def database(path, *statements):
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        for statement in statements:
            other.execute(statement)


@pytest.mark.parametrize(
    "make",
    [
        lambda path: path.write_text("x"),
        lambda path: path.write_bytes(random.Random(0).randbytes(5000)),
        lambda path: database(path, "PRAGMA journal_mode = WAL", "CREATE TABLE spans (a)"),
    ],
)
def test_another_file_is_left_alone(run, cli, log, make):
    make(log)
    before = log.read_bytes(), log.parent.stat().st_mtime_ns
    for status, out, err in (run(), cli("summary", log)):
        assert (status, out, err.count("\n")) == (1, "", 1)
        assert "not a log of edgehar's" in err
    assert (log.read_bytes(), log.parent.stat().st_mtime_ns) == before


def test_a_newer_log_is_refused(run, cli, log):
    run()
    database(log, "PRAGMA user_version = 2")
    before = log.read_bytes()
    for status, _, err in (run(), cli("summary", log)):
        assert (status, "version 2" in err, "upgrade" in err) == (1, True, True)
    assert log.read_bytes() == before


def test_a_damaged_log_gives_one_line(run, cli, log):
    run()
    log.write_bytes(log.read_bytes()[:5000])
    status, _, err = cli("summary", log)
    assert (status, err.count("\n"), "damaged" in err) == (1, 1, True)


def test_an_empty_file_is_a_new_log_and_reading_writes_nothing(run, cli, log):
    log.touch()
    assert days_in(cli, log) == []
    run()
    log.chmod(0o444)
    before = log.stat().st_mtime_ns, log.parent.stat().st_mtime_ns
    assert seconds(days_in(cli, log)[0]) == pytest.approx((30, 0), abs=0.1)
    assert (log.stat().st_mtime_ns, log.parent.stat().st_mtime_ns) == before
    assert list(log.parent.iterdir()) == [log]
