import struct

import pytest

from edgehar_sim.firmware.counting import Core
from edgehar_sim.firmware.toolchain import TARGETS, build
from tests.machine import need_module, need_program

# 4 instructions, then 4 a turn of the loop (one of them long), then 2; and 24 bytes of stack.
PROGRAM = r"""
int table[5] = {1};
__attribute__((naked)) void probe(void)
{
    __asm__(".syntax unified\n push {r4, lr}\n sub sp, #16\n ldr r4, =table\n str r4, [sp]\n"
            "1: dmb\n nop\n subs r1, #1\n bne 1b\n"
            "add sp, #16\n pop {r4, pc}\n .ltorg");
}
"""


@pytest.mark.parametrize("target", TARGETS.values(), ids=TARGETS)
def test_a_known_program_is_counted_exactly(target):
    need_program("arm-none-eabi-gcc")
    need_module("unicorn")
    image = build({"probe.c": PROGRAM}, target, "probe")
    assert image.ram == struct.pack("<5i", 1, 0, 0, 0, 0)
    assert image.flash.endswith(image.ram)
    core = Core(image, target)
    calls = [core.call(bytes(turns), 4) for turns in (1, 1000)]
    assert [(call.instructions, call.stack_bytes) for call in calls] == [(10, 24), (4006, 24)]
