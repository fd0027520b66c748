"""Changing how one quantity of the catalogue is read, and filtering its rows."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from bhmf_dash.catalog._reading import Reading
from bhmf_dash.survey._lines import LINE_LABELS
from bhmf_dash.ui._names import quantity_name
from bhmf_dash.ui.controls._bound import column, side_by_side
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.state._tab_state import TabState

_NONE = "(none)"
_AUTOMATIC = "(automatic)"
# In Å. A luminosity at each of these can be chosen, whether or not the file seems to have one.
_WAVELENGTHS = (1350, 1450, 1700, 2100, 2500, 3000, 4400, 5100)


class ColumnEditor:
    """Boxes for one quantity's column, fallback, errors and units, and one for the row filter."""

    def __init__(self, tab_state: TabState) -> None:
        self._tab_state = tab_state
        self._drawing = False  # While true, a widget's event is not the user's doing.
        self._drawn_reading: Reading | None = None
        self._drawn_quantity: str | None = None
        self._quantity = widgets.menu("Change", "The quantity that the boxes below concern.")
        self._column = widgets.menu("Column", "The column that holds it.")
        self._fallback = widgets.menu("Fallback", "A column for the rows that the first one lacks.")
        self._errors = widgets.menu("Errors", "The column of its errors.")
        self._unit = widgets.text_box(
            "Unit", "Only if the file's is missing or wrong: 1e44 erg/s, log(km/s), erg/s/Angstrom."
        )
        self._error_unit = widgets.text_box(
            "Errors' unit", "Only if the file's is missing or wrong: km/s, dex."
        )
        self._where = widgets.text_box(
            "Row filter",
            "Keep only rows such as UNIFORM_TARGET == 1. Put a semicolon between conditions.",
        )
        self._quantity.param.watch(lambda _: self.draw(), "value")
        menus = (self._column, self._fallback, self._errors)
        for widget in (*menus, self._unit, self._error_unit, self._where):
            widget.param.watch(self._changed, "value")
        rows = [
            side_by_side(self._quantity, self._where),
            side_by_side(self._column, self._unit),
            side_by_side(self._errors, self._error_unit),
            side_by_side(self._fallback),
        ]
        for row in rows:
            row.margin = (4, 0)
        self.layout = column(style.html("<h3>To read it otherwise</h3>"), *rows)

    def _changed(self, event: Any) -> None:
        """Have the file read again with the choice that the user has just made."""
        if self._drawing:
            return
        user_files = self._tab_state.user_files
        quantity = self._quantity.value
        value: Any
        if event.obj is self._where:
            choice = "where"
            value = [text.strip() for text in event.new.split(";") if text.strip()]
        elif event.obj is self._unit:
            choice = "units"
            value = _with(user_files.choices.units, quantity, event.new.strip() or None)
        elif event.obj is self._error_unit:
            choice = "units"
            value = _with(user_files.choices.units, f"{quantity}_err", event.new.strip() or None)
        elif event.obj is self._errors:
            choice = "columns"
            names = _column_names(self._errors.value)
            value = _with(user_files.choices.columns, f"{quantity}_err", names)
        else:
            choice = "columns"
            names = _column_names(self._column.value, self._fallback.value)
            value = _with(user_files.choices.columns, quantity, names)
        self._tab_state.do(user_files.choose, choice, value)

    def draw(self) -> None:
        """Fill the boxes with how the chosen quantity is read, if that has changed."""
        user_files = self._tab_state.user_files
        reading = user_files.reading
        self.layout.visible = reading is not None
        if reading is None or user_files.busy or self._drawing:
            return
        if (self._drawn_reading, self._drawn_quantity) == (reading, self._quantity.value):
            return
        self._drawing = True
        self._quantity.options = {quantity_name(name): name for name in _quantities(reading)}
        if reading is not self._drawn_reading and reading.failed:
            self._quantity.value = reading.failed[0].removesuffix(
                "_err"
            )  # It needs the user's word.
        quantity = self._quantity.value
        self._drawn_reading = reading
        self._drawn_quantity = quantity

        choices = user_files.choices
        names = [_NONE, *dict.fromkeys(x.name for x in reading.table.columns if x.name)]
        found = reading.found.get(quantity)
        chosen = choices.columns.get(quantity, found.sources if found else None)
        errors = choices.columns.get(f"{quantity}_err")
        _offer(self._column, [_AUTOMATIC, *names], _menu_entry(chosen))
        _offer(self._fallback, names, _menu_entry(chosen[1:] if chosen else []))
        _offer(self._errors, [_AUTOMATIC, *names], _menu_entry(errors))
        self._unit.value = choices.units.get(quantity, "")
        self._error_unit.value = choices.units.get(f"{quantity}_err", "")
        self._where.value = "; ".join(choices.where)
        self._fallback.disabled = not chosen
        for widget in (self._unit, self._errors, self._error_unit):
            widget.disabled = quantity in ("z", "name")
        self._drawing = False


def _quantities(reading: Reading) -> list[str]:
    """The names of all the quantities that a column can be chosen for."""
    names = {*(f"log_l{at}" for at in _WAVELENGTHS), *reading.found, *reading.failed}
    continua = sorted(name for name in names if re.fullmatch(r"log_l\d+", name))
    lines = [f"log_l_{line}" for line in LINE_LABELS]
    widths = [f"fwhm_{line}" for line in LINE_LABELS]
    masses = ["log_mass", *(f"log_mass_{line}" for line in LINE_LABELS), "log_mass_rm"]
    return ["z", *continua, *lines, *widths, *masses, "name"]


def _column_names(first: str, *fallbacks: str) -> list[str] | None:
    """The columns that these menu entries ask for, or None to leave the choice to the reader."""
    if first == _AUTOMATIC:
        return None
    if first == _NONE:
        return []
    return [name for name in dict.fromkeys((first, *fallbacks)) if name not in (_NONE, _AUTOMATIC)]


def _menu_entry(columns: Sequence[str] | None) -> str:
    """The menu entry for the first of these columns. None means that the reader chooses."""
    if columns is None:
        return _AUTOMATIC
    return columns[0] if columns else _NONE


def _with(table: Mapping[str, Any], key: str, value: Any) -> dict[str, Any]:
    """A copy of the table in which `key` has this value, or is left out if the value is None."""
    return {name: x for name, x in {**table, key: value}.items() if x is not None}


def _offer(menu: Any, options: list[str], value: str) -> None:
    """Set a menu's options and its value, which is added to them if it is not among them."""
    if value not in options:
        options = [*options, value]
    menu.param.update(options=options, value=value)
