"""A filter on rows, such as UNIFORM_TARGET == 1. It is compared, never evaluated."""

import operator
import re
from typing import Any, NamedTuple

import numpy as np

from bhmf_dash._common import InputError, Mask
from bhmf_dash.tables._numbers import is_missing, is_number
from bhmf_dash.tables._table import RawTable

_ORDERS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_FORM = re.compile(r"\s*([^<>=!]+?)\s*(==|!=|<=|>=|=|<|>)\s*([^<>=]+?)\s*")
_TRUTH = {"true": "1", "false": "0"}


class Filter(NamedTuple):
    column: str
    comparison: str
    values: list[str]  # Any one of them may match.


def parse_filter(text: str) -> Filter:
    if (parts := _FORM.fullmatch(text)) is None:
        raise InputError(
            "write a column, one of == != < <= > >=, and a value, as in UNIFORM_TARGET == 1. "
            "For two conditions, give two filters."
        )
    values = [x.strip().strip("\"'") for x in parts[3].split(",")]
    if parts[2] in _ORDERS and (len(values) > 1 or not is_number(values[0])):
        raise InputError(f"{parts[2]} needs one number after it.")
    return Filter(parts[1], parts[2], values)


def apply_filter(rule: Filter, table: RawTable, index: int) -> Mask:
    """A row with no value in the column never passes."""
    wanted: Any = [_TRUTH.get(x.lower(), x) for x in rule.values]
    try:
        cells, wanted = table.numbers(index), [float(x) for x in wanted]
    except ValueError as error:
        if rule.comparison in _ORDERS:
            raise InputError(str(error)) from None
        texts = [_TRUTH.get(text.lower(), text) for text in table.texts(index)]
        present = np.array([not is_missing(text) for text in texts])
        equal = np.array([text in wanted for text in texts])
        if (
            all(is_number(text) or is_missing(text) for text in texts[:1000])
            and present[:1000].any()
        ):
            raise InputError(f"{rule.column} holds numbers. Compare it with one.") from None
    else:
        if rule.comparison in _ORDERS:
            return _ORDERS[rule.comparison](cells, wanted[0])
        # A FITS file may hold 0.1 in single precision.
        equal = np.isin(cells, wanted) | np.isin(cells, np.array(wanted, "f4"))
        present = ~np.isnan(cells)
    return present & (equal != (rule.comparison == "!="))
