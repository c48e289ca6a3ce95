"""Renames an export, so that it can share a program with another."""

import re

from edgehar.base.errors import UsageError
from edgehar.codegen.sources import Sources

_OURS = re.compile(r"\b(?:ehar|EHAR)(?=_|\b)")
# A label or a channel's name is a literal on a line of its own, and stays as it is.
_USERS_TEXT = re.compile(r'^(    ".*",)$', re.MULTILINE)
_TAKEN = re.compile(r"u?int(\d+|max|ptr)|s?size|ptrdiff|wchar|time|clock|pid|mode|off|byte")


def with_prefix(files: Sources, prefix: str) -> Sources:
    if prefix == "ehar":
        return files
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", prefix) or len(prefix) > 24:
        raise UsageError(f"--prefix is {prefix!r}: give up to 24 small letters, digits and _")

    def renamed(text: str) -> str:
        return _OURS.sub(lambda found: prefix if found[0] == "ehar" else prefix.upper(), text)

    code = (text for name, text in files.items() if name.endswith((".c", ".h", ".ino")))
    words = {word for text in code for word in re.findall(r"\w+", _USERS_TEXT.sub("", text))}
    if _TAKEN.fullmatch(prefix) or words & {
        renamed(w) for w in words if "_" in w and _OURS.match(w)
    }:
        raise UsageError(f"--prefix {prefix} would give a name that is in use: choose another")
    return {
        renamed(name): "".join(
            part if place % 2 else renamed(part)
            for place, part in enumerate(_USERS_TEXT.split(text))
        )
        for name, text in files.items()
    }
