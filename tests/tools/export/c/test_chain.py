import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from edgehar import load
from edgehar.base.errors import EdgeharError
from edgehar.stages.events.detector import DetectedEvent
from edgehar_tools.export.c.chain import export_c
from tests.edge.codegen.models import CAO, expected, hard_counts, hybrid_model, mlp_model
from tests.edge.codegen.sanitized import STRICT
from tests.gestures import gesture_model
from tests.machine import need_program

NAMES = ('"); exit(1); /* */ //', "a\\\n??/%s$x\x011", "gehen ü 歩く", "Unknown", "unknown!")


def run(*command, cwd, text=""):
    return subprocess.run(command, cwd=cwd, input=text.encode(), capture_output=True)


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    model = replace(hybrid_model(smoothing=CAO), classes=NAMES)
    model = replace(model, layout=replace(model.layout, channels=("count", "*/", *NAMES[:4])))
    folder = tmp_path_factory.mktemp("export") / "new" / "chain"
    assert sorted(export_c(model, folder)) == sorted(folder.iterdir())
    result = run(need_program("make"), f"CFLAGS=-Wshadow {' '.join(STRICT)}", cwd=folder)
    assert result.returncode == 0, result.stderr.decode()
    return model, folder


def test_the_self_test_passes(exported):
    result = run("./self_test", cwd=exported[1])
    assert (result.returncode, result.stdout) == (0, b"7 of 7 windows are right\n")


@pytest.mark.parametrize("has_events", [False, True])
def test_the_makefiles_own_flags_give_no_warning(has_events, with_bursts, tmp_path, monkeypatch):
    monkeypatch.delenv("CFLAGS", raising=False)
    export_c(with_bursts(mlp_model()) if has_events else mlp_model(), tmp_path)
    result = run(need_program("make"), "all", "test", cwd=tmp_path)
    assert (result.returncode, result.stderr.decode()) == (0, "")


def test_the_self_test_notices_wrong_arithmetic(tmp_path):
    export_c(mlp_model(), tmp_path)
    kernel = tmp_path / "ehar_signals.c"
    kernel.write_text(kernel.read_text().replace("WAVE_BITS 7", "WAVE_BITS 6"))
    result = run(need_program("make"), "test", "CFLAGS=", cwd=tmp_path)
    assert result.returncode != 0
    assert re.search(rb"[0-6] of 7 windows are right", result.stdout)


def test_the_self_test_compares_events(with_bursts, tmp_path):
    export_c(with_bursts(mlp_model(smoothing=CAO)), tmp_path)
    make = (need_program("make"), "-sB", "test", f"CFLAGS=-Wshadow {' '.join(STRICT)}")
    assert re.fullmatch(
        rb"(\d+) of \1 windows and events are right\n", run(*make, cwd=tmp_path).stdout
    )
    kernel = tmp_path / "ehar_bursts.c"
    kernel.write_text(kernel.read_text().replace("++state->count", "state->count++"))
    result = run(*make, cwd=tmp_path)
    assert result.returncode != 0
    assert b"windows and events are right" in result.stdout


def test_a_model_of_events_builds_cleanly_and_its_self_test_has_events(tmp_path):
    export_c(gesture_model(), tmp_path)
    assert "ehar_next_event" in (tmp_path / "README.md").read_text()
    flags = ("-Wshadow", *STRICT)
    for name in ("self_test.c", "example.c"):  # Some warnings come only with the optimiser.
        assert run(need_program("gcc"), *flags, "-O2", "-c", name, cwd=tmp_path).stderr == b""
    make = (need_program("make"), "-sB", "test", f"CFLAGS={' '.join(flags)}")
    assert re.fullmatch(rb"([2-9]) of \1 events are right\n", run(*make, cwd=tmp_path).stdout)
    kernel = tmp_path / "ehar_stretches.c"
    kernel.write_text(kernel.read_text().replace("SHAPE_STEPS INT32_C(20)", "SHAPE_STEPS 2"))
    result = run(*make, cwd=tmp_path)
    assert result.returncode != 0
    assert b"events are right" in result.stdout


@pytest.mark.parametrize("name", ["steps", "reps"])
def test_a_counters_self_test_has_counts(name, tmp_path):
    export_c(load(name), tmp_path)
    result = run(need_program("make"), "-s", "test", cwd=tmp_path)
    assert re.fullmatch(rb"(\d\d) of \1 events are right\n", result.stdout + result.stderr)


def test_the_example_prints_events(with_bursts, tmp_path):
    model = with_bursts(mlp_model())
    export_c(model, tmp_path)
    run(need_program("make"), "example", "CFLAGS=", cwd=tmp_path)
    counts = hard_counts(model.layout).clip(-32767, None)
    text = "".join(",".join(map(str, row)) + "\n" for row in counts.tolist())
    lines = run("./example", cwd=tmp_path, text=text).stdout.decode().splitlines()
    assert [line for line in lines if line.startswith("samples")] == [
        f"samples {e.start_sample + 1} to {e.end_sample + 1}: "
        f"{model.detector.names[e.event]} {e.count_in_bout}"
        for e in expected(model, counts)
        if isinstance(e, DetectedEvent)
    ]


def test_unread_events_give_way_to_newer_ones_and_reset_drops_them(with_bursts, tmp_path):
    export_c(with_bursts(mlp_model()), tmp_path)
    shutil.copy(Path(__file__).with_name("unread_events.c"), tmp_path / "example.c")
    run(need_program("make"), "example", "CFLAGS=", cwd=tmp_path)
    assert run("./example", cwd=tmp_path).stdout == b"7 8 9 10 and none"


def test_the_example_prints_class_names_of_any_spelling(exported):
    model, folder = exported
    counts = hard_counts(model.layout, 60).clip(-32767, None)
    lines = "".join(", ".join(map(str, row)) + "\r\n" for row in counts.tolist())
    labels = (*NAMES, "unknown")
    assert run("./example", cwd=folder, text=lines).stdout.decode() == "".join(
        f"sample {d.last_sample + 1}: {labels[d.label]} ({100 * d.confidence >> 15}%)\n"
        for d in expected(model, counts)
    )


def test_every_name_stays_a_string_when_used_from_cpp(exported):
    model, folder = exported
    (folder / "names.cpp").write_text(
        '#include "ehar.h"\n#include <stdio.h>\nint main() {\n'
        '  for (auto name : ehar_label_names) printf("%s|", name);\n'
        '  for (auto name : ehar_channel_names) printf("%s|", name);\n'
        "  return EHAR_LABEL_UNKNOWN + EHAR_LABEL_GEHEN;\n}\n"
    )
    chain = sorted(folder.glob("ehar*.c"))
    assert run(need_program("gcc"), *chain, "names.cpp", "-o", "names", cwd=folder).returncode == 0
    result = run("./names", cwd=folder)
    assert result.stdout.decode().split("|")[:-1] == [*NAMES, "unknown", *model.channels]
    assert result.returncode == 5 + 2


def test_the_example_names_a_bad_line(exported):
    result = run("./example", cwd=exported[1], text="1,2,3,4,5,6\n1,2,3.5,4,5,6\n")
    assert result.returncode == 1
    assert b"sample 2 is not 6 whole numbers" in result.stderr


def test_the_chain_needs_no_library_and_no_floating_point(exported):
    chain = sorted(exported[1].glob("ehar*.c"))
    flags = [
        "-mcpu=cortex-m0",
        "-mthumb",
        "-ffreestanding",
        "-nostdlib",
        "-O1",
        "-r",
        "-o",
        "all.o",
    ]
    run(
        need_program("arm-none-eabi-gcc"),
        *flags,
        *chain,
        "-DEHAR_NO_MAIN",
        "self_test.c",
        cwd=exported[1],
    )
    needed = run("arm-none-eabi-nm", "--undefined-only", "-j", "all.o", cwd=exported[1]).stdout
    assert needed
    assert all(
        re.fullmatch(rb"__aeabi_(u?[il]div(mod)?|lmul|l(asr|ls[lr]))", n) for n in needed.split()
    )


def test_an_earlier_export_is_replaced_but_not_a_users_own_file(tmp_path):
    export_c(mlp_model(), tmp_path)
    export_c(mlp_model(hop=8), tmp_path)
    (tmp_path / "README.md").write_text("# My edgehar watch\n")
    with pytest.raises(EdgeharError, match=r"README\.md is not from an earlier export"):
        export_c(mlp_model(hop=4), tmp_path)
    assert "#define EHAR_HOP 8 " in (tmp_path / "ehar_model.h").read_text()


def test_an_export_without_reuse_keeps_nothing_and_gives_the_same(cli, tmp_path):
    hybrid_model().save(tmp_path / "m.ehar")
    for name, flags in (("with", []), ("without", ["--no-reuse"])):
        assert (
            cli("export", tmp_path / "m.ehar", "--to", "c", "-o", tmp_path / name, *flags)[0] == 0
        )
    assert "work->kept" in (tmp_path / "with/ehar_model.c").read_text()
    assert "work->kept" not in (tmp_path / "without/ehar_model.c").read_text()
    assert run(need_program("make"), "test", "CFLAGS=", cwd=tmp_path / "without").returncode == 0
