import shutil

import pytest

import edgehar
import edgehar_train
from edgehar.files.writing import write_recording
from tests.fixtures import session

HEADER = "file,start,end,label,count,left_out\n"


@pytest.fixture
def folder(tmp_path):
    """Two recordings of running, sitting and walking, for two seconds each."""
    (tmp_path / "data/ann").mkdir(parents=True)
    for seed in (1, 2):
        write_recording(session("ann", 2, seed=seed), tmp_path / f"data/ann/{seed}.csv")
    (tmp_path / "data/studio.labels.csv").write_text(
        f"{HEADER}ann/1.csv,1,2.98,hop,7,\nann/1.csv,5,5.98,,,\nann/2.csv,,,,,yes\n"
    )
    return tmp_path / "data"


EDITED = ["running", "hop", "hop", "sitting", "walking", ""]


def test_edits_outrank_the_column_however_the_recording_is_reached(folder, cli, tmp_path):
    packed = shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "data")
    for data in (folder, folder / "ann", folder / "ann/1.csv", packed):
        (recording,) = edgehar_train.load_dataset(data).recordings
        assert recording.labels[::50] == EDITED
        assert [each.total for each in recording.counts] == [7]
    assert cli("convert", folder / "ann/1.csv", "-o", tmp_path / "plain.csv")[0] == 0
    assert edgehar.read_recording(tmp_path / "plain.csv").labels[::50] == EDITED


def test_a_named_table_outranks_the_edits(folder, tmp_path):
    (tmp_path / "mine.csv").write_text("start,end,label\n2,3.98,skip\n")
    recording = edgehar.read_recording(folder / "ann/1.csv", labels=tmp_path / "mine.csv")
    assert recording.labels[::50] == ["running", "hop", "skip", "skip", "walking", ""]


def test_a_table_beside_still_labels_the_rest_and_keeps_its_untouched_counts(folder):
    path = folder / "ann/1.csv"
    path.write_text(
        "".join(line.rsplit(",", 2)[0] + "\n" for line in path.read_text().splitlines())
    )
    (folder / "ann/1.labels.csv").write_text("start,end,label,count\n0,1.5,a,3\n4,4.5,b,5\n")
    recording = edgehar.read_recording(path)
    assert recording.labels[::50] == ["a", "hop", "hop", "", "b", ""]
    assert sorted(each.total for each in recording.counts) == [5, 7]


def test_a_file_that_cannot_be_read_can_be_left_out_but_not_every_file(folder):
    (folder / "ann/2.csv").write_bytes(b"PK\x03\x04 cut off")
    assert len(edgehar_train.load_dataset(folder).recordings) == 1
    (folder / "studio.labels.csv").write_text(f"{HEADER}ann/1.csv,,,,,yes\nann/2.csv,,,,,yes\n")
    with pytest.raises(edgehar.EdgeharError, match="leaves out all"):
        edgehar_train.load_dataset(folder)


def test_a_recording_that_is_called_studio_keeps_its_own_table(tmp_path):
    path = tmp_path / "studio.csv"
    write_recording(session("ann", 2), path)
    path.write_text(
        "".join(line.rsplit(",", 2)[0] + "\n" for line in path.read_text().splitlines())
    )
    (tmp_path / "studio.labels.csv").write_text("start,end,label\n0,6,dance\n")
    assert edgehar_train.load_dataset(tmp_path).classes == ("dance",)


@pytest.mark.parametrize("row", ["ann/1.csv,x,2,a,,", "ann/1.csv,3,2,a,,", "ann/1.csv,1,2,a,many,"])
def test_a_wrong_row_is_named(folder, row):
    (folder / "studio.labels.csv").write_text(HEADER + row)
    (folder / "studio.png").touch()
    with pytest.raises(edgehar.EdgeharError, match=r"studio\.labels\.csv, line 2"):
        edgehar.read_recording(folder / "ann/1.csv")


def test_a_name_is_found_in_a_macs_spelling_and_one_that_is_gone_is_told(folder, caplog):
    (folder / "ann/1.csv").rename(folder / "ann/zoe\u0308.csv")
    assert "hop" not in edgehar_train.load_dataset(folder).classes
    assert "names ann/1.csv, which is not there" in caplog.text
    (folder / "studio.labels.csv").write_text(f"{HEADER}ann/zo\xeb.csv,1,2,hop,,\n", "utf-8")
    assert "hop" in edgehar_train.load_dataset(folder).classes
