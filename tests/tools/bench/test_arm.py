import json

from edgehar_tools.bench.arm.emulator import PROCESSORS, run_counted, run_tool
from edgehar_tools.bench.arm.python import python_root
from edgehar_tools.cli.bench import main
from tests.edge.tflite.graphs import network_model
from tests.machine import lacking, need_program

COUNTED = """
int main(void) {
    __asm__ volatile("mov x8, 124; svc 0; .rept 1000; nop; .endr; svc 0" ::: "x0", "x8");
}
"""


def test_instructions_between_the_marks_are_counted_exactly(tmp_path):
    need_program("qemu-aarch64"), need_program("aarch64-linux-gnu-gcc")
    processor, program = PROCESSORS["cortex-a53"], tmp_path / "program"
    run_tool([*processor.compiler(), "-static", "-xc", "-", "-o", program], COUNTED.encode())
    assert run_counted(processor, [program], tmp_path)[1] == 1001


def test_a_pi_is_counted_on_either_word_size_and_beside_xnnpack(tmp_path, capsys):
    if not (python_root("arm64") / "litert").is_dir():
        lacking("LiteRT for arm64 (run .ci/arm-pythons)")
    network_model().save(tmp_path / "m.ehar")
    assert not main([str(tmp_path / "m.ehar"), "--target", "cortex-a76,armv7", "--peers", "--json"])
    report = json.loads(capsys.readouterr().out)
    newest, oldest = (row["instructions"] for row in report["targets"])
    assert 32 * 8 * 30 / 16 < newest < oldest
    (race,) = report["peers"]
    assert race["peer"] == "XNNPACK"
    assert 32 * 8 * 30 / 16 < race["peer_figure"] < 100_000
    assert "only on 64 bits" in report["skipped"][0]
