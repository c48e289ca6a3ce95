import json
import os
import urllib.request
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import edgehar
import edgehar_train
from edgehar.files.writing import write_recording, write_recordings
from edgehar.formats.options import ReadOptions
from edgehar_train.data.sets import sets_of
from edgehar_train.data.takes import spans_of
from tests.fixtures import session
from tests.live_support import wait_until
from tests.machine import need_module
from tests.tools.web.studio.wearer import Wearer, running_studio

need_module("flask")
from edgehar_tools.web.studio.folder import Folder  # noqa: E402
from edgehar_tools.web.studio.routes import make_app  # noqa: E402
from edgehar_tools.web.studio.studio import Studio  # noqa: E402

TABLE = "studio.labels.csv"


def client_of(folder, token=None):
    studio = Studio(Folder(folder, ReadOptions(), None))
    studio.folder.refresh()
    client = make_app(studio, token).test_client()
    client.studio = studio
    return client


@pytest.fixture
def client(tmp_path):
    (tmp_path / "data").mkdir()
    for seed, name in enumerate(("ann", "bo")):
        write_recording(session(name, 10, seed=seed), tmp_path / "data" / f"{name}.csv")
    client = client_of(tmp_path / "data")
    with closing(client.studio):
        yield client


def details(client, file="ann.csv"):
    return client.get("/api/recording", query_string={"file": file}).json


def relabel(client, seen, spans):
    spans = [dict(zip(("start_s", "end_s", "label", "count"), s, strict=False)) for s in spans]
    return client.post("/api/spans", json={**seen, "spans": spans})


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """Two people in one file, whose clock starts again, and a file with a label from its path."""
    folder = tmp_path_factory.mktemp("awkward")
    parts = [session(name, 2, seed=seed) for seed, name in enumerate(("ann", "bo"))]
    write_recordings(parts, folder / "#two, people.csv", has_label=True)
    dated = replace(session(None, 4, seed=2), label_names=(), label_codes=np.full(600, -1))
    write_recording(replace(dated, times_s=dated.times_s + 1.7e9), folder / "sit_1.csv")
    client = client_of(folder)
    with closing(client.studio):
        yield client


@settings(max_examples=12)
@given(
    st.sampled_from(["#two, people.csv", "sit_1.csv"]),
    st.lists(st.integers(0, 599), unique=True, max_size=6).map(sorted),
    st.lists(st.sampled_from(["", "running", "sit", "=1+1", 'a,"b"']), min_size=5, max_size=5),
)
def test_commands_read_exactly_the_spans_that_were_saved(awkward, file, edges, labels):
    item, expected, spans = awkward.studio.item(file), [""] * 600, []
    for start, stop, label in zip(edges, edges[1:], labels, strict=False):
        expected[start:stop] = [label] * (stop - start)
        spans += [(item.axis_s[start], item.axis_s[stop], label, stop)] * bool(label)
    saved = relabel(awkward, details(awkward, file), spans).json
    assert [(s["label"], s["count"]) for s in saved["spans"]] == [span[2:] for span in spans]
    recordings = edgehar_train.data.folder.load_folder(awkward.studio.folder.path, ReadOptions())
    assert [name for r in recordings.recordings if file in r.name for name in r.labels] == expected


def test_a_second_tab_cannot_undo_the_first(client):
    first, second, other = details(client), details(client), details(client, "bo.csv")
    assert relabel(client, first, [(0, 5, "one")]).status_code == 200
    refusal = relabel(client, second, [(0, 5, "two")])
    assert (refusal.status_code, details(client)["labels"]) == (409, ["one"])
    assert relabel(client, other, [(0, 5, "three")]).status_code == 200
    assert details(client)["labels"] == ["one"]


def test_an_edit_by_hand_is_seen_and_nothing_of_it_is_lost(client):
    folder, seen = client.studio.folder.path, details(client)
    text = "file;start;end;label;why\nann.csv;0;1,5;hop;I saw it\n"
    (folder / TABLE).write_text(text)
    assert relabel(client, seen, []).status_code == 409
    reply = client.post("/api/leave-out", json={"file": "bo.csv", "left_out": True})
    assert "edited by hand" in reply.json["remark"]
    assert details(client)["labels"][0] == "hop"
    assert [path.read_text() for path in folder.glob(".studio-by-hand-*")] == [text]
    assert edgehar_train.load_dataset(folder).subjects == ("ann",)


def test_a_table_that_cannot_be_read_is_named_and_never_overwritten(client):
    seen, table = details(client), client.studio.folder.path / TABLE
    table.write_text(text := "file,start,end,label\nann.csv,soon,2,hop\n")
    assert "line 2" in client.get("/api/overview").json["fault"]
    assert relabel(client, seen, []).status_code == 400
    assert table.read_text() == text


@pytest.mark.parametrize(
    "spans",
    [
        [(0, 5, "a"), (4, 6, "b")],
        [(5, 1, "a")],
        [(0, 1, "unknown")],
        [(0, 1, " ")],
        [(0, 1, "a", 1.5)],
        [(None, 1, "a")],
    ],
)
def test_spans_that_make_no_sense_are_refused(client, spans):
    assert relabel(client, details(client), spans).status_code == 400
    assert not (client.studio.folder.path / TABLE).exists()


def test_a_wide_view_keeps_a_spike_and_a_close_one_has_each_sample(tmp_path):
    recording = session(seconds_each=40)
    recording.samples[3001, 0] = 77
    recording.times_s[4000:] += 30
    write_recording(recording, tmp_path / "a.csv")
    with closing((client := client_of(tmp_path)).studio):
        wide, close = (
            client.get(f"/api/signal?file=a.csv&start_s={a}&end_s={b}&columns=100").json
            for a, b in ((0, 150), (60, 60.05))
        )
    assert len(wide["times_s"]) <= 201
    assert (wide["channels"][0].count(77), wide["channels"][0].count(None)) == (1, 1)
    assert close["channels"][0] == recording.samples[2999:3004, 0].round(3).tolist()


def test_nothing_outside_the_folder_can_be_named(client, tmp_path, model_file):
    write_recording(session(seconds_each=2), tmp_path / "secret.csv")
    for file in ("../secret.csv", str(tmp_path / "secret.csv")):
        assert client.get("/api/recording", query_string={"file": file}).status_code == 400
        assert (
            client.post("/api/leave-out", json={"file": file, "left_out": True}).status_code == 400
        )
    assert (
        client.post("/api/export", json={"model": str(model_file), "to": "ehar"}).status_code == 400
    )
    assert client.get("/page/../studio.py").status_code == 404


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://site.example"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": "site.example"},
    ],
)
def test_another_sites_request_is_refused(client, headers):
    body = {"file": "ann.csv", "left_out": True}
    assert client.get("/api/overview", headers=headers).status_code == 403
    assert client.post("/api/leave-out", json=body, headers=headers).status_code == 403
    assert client.post("/api/leave-out", json=body).status_code == 200


def test_on_the_network_everything_needs_the_token(tmp_path):
    with closing((client := client_of(tmp_path, "secret")).studio):
        for path in ("/", "/?token=wröng", "/api/state", "/api/state?token=secret", "/plotly.js"):
            assert client.get(path).status_code == 403
        assert client.get("/?token=secret").headers["Location"] == "/"
        assert client.get("/api/state").status_code == 200


def test_cancelled_training_leaves_no_process_and_no_file(client):
    assert client.post("/api/train", json={}).json["job"]["state"] == "running"
    assert client.post("/api/review", json={}).status_code == 409
    wait_until(lambda: client.get("/api/state").json["job"]["progress"] != "starting")
    assert client.post("/api/cancel", json={}).json["job"]["state"] == "cancelled"
    with pytest.raises(ProcessLookupError):
        os.killpg(client.studio.job._process.pid, 0)
    assert not (client.studio.folder.path / "models").exists()


def test_a_kill_loses_no_finished_take_and_no_acknowledged_edit(tmp_path):
    def ask(path, body=None):
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(url + path, data, {"Content-Type": "application/json"})
        with urllib.request.urlopen(request) as reply:
            return json.load(reply)

    plan = {"person": "../ann", "label": "sitting", "is_gesture": False, "countdown": 0}
    (tmp_path / TABLE).write_text("file,start,end,label,left_out\n_ann-sitting-1.csv,,,,yes\n")
    with closing(Wearer()) as wearer, running_studio(tmp_path, wearer.source) as (url, process):
        first = ask("api/take", {**plan, "seconds": 4})["take"]["file"]
        wait_until(lambda: not ask("api/state")["take"]["is_running"])
        second = tmp_path / ask("api/take", {**plan, "seconds": 3600})["take"]["file"]
        wait_until(lambda: second.exists() and second.stat().st_size > 20_000)
        spans = [{"start_s": 1, "end_s": 2, "label": "hop"}]
        ask("api/spans", {**ask(f"api/recording?file={first}"), "spans": spans})
        process.kill(), process.wait()
    kept, cut_short = edgehar_train.load_dataset(tmp_path).recordings
    assert (Path(kept.name).parent, len(kept), kept.labels.count("hop")) == (tmp_path, 200, 50)
    assert not first.endswith("-1.csv")
    assert set(cut_short.labels) == {"sitting"}


def test_a_wrong_start_gets_one_line(cli, tmp_path):
    (tmp_path / "ann").mkdir()
    (tmp_path / TABLE).write_text("file,start,end,label\nann/1.csv,0,1,hop\n")
    (tmp_path / "notes.csv").write_text("no motion here\n")
    mistakes = {
        "is a file": [tmp_path / TABLE],
        "instead": [tmp_path / "ann"],
        "--layout": [tmp_path, "--layout", "{nobody}"],
        "notes.csv": [tmp_path / "new", tmp_path / "notes.csv"],
    }
    for said, arguments in mistakes.items():
        status, _, err = cli("studio", *arguments, "--port", 0)
        assert status
        assert said in err
        assert len(err.splitlines()) == 1
    assert not (tmp_path / "new").exists()


def test_touching_sets_keep_their_counts_and_a_split_makes_two_takes(tmp_path):
    bare = replace(session(seconds_each=10), label_names=(), label_codes=np.full(1500, -1))
    write_recording(bare, tmp_path / "a.csv")
    (tmp_path / "a.labels.csv").write_text("start,end,label,count\n0,10,squat,12\n10,20,curl,8\n")
    with closing((client := client_of(tmp_path)).studio):
        seen = details(client, "a.csv")
        assert [span["count"] for span in seen["spans"]] == [12, 8]
        relabel(client, seen, [(0, 10, "squat", 12), (10, 15, "hop"), (15, 20, "hop")])
    recording = edgehar.read_recording(tmp_path / "a.csv")
    assert [each.total for each in sets_of(recording)] == [12, None, None]
    assert [span.start for span in spans_of(recording)] == [0, 500, 750]


def test_people_who_share_a_clock_keep_their_own_counts(awkward):
    file = "#two, people.csv"
    axis_s = awkward.studio.item(file).axis_s
    spans = [(axis_s[start], axis_s[start + 100], "hop", start) for start in (50, 350)]
    relabel(awkward, details(awkward, file), spans)
    people = edgehar_train.load_dataset(awkward.studio.folder.path / file, channels="all")
    assert [[s.total for s in sets_of(r)] for r in people.recordings] == [[50], [350]]


def test_a_link_out_or_a_file_off_the_layout_is_listed_and_the_rest_work(client, tmp_path):
    folder = client.studio.folder
    write_recording(session(None, 2), tmp_path / "secret.csv")
    (folder.path / "link.csv").symlink_to(tmp_path / "secret.csv")
    write_recording(session(None, 2), folder.path / "stray.csv")
    folder.layout = "{subject}_{label}"
    folder.refresh()
    found = client.get("/api/overview").json
    assert [each["file"] for each in found["unreadable"]] == ["link.csv", "stray.csv"]
    assert len(found["recordings"]) == 2
    (folder.path / TABLE).symlink_to(tmp_path / "outside.csv")
    client.post("/api/leave-out", json={"file": "bo.csv", "left_out": True})
    assert not (tmp_path / "outside.csv").exists()
