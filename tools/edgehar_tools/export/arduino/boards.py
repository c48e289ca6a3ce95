"""Whether a model's tables and buffers alone are too much for a board."""

import re

from edgehar.base.errors import ModelError
from edgehar.codegen.sources import Sources
from edgehar.model.model import Model

# Bytes of flash for a sketch, and of RAM. On an AVR, tables must lie in the first 64 KiB.
BOARDS = {
    "uno": (32_256, 2_048),
    "mega2560": (65_536, 8_192),
    "nano33iot": (262_144, 32_768),
    "nano33ble": (983_040, 262_144),
    "esp32": (1_310_720, 327_680),
}


def check_fits(model: Model, chain: Sources, board: str) -> None:
    """Code, the stack and the sketch come on top, which only a compiler can tell."""
    aliases = dict(map(reversed, re.findall(r"typedef (\w+) (\w+);", chain["ehar_types.h"])))

    def size(c_type: str) -> int:
        bits = re.fullmatch(r"u?int(\d+)_t", aliases.get(c_type, c_type))
        return int(bits[1]) // 8 if bits else 1

    tables = re.findall(r"(\w+) \w+\[\] = \{([^}]*)\};", chain["ehar_model.c"])
    buffers = re.findall(r"^    (\w+) \w+\[(\d+)\];$", chain["ehar_model.h"], re.MULTILINE)
    flash = sum(size(c_type) * values.count(",") for c_type, values in tables)
    ram = sum(size(c_type) * int(count) for c_type, count in buffers)
    ram += 2 * model.window * len(model.channels) * bool(model.classes)
    for what, needed, had in zip(("flash", "RAM"), (flash, ram), BOARDS[board], strict=True):
        if needed > had:
            raise ModelError(
                f"the model needs over {needed:,} bytes of {what}, and the {board} has {had:,} "
                "for it: train a smaller model, or take a larger board"
            )
