"""The columns that qualify another one: its errors, and the flags that mark its limits.

A companion's name is its owner's with a mark added, before, after or inside: the marks of
dFWHM_Hb, FWHM_Hb_err_up and FWHM_lim_Hb are "d", "errup" and "lim".
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bhmf_dash._common import InputError, Mask
from bhmf_dash.catalog._column_names import LOG, ColumnName, parse_name
from bhmf_dash.catalog._recognition import recognise
from bhmf_dash.tables._numbers import is_missing
from bhmf_dash.tables._table import Column, RawTable

_UP = r"upper|upp|up|high|hi|plus|pos|max|p|u|h"
_DOWN = r"lower|low|lo|down|dn|minus|neg|min|m|l"
_UNIT = r"(?:kms|ergs|dex)?"
_ERROR_MARK = re.compile(
    rf"{_UNIT}(?P<before>{_UP}|{_DOWN})??(?P<relative>rel|relative|frac|fractional)?(?:1(?=sig))?"
    r"(?P<word>errors?|errs?|uncertainty|uncert|unc|stderr|stddev|stdev|std|sd|sigma|sig|se|e"
    r"|delta|d|ivar|invvar|variance|var)"
    rf"(?P<relative_after>rel|frac)?(?P<after>{_UP}|{_DOWN}|1|2)?{_UNIT}"
)
# Matches the marks of an interval's ends, which may be errors or may be values.
_BOUND_MARK = re.compile(r"upper|up|high|hi|plus|max|lower|low|lo|down|minus|min|[pq]?(?:16|84)")
_LIMIT_MARK = re.compile(
    rf"{_UNIT}(?:is|flag|f)?(?:(?:upper|upp|up|u|lower|low|lo|l)?lim(?:it)?s?|ul|censored)(?:flag)?"
)
# Matches the marks of flags that may mean anything. Only a cell such as "<" shows a limit there.
_FLAG_MARK = re.compile(r"l|f|n|q|flags?|flg|notes?|sign|op|rel|type|qual|upper|lower")
_LIMIT_CELL = re.compile(
    r"[<>≤≥⩽⩾≲≳].*|[lg][te]|ul|ll|(?:up|upper|lo|lower)?[ _]?lim.*|upper|lower"
)
_YES_CELL = re.compile(r"true|t|yes|y|u|l|x|\*|[+-]?[1-9](?:\.0*)?")


class ErrorColumn(NamedTuple):
    """A column of errors, and what its name says of them."""

    column: int  # Its index in the table.
    side: str = "both"  # Or "up" or "down".
    form: str = "error"  # Or "fraction", "variance" or "inverse variance".


def _marks(stem: str, other: str) -> Iterator[str]:
    """Each text that, added around `stem` or at one place inside it, would give `other`."""
    extra = len(other) - len(stem)
    if not stem or not 0 < extra < 25:
        return
    before, found, after = other.partition(stem)
    if found:
        yield before + after
    if other[0] != stem[0] and other[-1] != stem[-1]:  # Most columns of a wide table end here.
        return
    for cut in range(len(stem) + 1):
        if other.startswith(stem[:cut]) and other.endswith(stem[cut:]):
            yield other[cut : cut + extra]


def _without_log(stem: str) -> str:
    return re.sub(rf"^{LOG}", "", stem)


def _marked(index: int, names: Sequence[ColumnName]) -> Iterator[tuple[int, str]]:
    """The index and mark of each column whose name is that of the column at `index`, marked.

    The owner's name may be shortened, as in FWHM_err beside FWHM_Hb, or differ by a "log", so long
    as no other column has the better claim.
    """
    own = names[index]
    others = [name for i, name in enumerate(names) if i != index and name.element == own.element]
    taken = {name.whole for name in others}
    bare = _without_log(own.whole)
    variants = [bare, f"log{bare}"]
    rivals = [name for name in others if "fwhm" in name.whole and not name.is_error]
    if "fwhm" in bare and not any(recognise(name) for name in rivals):
        variants.append("fwhm")
    if re.fullmatch(r"(?:lambda)?l\d+", bare) and own.says_log:
        variants.append(bare.removeprefix("lambda"))
    stems = dict.fromkeys([own.whole, *(stem for stem in variants if stem not in taken)])
    has_twin = own.whole in taken
    for i, name in enumerate(names):
        same_copy = name.copy == own.copy or not (has_twin or (name.copy and own.copy))
        if i != index and name.element == own.element and same_copy:
            for stem in stems:
                for mark in _marks(stem, name.whole):
                    yield i, mark


def errors_of(index: int, columns: Sequence[Column]) -> list[ErrorColumn]:
    """The errors of the column at `index`: at most one for each side, in the order both, up, down.

    Where two columns claim one side equally, neither is taken, and `unpaired_errors` names them.
    """
    names = [parse_name(column) for column in columns]
    claims: dict[str, dict[int, ErrorColumn]] = {"both": {}, "up": {}, "down": {}}
    for i, mark in _marked(index, names):
        error = _described_error(i, mark, names[i])
        if error and not any(i in side for side in claims.values()):
            claims[error.side][i] = error
    found = {}
    for side, rivals in claims.items():
        errors = list(rivals.values())
        exact = [x for x in errors if names[x.column].stem == names[index].whole]
        plainest = [x for x in exact if names[x.column].copy == names[index].copy] or exact
        if len(plainest or errors) == 1:
            found[side] = (plainest or errors)[0]
    if found.keys() == {"both", "up"}:  # At CDS, e_ is the lower error where there is also an E_.
        return [found["up"], found["both"]._replace(side="down")]
    return list(found.values())


def _described_error(index: int, mark: str, name: ColumnName) -> ErrorColumn | None:
    """What a column's mark says of its errors, or None if it is not the mark of an error."""
    parts = _ERROR_MARK.fullmatch(mark)
    if parts is None:
        return None
    word = parts["word"]
    said_side = parts["before"] or parts["after"] or ""
    if word == "d" and (said_side or not name.whole.startswith("d")):
        return None
    if word == "e" and re.match(r"(?i)(?:log_?)?ew", name.words):  # An equivalent width.
        return None
    side = "both"
    if re.fullmatch(rf"{_UP}|1", said_side) or (name.words.startswith("E_") and not said_side):
        side = "up"
    elif said_side:
        side = "down"
    form = "error"
    if parts["relative"] or parts["relative_after"]:
        form = "fraction"
    elif word in ("ivar", "invvar"):
        form = "inverse variance"
    elif word in ("var", "variance"):
        form = "variance"
    return ErrorColumn(index, side, form)


def named_error(index: int, owner: int, columns: Sequence[Column]) -> ErrorColumn:
    """The column at `index`, which the user has named as the errors of the one at `owner`."""
    name = parse_name(columns[index])
    words = re.split(r"[^a-z0-9]+", name.words.lower())
    for mark in (*_marks(parse_name(columns[owner]).whole, name.whole), *words):
        if error := _described_error(index, mark, name):
            return error
    return ErrorColumn(index)


def unpaired_errors(index: int, columns: Sequence[Column]) -> list[int]:
    """The columns that look like errors of the one at `index`, but that `errors_of` leaves out."""
    names = [parse_name(column) for column in columns]
    own = names[index]
    quantity = recognise(own)
    likely = {
        i
        for i, mark in _marked(index, names)
        if _described_error(i, mark, names[i]) or _BOUND_MARK.fullmatch(mark)
    }
    owners = {(name.whole, name.copy) for i, name in enumerate(names) if i != index}
    for i, name in enumerate(names):
        if not name.is_error or name.element != own.element or (name.stem, name.copy) in owners:
            continue
        other = recognise(name)
        same_quantity = quantity is not None and other is not None and quantity[0] == other[0]
        is_dispersion = re.search("sig", name.whole) and name.stem and "fwhm" not in name.stem
        adjoins = 0 < i - index <= 2 and name.stem in own.whole and not is_dispersion
        extends = len(own.whole) > 3 and name.stem.startswith(own.whole)
        if i != index and (same_quantity or adjoins or extends):
            likely.add(i)
    return sorted(likely - {error.column for error in errors_of(index, columns)})


def limit_flags(index: int, columns: Sequence[Column]) -> dict[int, bool]:
    """The columns that may flag limits in the one at `index`, and whether their names say so."""
    names = [parse_name(column) for column in columns]
    flags: dict[int, bool] = {}
    for i, mark in _marked(index, names):
        if _LIMIT_MARK.fullmatch(mark) or (mark == "l" and names[i].words.startswith("l_")):
            flags[i] = True
        elif _FLAG_MARK.fullmatch(mark):
            flags.setdefault(i, False)
    return flags


def unowned_limit_flags(columns: Sequence[Column]) -> list[int]:
    """The columns such as "upper_limit" or "l_FWHM", whose names may not say what they flag."""
    wholes = [parse_name(column).whole for column in columns]
    return [
        i
        for i, whole in enumerate(wholes)
        if whole == "lfwhm" or _LIMIT_MARK.fullmatch(whole.replace("fwhm", ""))
    ]


def flagged_rows(table: RawTable, flag: int, *, says_limit: bool) -> Mask:
    """The rows that the column at `flag` marks as limits.

    A cell such as "<" always does. One such as 1 or "true" does if the name `says_limit`.
    """
    cells = [text.strip().lower() for text in table.texts(flag)]
    marks = {cell for cell in set(cells) if _LIMIT_CELL.fullmatch(cell)}
    if says_limit:
        marks |= {cell for cell in set(cells) if _YES_CELL.fullmatch(cell)}
    return np.array([cell in marks for cell in cells], bool)


def limits_in(table: RawTable, index: int) -> dict[int, Mask]:
    """The rows where the column at `index` holds a limit, by the index of the flag that says so."""
    limits = {}
    for flag, says_limit in limit_flags(index, table.columns).items():
        rows = flagged_rows(table, flag, says_limit=says_limit)
        if says_limit and _holds_measures(table, flag):  # It gives the limit itself.
            rows = table.numbers(flag) == table.numbers(index)
        if rows.any():
            limits[flag] = rows
    return limits


def _holds_measures(table: RawTable, index: int) -> bool:
    """Whether a column holds positive numbers that are not a flag's single digits."""
    if all(is_missing(text) for text in table.texts(index)):
        return False
    try:
        numbers = table.numbers(index)
    except InputError:
        return False
    return bool(np.any(~np.isin(numbers[numbers > 0], [*range(10), 99, 999])))
