"""A folder is judged as a whole: its copies, its odd files, and the files of one layout."""

import re
from dataclasses import replace

import numpy as np
import pytest

from edgehar import EdgeharError
from edgehar.base.channels import GRAVITY_MPS2
from edgehar.files import spans
from edgehar_train import load_dataset
from edgehar_train.data import copies
from edgehar_train.data.checks import check_dataset
from edgehar_train.data.copies import locate_copies
from edgehar_train.evaluation.crossval import score_model
from tests.edge.files.saving import PLAIN, save, table
from tests.fixtures import CHANNELS, motion, session, small_dataset, small_model

TO_G_AND_DPS = np.repeat([1 / GRAVITY_MPS2, 180 / np.pi], 3)
RNG = np.random.default_rng


def take(seed, label="walking"):
    return motion(label, 4.0, seed=seed).round(4)


def text(samples, header=PLAIN):
    return table(header, np.arange(len(samples)) / 50, samples)


def takes(count=3):
    labels = ("running", "walking")
    return {
        f"{a}/{n}.csv": text(take([n, len(a), ord(a[0])], a)) for a in labels for n in range(count)
    }


def load(folder, files, **keywords):
    save(folder, files)
    return load_dataset(folder, **keywords)


def names(dataset):
    return [recording.name.removeprefix(f"{dataset.name}/") for recording in dataset.recordings]


def recording(samples, name="", label="walking"):
    codes, times_s = np.zeros(len(samples), np.int32), np.arange(len(samples)) / 50
    changes = {"samples": samples, "times_s": times_s, "label_codes": codes}
    return replace(session(seconds_each=0.1), name=name, label_names=(label,), **changes)


def test_copies_are_left_out_and_named_however_they_were_saved(tmp_path, caplog):
    walk, sit = take(100), take(101, "sitting")
    other_units = (walk * TO_G_AND_DPS * np.repeat([GRAVITY_MPS2 / 9.81, 1], 3)).round(3)
    copied = {
        "walking/same.csv": text(walk),
        "walking/rounded.csv": text(walk.round(1)),
        "walking/units.csv": text(other_units, "t,ax,ay,az,gx,gy,gz"),
        "walking/head.csv": text(walk[:120]),
        "walking/middle.csv": text(walk[37:160].round(2)),
        **{f"walking/narrow{n}.csv": text(walk[:, :3], "time,ax,ay,az") for n in range(4)},
        "running/misfiled.csv": text(walk),
        "sitting/again.csv": text(sit.round(2)),
    }
    files = takes() | {"walking/a.csv": text(walk), "sitting/a.csv": text(sit)}
    dataset = load(tmp_path, files | copied)
    assert (names(dataset), dataset.channels) == (sorted(files), CHANNELS)
    assert all(f"left out a copy: {tmp_path / name} repeats" in caplog.text for name in copied)
    assert caplog.text.count("under another label") == 1


def test_the_original_of_each_copy_is_the_fullest_recording():
    a, b = take(0), take(1)
    parts = {"a cut": a[50:], "b": b, "other": take(2), "a": a, "b again": b, "a cut twice": a[90:]}
    found = locate_copies([recording(samples, name) for name, samples in parts.items()])
    assert sorted((copy.original.name, copy.recording.name) for copy in found) == [
        ("a", "a cut"),
        ("a", "a cut twice"),
        ("b", "b again"),
    ]


REST = np.array([5.6, 5.6, 5.7, 0, 0, 0])
HONEST = {
    "constant": lambda rng, n: np.tile(REST, (n, 1)),
    "one blip": lambda rng, n: REST + 0.15 * (np.arange(n) == 50)[:, None],
    "toggling": lambda rng, n: REST + 0.15 * (np.arange(n) % 2)[:, None],
    "coarse": lambda rng, n: REST + 0.15 * rng.normal(0, 0.25, (n, 6)).round(),
    "quiet": lambda rng, n: REST + rng.normal(0, 0.002, (n, 6)),
    "a machine's": lambda rng, n: (take(0)[:n] + rng.normal(0, 0.01, (n, 6))).round(2),
}


@pytest.mark.parametrize("kind", HONEST)
def test_recordings_that_are_merely_alike_are_no_copies(kind):
    rng = RNG(0)
    assert not locate_copies([recording(HONEST[kind](rng, n)) for n in [100, 200] * 20])


def test_the_comparisons_grow_with_the_recordings_and_not_with_their_pairs(monkeypatch):
    calls, compare = [], copies._is_copy
    monkeypatch.setattr(copies, "_is_copy", lambda *pair: calls.append(1) or compare(*pair))
    rng = RNG(0)
    alike = [recording(HONEST[kind](rng, 100)) for kind in HONEST for _ in range(50)]
    found = locate_copies(alike + [recording(take(9)) for _ in range(50)])
    assert [copy.original for copy in found] == [found[0].original] * 49
    assert len(calls) <= 3 * 350


def test_a_copy_under_another_name_is_not_scored_as_another_person(tmp_path):
    files = {f"ann/{name}": content for name, content in takes(1).items()}
    files |= {
        "bobby/running/0.csv": files["ann/running/0.csv"],
        "bobby/walking/0.csv": text(take(7)),
    }
    dataset = load(tmp_path, files, layout="{subject}/{label}/*", subjects="bobby")
    assert names(dataset) == ["bobby/walking/0.csv"]


def test_takes_cut_from_a_whole_session_stay_and_the_remedy_works(tmp_path):
    whole = session(seconds_each=4).samples
    files = {
        "raw/all.csv": text(whole),
        "run/1.csv": text(whole[:200]),
        "walk/1.csv": text(whole[400:]),
    }
    dataset = load(tmp_path, files)
    assert len(dataset.recordings) == 3
    assert any(re.search("repeats.*--exclude", finding) for finding in check_dataset(dataset))
    assert not any("repeats" in f for f in check_dataset(load_dataset(tmp_path, exclude="raw")))


def test_a_few_files_without_a_gyroscope_are_left_out_and_the_remedy_keeps_them(tmp_path, caplog):
    odd = {f"walking/odd{n}.csv": text(take(50 + n)[:, :3], "time,ax,ay,az") for n in range(2)}
    dataset = load(tmp_path, takes(5) | odd)
    assert (dataset.channels, names(dataset)) == (CHANNELS, list(takes(5)))
    assert re.search(r"lack of gyro: \S*odd0.csv, \S*odd1.csv: --channels acc keeps", caplog.text)
    assert len(load_dataset(tmp_path, channels="acc").recordings) == 12


@pytest.mark.parametrize(
    ("count", "odd", "person"),
    [(2, "walking/x", "ann"), (3, "sitting/x", "ann"), (3, "walking/x", "bo")],
)
def test_the_gyroscope_goes_rather_than_a_fifth_a_class_or_a_person(
    tmp_path, caplog, count, odd, person
):
    files = {f"ann/{name}": content for name, content in takes(count).items()}
    files[f"{person}/{odd}.csv"] = text(take(50)[:, :3], "time,ax,ay,az")
    dataset = load(tmp_path, files, layout="{subject}/{label}/*")
    assert (dataset.channels, len(dataset.recordings)) == (CHANNELS[:3], len(files))
    assert "--channels acc,gyro leaves out" in caplog.text
    assert len(load_dataset(tmp_path, channels="acc,gyro").recordings) == len(files) - 1


@pytest.mark.parametrize(
    ("flags", "left"),
    [
        (["bad[1].csv"], 4),
        (["{}/walking/bad[1].csv", "running/0"], 3),
        (["bad*,0.csv"], 2),
        (["walking\\bad*", "running/"], 2),
    ],
)
def test_exclude_leaves_out_files_before_they_are_read(cli, tmp_path, flags, left):
    data = tmp_path / "running" / "data"
    save(data, takes(2) | {"walking/bad[1].csv": text(take(9) * 60)})
    assert cli("dataset", data, "-o", tmp_path / "out")[0] == 1
    excluded = [word for flag in flags for word in ("--exclude", flag.format(data))]
    assert cli("dataset", data, "-o", tmp_path / "out", *excluded)[0] == 0
    assert len(list((tmp_path / "out").iterdir())) == left


def test_a_pattern_that_leaves_out_nothing_or_everything_is_refused(tmp_path):
    with pytest.raises(EdgeharError, match="matches no recording") as raised:
        load(tmp_path, takes(1), exclude="wakling")
    offered = re.search(r"such as (\S+),", str(raised.value))[1]
    assert len(load_dataset(tmp_path, exclude=offered).recordings) == 1
    with pytest.raises(EdgeharError, match="leaves nothing"):
        load_dataset(tmp_path, exclude="*")
    assert load_dataset(small_dataset(3, 1), exclude=["s1_*"]).subjects == ("s0", "s2")


@pytest.mark.parametrize(
    ("files", "classes"),
    [
        ("_idle.a1b2c3d4 _idle.0f0f0f0f up.12345678", "_idle up"),
        ("training/_idle.3kq8ab2c.s1 testing/2.a1b2c3d4 testing/2.12345678", "2 _idle"),
        ("swipe_1.a1b2c3d4 swipe_1.json.b2c3d4e5.ingestion-1 swipe_2.c3d4e5f6", "swipe_1 swipe_2"),
        ("swipe_1.1 swipe_1.2 swipe_2.1", "swipe_1 swipe_2"),
        ("sit/take_1.a1b2c3d4 walk/take_2.b2c3d4e5", "sit walk"),
        ("sit_1.20240105 walk_1.20240105 walk_2.20240106", "sit walk"),
        ("walk_1 walk_1_copy photo_copy", "photo_copy walk"),
    ],
)
def test_an_id_in_a_name_makes_no_class(tmp_path, files, classes):
    named = {f"{name}.csv": text(take(n)[:50]) for n, name in enumerate(files.split())}
    assert load(tmp_path, named).classes == tuple(classes.split())


@pytest.mark.parametrize("suffix", [".csv", ""])
def test_one_table_names_its_files_and_is_parsed_once(tmp_path, monkeypatch, suffix):
    calls, read = [], spans.read_table
    monkeypatch.setattr(spans, "read_table", lambda *given: calls.append(1) or read(*given))
    rows = "".join(f"t{n}{suffix},0,4,{label}\n" for n, label in enumerate("aab"))
    files = {f"t{n}.csv": text(take(n)) for n in range(3)}
    dataset = load(tmp_path, files | {"labels.csv": "name,start,end,label\n" + rows})
    assert [set(r.labels) for r in dataset.recordings] == [{"a"}, {"a"}, {"b"}]
    assert len(calls) == 1


def test_load_dataset_takes_the_keywords_for_reading(tmp_path):
    samples = take(0)
    turned = (samples * TO_G_AND_DPS)[:, [1, 0, 2, 4, 3, 5]]
    save(
        tmp_path,
        {"a.csv": table("a,b,c,d,e,f,g", np.arange(200) * 20, turned), "s.txt": "0\t4\tgo"},
    )
    dataset = load_dataset(
        tmp_path / "a.csv",
        tmp_path / "s.txt",
        columns="time,acc_x,acc_y,acc_z,gyro_x,gyro_y,gyro_z",
        accel_unit="g",
        gyro_unit="deg/s",
        time_unit="ms",
        axes="y,x,z",
    )
    np.testing.assert_allclose(dataset.recordings[0].samples, samples, atol=1e-6)
    assert (dataset.classes, round(dataset.recordings[0].rate_hz)) == (("go",), 50)


def test_arrays_take_units_and_refuse_what_is_for_files():
    given = take(0) * TO_G_AND_DPS
    dataset = load_dataset(given, "a", rate_hz=50, accel_unit="g", gyro_unit="deg/s")
    np.testing.assert_allclose(dataset.recordings[0].samples, take(0))
    with pytest.raises(EdgeharError, match="time_unit is for files"):
        load_dataset(given, "a", rate_hz=50, time_unit="ms")


def test_many_labels_that_a_model_lacks_make_no_larger_matrix_and_stay_wrong():
    known, odd = session(), session(seed=1)
    codes = (np.arange(len(odd)) // 2).astype(np.int32)
    odd = replace(odd, label_names=tuple(map(str, range(1500))), label_codes=codes)
    alone, both = (
        score_model(small_model(), small_dataset().holding(r)) for r in ([known], [known, odd])
    )
    assert len(both.raw.confusion) == 104
    assert (both.windows, 2 * both.raw.accuracy) == (2 * alone.windows, alone.raw.accuracy)


def whirl():
    """A turn so fast that gravity cancels out."""
    angles = np.arange(200) * 2 * np.pi / 32
    acc = np.column_stack([19 * np.sin(angles), 16 * np.cos(angles), 4 * np.sin(2 * angles)])
    return np.hstack([acc, take(30, "running")[:, 3:]])


def throw():
    samples = whirl()
    samples[60:100, :3] *= 0.01
    return samples


def shake():
    """Along a rail, so that its rotation in deg/s passes for rad/s."""
    return take(31, "running") * np.repeat([1, np.pi / 180], 3)


@pytest.mark.parametrize(
    ("header", "scales", "width"),
    [
        (PLAIN, 1, 6),
        ("t,ax,ay,az,gx,gy,gz", TO_G_AND_DPS, 6),
        ("", TO_G_AND_DPS, 6),
        ("t,x,y,z", 1, 3),
    ],
)
def test_files_of_one_layout_get_one_judgement(tmp_path, header, scales, width):
    odd = [whirl(), shake()] + [throw()] * ("a" in header)
    every = [take(n) for n in range(6)] + odd
    files = {
        f"{n}.csv": text((samples * scales)[:, :width], header) for n, samples in enumerate(every)
    }
    dataset = load(tmp_path, files)
    assert dataset.channels == CHANNELS[:width]
    for got, samples in zip(dataset.recordings, every, strict=True):
        np.testing.assert_allclose(got.samples, samples[:, :width], atol=1e-6)


def without_gravity(samples):
    return samples - samples.mean(axis=0)


def test_a_layout_without_gravity_has_none_in_its_short_and_vigorous_takes_either(tmp_path):
    every = [*(without_gravity(take(n)) for n in range(3)), whirl(), without_gravity(take(5))[:80]]
    dataset = load(tmp_path, {f"{n}.csv": text(samples) for n, samples in enumerate(every)})
    assert (dataset.channels[0], len(dataset.recordings)) == ("linacc_x_mps2", 5)


def test_a_file_whose_values_rule_out_the_others_reading_keeps_its_own(tmp_path, caplog):
    header = "t,ax,ay,az,gx,gy,gz"
    files = {f"{n}.csv": text(take(n), header) for n in range(6)}
    files["6.csv"] = text(take(6) * TO_G_AND_DPS, header)
    files["7.csv"] = text(take(7, "running") * np.repeat([1, 180 / np.pi], 3), header)
    *_, in_g, in_degrees = load(tmp_path / "units", files).recordings
    np.testing.assert_allclose(in_g.samples, take(6), atol=1e-6)
    np.testing.assert_allclose(in_degrees.samples, take(7, "running"), atol=1e-6)
    free = {"walking/free.csv": text(without_gravity(take(8, "sitting")))}
    assert names(load(tmp_path / "gravity", takes() | free)) == list(takes())
    assert "lack of acc" in caplog.text


def test_another_sensor_under_the_same_header_is_not_taken_for_acceleration(tmp_path):
    files = {f"{n}a.csv": text(take(n)[:, :3], "t,x,y,z") for n in range(3)}
    files |= {f"{n}r.csv": text(np.degrees(take(n)[:, 3:]), "t,x,y,z") for n in range(3)}
    assert names(load(tmp_path, files)) == ["0a.csv", "1a.csv", "2a.csv"]
