"""Which of a file's tables, extensions or sheets is read."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from bhmf_dash._common import InputError
from bhmf_dash.tables._table import Column, RawTable

Score = Callable[[Sequence[Column]], int]  # Higher for the columns of a likelier table.
_MOST_LISTED = 20


class TableInFile(NamedTuple):
    """One of a file's tables."""

    number: int  # Of its extension or sheet, or its place among the tables, from 1.
    name: str  # Empty if it has none.
    table: RawTable


def choose_table(tables: Sequence[TableInFile], wanted: str, score: Score | None) -> RawTable:
    """The table with the `wanted` name or number; if that is empty, the first of highest score.

    Raises InputError, listing the tables, if there is no such table.
    """
    uses = Counter(each.name for each in tables)
    labels = [x.name if x.name and uses[x.name] == 1 else str(x.number) for x in tables]
    wanted = wanted.strip()
    if wanted:
        position = _position(tables, labels, wanted)
    else:
        scores = [score(each.table.columns) if score else 0 for each in tables]
        position = scores.index(max(scores))
    table = tables[position].table
    if len(tables) > 1:
        table.name = labels[position]
        table.names_in_file = labels
        if not wanted:
            table.remark(
                f"It has {len(tables)} tables: {_listed(tables)}. Only "
                f"{_listed([tables[position]])} was read. To read another, give its name or "
                "number with --table."
            )
    return table


def _position(tables: Sequence[TableInFile], labels: list[str], wanted: str) -> int:
    """The index of the table that `wanted` means: by exact name, in any case, or by number."""
    if wanted in labels:
        return labels.index(wanted)
    name = wanted.lstrip("/").casefold()
    found = [i for i, each in enumerate(tables) if each.name.casefold() == name]
    found = found or [i for i, each in enumerate(tables) if str(each.number) == wanted]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"several tables are named {wanted!r}. Give a number: {_listed(tables)}.")
    if len(tables) == 1:
        raise InputError(
            f"it has no table {wanted!r}, but only one table: {_listed(tables)}. Leave out --table."
        )
    raise InputError(
        f"it has no table {wanted!r}. Give --table one of these names or numbers: "
        f"{_listed(tables)}."
    )


def _listed(tables: Sequence[TableInFile]) -> str:
    """The tables' numbers and names, as in "1 (NORTH), 2 (SOUTH)"."""
    texts = [f"{x.number} ({x.name})" if x.name else str(x.number) for x in tables]
    if len(texts) > _MOST_LISTED:
        texts[_MOST_LISTED:] = ["…"]
    return ", ".join(texts)
