"""A filter on rows, such as UNIFORM_TARGET == 1. It is compared, never evaluated."""

import operator
import re
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from bhmf_dash._common import Floats, InputError, Mask
from bhmf_dash.tables._numbers import is_missing, is_number
from bhmf_dash.tables._table import RawTable

_INEQUALITIES = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
# Matches a column, a comparison and the values: "z >= 0.5" or "name == a, b".
_CONDITION = re.compile(r"\s*([^<>=!]+?)\s*(==|!=|<=|>=|=|<|>)\s*([^<>=]+?)\s*")
_EXACT_FLOATS = 2**53  # From here on, a float cannot tell neighbouring integers apart.
_BOOLEANS = {"true": "1", "false": "0"}


class Filter(NamedTuple):
    """One condition on one column."""

    column: str
    comparison: str
    values: list[str]  # Any one of them may match.


def parse_filter(text: str) -> Filter:
    """Parse a condition such as "z >= 0.5". Raises InputError if it is malformed."""
    parts = _CONDITION.fullmatch(text)
    if parts is None:
        raise InputError(
            "write a column, one of == != < <= > >=, and a value, as in UNIFORM_TARGET == 1. "
            "For two conditions, give two filters."
        )
    column, comparison, listed = parts.groups()
    values = [x.strip().strip("\"'") for x in listed.split(",")]
    if comparison in _INEQUALITIES and (len(values) > 1 or not is_number(values[0])):
        raise InputError(f"{comparison} needs one number after it.")
    return Filter(column, comparison, values)


def apply_filter(rule: Filter, table: RawTable, index: int) -> Mask:
    """Which rows meet `rule` in the column at `index`. A row with no value there never does."""
    wanted = [_BOOLEANS.get(value.lower(), value) for value in rule.values]
    try:
        cells = table.numbers(index)
        orders = [_compare(cells, value, table, index) for value in wanted]
    except ValueError as error:  # The column or a value is text.
        if rule.comparison in _INEQUALITIES:
            raise InputError(str(error)) from None
        texts = [_BOOLEANS.get(text.lower(), text) for text in table.texts(index)]
        present = np.array([not is_missing(text) for text in texts])
        equal = np.array([text in wanted for text in texts])
        numeric = all(is_number(text) or is_missing(text) for text in texts[:1000])
        if numeric and present[:1000].any():
            raise InputError(f"{rule.column} holds numbers. Compare it with one.") from None
    else:
        if rule.comparison in _INEQUALITIES:
            return _INEQUALITIES[rule.comparison](orders[0], 0)
        equal = np.any(np.equal(orders, 0), axis=0)
        present = ~np.isnan(cells)
    return present & (~equal if rule.comparison == "!=" else equal)


def _compare(cells: Floats, value: str, table: RawTable, index: int) -> Floats:
    """For each row, -1, 0 or 1 as its cell is below, at or above `value`; NaN for a gap.

    `cells` are the numbers of the column at `index`. Integers are compared exactly, and a column
    of single precision with `value` in that precision. Raises ValueError if `value` is no number.
    """
    number = float(value)
    stored = table.stored_type(index)
    holds_floats = stored is not None and stored.kind == "f"
    if stored is not None and holds_floats and abs(number) <= float(np.finfo(stored).max):
        number = float(stored.type(number))
    order = np.where(cells == number, 0.0, np.nan)
    order[cells < number] = -1
    order[cells > number] = 1
    if not holds_floats and _EXACT_FLOATS <= abs(number) < np.inf:
        texts = table.texts(index)
        for row in np.flatnonzero(order == 0):
            if re.fullmatch(r"[+-]?\d+", texts[row]):
                order[row] = int(Decimal(texts[row]).compare(Decimal(value)))
    return order
