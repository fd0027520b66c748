"""Cells that hold more than a number: a value with its errors, or a limit."""

import re
from decimal import Decimal
from typing import NamedTuple

_SIZE = r"(?:\d[\d.,]{0,30}|\.\d{1,30})(?:[eE][+-]?\d{1,3})?"
_VALUE = rf"(?P<value>[+-]?{_SIZE})"
PLUS_MINUS = r"(?:±|\+/-|\+/−|\+-|\\pm)"
_SYMMETRIC = re.compile(rf"{_VALUE}{PLUS_MINUS}(?P<up>{_SIZE})")
_UP_THEN_DOWN = re.compile(rf"{_VALUE}\(?\^?\+(?P<up>{_SIZE})[_/]?-(?P<down>{_SIZE})\)?")
_DOWN_THEN_UP = re.compile(rf"{_VALUE}\(?_?-(?P<down>{_SIZE})[\^/]?\+(?P<up>{_SIZE})\)?")
_BRACKETED = re.compile(rf"{_VALUE}\((?P<up>{_SIZE})\)")
_LIMIT = re.compile(rf"(?:[<>]=?|[≤≥≲≳⩽⩾]|\\(?:leq?|geq?|lesssim|gtrsim))[+-]?{_SIZE}")
_MARKUP = str.maketrans("−–", "--", "${} \u00a0\u2009\u202f")
# Every cell with errors has one of these marks, which are far quicker to look for.
ERROR_MARKS = re.compile(r"[±+(]|\\pm")


class Measurement(NamedTuple):
    """The texts of a value and of its errors, which have no sign."""

    value: str
    up: str
    down: str
    bracketed: bool = False  # It was written as 3000(100).


def is_limit(cell: str) -> bool:
    """Whether a cell is an upper or lower limit, such as "<3000"."""
    return _LIMIT.fullmatch(cell.translate(_MARKUP)) is not None


def split_measurement(cell: str) -> Measurement | None:
    """Take apart "3000 ± 100", "3000^{+120}_{-80}" or "3000(100)"; None for any other cell.

    A whole number in brackets counts in the value's last digits, so 45.12(3) is 45.12 ± 0.03.
    """
    if not ERROR_MARKS.search(cell):
        return None
    text = cell.translate(_MARKUP)
    if found := _SYMMETRIC.fullmatch(text):
        return Measurement(found["value"], found["up"], found["up"])
    if found := _UP_THEN_DOWN.fullmatch(text) or _DOWN_THEN_UP.fullmatch(text):
        return Measurement(found["value"], found["up"], found["down"])
    found = _BRACKETED.fullmatch(text)
    if found is None:
        return None
    value, error = found["value"], found["up"]
    if error.isdecimal():
        if not re.fullmatch(r"[+-]?\d*\.?\d*(?:[eE][+-]?\d+)?", value):
            return None  # With a comma, there is no telling which digits are the last.
        error += f"e{Decimal(value).as_tuple().exponent}"
    return Measurement(value, error, error, bracketed=True)
