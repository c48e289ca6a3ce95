"""Types for the values of flags."""

import argparse
import math
from collections.abc import Callable


def positive_number(text: str) -> float:
    return _number(text, "a number above 0", lambda value: value > 0)


def non_negative_number(text: str) -> float:
    return _number(text, "a number, 0 or more", lambda value: value >= 0)


def share(text: str) -> float:
    return _number(text, "a number from 0 to 1", lambda value: 0 <= value <= 1)


def positive_integer(text: str) -> int:
    return int(_number(text, "a whole number above 0", lambda v: v > 0 and v.is_integer()))


def name_list(text: str) -> tuple[str, ...]:
    names = tuple(name.strip() for name in text.split(","))
    if not all(names):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of names with commas between")
    return names


def _number(text: str, expected: str, accepts: Callable[[float], bool]) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not (math.isfinite(value) and accepts(value)):
        raise argparse.ArgumentTypeError(f"{text!r} is not {expected}")
    return value
