"""Python values spelled as C."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

INDENT = "    "
_LINE_WIDTH = 100
_PLAIN_BYTE = re.compile(rb"[\w ()+,.:=-]")  # No quote, backslash, trigraph or comment mark.


def string(text: str) -> str:
    """A literal of the text's UTF-8. Octal escapes, unlike hexadecimal ones, end by themselves."""
    escaped = (
        chr(byte) if _PLAIN_BYTE.match(bytes([byte])) else f"\\{byte:03o}"
        for byte in text.encode("utf-8", "replace")
    )
    return f'"{"".join(escaped)}"'


def constants(prefix: str, names: Sequence[str]) -> list[str]:
    """A distinct identifier for each name. One that has no spelling of its own gets its place."""
    words = ["_".join(re.findall("[A-Z0-9]+", name.upper()))[:40] for name in names]
    uses = Counter(words)
    return [
        f"{prefix}_{word}" if word and uses[word] == 1 else f"{prefix}_at_{place}"
        for place, word in enumerate(words)
    ]


def lines(items: Iterable[str], end: str = ",") -> str:
    return "\n".join(f"{INDENT}{item}{end}" for item in items)


def numbers(values: Sequence[int]) -> str:
    """Lines of an array's initialiser, in columns."""
    width = max(len(str(min(values))), len(str(max(values))))
    per_line = (_LINE_WIDTH - len(INDENT) + 1) // (width + 2)
    return lines(
        ", ".join(f"{value:{width}}" for value in values[start : start + per_line])
        for start in range(0, len(values), per_line)
    )


def initialiser(value: object) -> str:
    """A number, a name, a tuple as an array, or a dict as a struct."""
    if isinstance(value, dict):
        return "{" + ", ".join(f".{key} = {initialiser(v)}" for key, v in value.items()) + "}"
    if isinstance(value, tuple):
        return "{" + ", ".join(map(initialiser, value)) + "}"
    return str(int(value) if isinstance(value, bool) else value)
