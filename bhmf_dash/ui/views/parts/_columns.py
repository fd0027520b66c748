"""Changing how one quantity of the catalogue is read, and filtering its rows."""

from collections.abc import Mapping
from typing import Any

from bhmf_dash.survey._lines import LINE_LABELS
from bhmf_dash.ui._names import quantity_name
from bhmf_dash.ui.controls._bound import column, side_by_side
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.state._tab_state import TabState

_NONE, _AUTOMATIC = "(none)", "(automatic)"
_WAVELENGTHS = (1350, 1450, 1700, 2100, 2500, 3000, 4400, 5100)


class ColumnEditor:
    def __init__(self, tab_state: TabState) -> None:
        self._tab_state, self._drawing, self._state = tab_state, False, object()
        self._shown: object = None
        self._quantity = widgets.menu("Change", "The quantity that the four boxes below concern.")
        self._column = widgets.menu("Column", "The column that holds it.")
        self._fallback = widgets.menu("Fallback", "A column for the rows that the first one lacks.")
        self._errors = widgets.menu("Errors", "The column of its errors, in the same unit.")
        self._unit = widgets.text_box(
            "Unit", "Only if the file's is missing or wrong: 1e44 erg/s, log(km/s), erg/s/Angstrom."
        )
        self._where = widgets.text_box(
            "Row filter",
            "Keep only rows such as UNIFORM_TARGET == 1. Put a semicolon between conditions.",
        )
        self._quantity.param.watch(lambda _: self.draw(), "value")
        for widget in (self._column, self._fallback, self._errors, self._unit, self._where):
            widget.param.watch(self._changed, "value")
        rows = [
            side_by_side(self._quantity, self._where),
            side_by_side(self._column, self._fallback),
            side_by_side(self._errors, self._unit),
        ]
        for row in rows:
            row.margin = (4, 0)
        self.layout = column(style.html("<h3>To read it otherwise</h3>"), *rows)

    def _changed(self, event: Any) -> None:
        if self._drawing:
            return
        user_files, quantity, box = self._tab_state.user_files, self._quantity.value, event.obj
        if box is self._where:
            change: Any = "where", [text.strip() for text in event.new.split(";") if text.strip()]
        elif box is self._unit:
            change = "units", _with(user_files.choices.units, quantity, event.new.strip() or None)
        else:
            key = f"{quantity}_err" if box is self._errors else quantity
            picked = (
                [box.value] if box is self._errors else [self._column.value, self._fallback.value]
            )
            names: Any = [name for name in dict.fromkeys(picked) if name not in (_NONE, _AUTOMATIC)]
            names = [] if picked[0] == _NONE else None if picked[0] == _AUTOMATIC else names
            change = "columns", _with(user_files.choices.columns, key, names)
        self._tab_state.do(user_files.choose, *change)

    def draw(self) -> None:
        user_files, reading = self._tab_state.user_files, self._tab_state.user_files.reading
        self.layout.visible = reading is not None
        if reading is None or user_files.busy or self._drawing:
            return
        if self._state == (reading, self._quantity.value):
            return
        self._drawing = True
        lights = {*(f"log_l{at}" for at in _WAVELENGTHS), *reading.found, *reading.failed}
        lights = {name for name in lights if name.startswith("log_l") and "_err" not in name}
        known = ["z", *sorted(lights), *(f"fwhm_{x}" for x in LINE_LABELS), "log_mass_rm", "name"]
        self._quantity.options = {quantity_name(name): name for name in known}
        if reading is not self._shown and reading.failed:  # Go to what needs the user's word.
            self._quantity.value = reading.failed[0]
        quantity, choices = self._quantity.value, user_files.choices
        self._state, self._shown = (reading, quantity), reading
        names = [_NONE, *dict.fromkeys(x.name for x in reading.table.columns if x.name)]
        found, errors = reading.found.get(quantity), choices.columns.get(f"{quantity}_err")
        chosen = choices.columns.get(quantity, found.sources if found else None)
        _offer(
            self._column,
            [_AUTOMATIC, *names],
            _AUTOMATIC if chosen is None else [*chosen, _NONE][0],
        )
        _offer(self._fallback, names, [*(chosen or [])[1:], _NONE][0])
        _offer(
            self._errors,
            [_AUTOMATIC, *names],
            _AUTOMATIC if errors is None else [*errors, _NONE][0],
        )
        self._unit.value = choices.units.get(quantity, "")
        self._where.value = "; ".join(choices.where)
        self._fallback.disabled = not chosen
        self._errors.disabled = self._unit.disabled = quantity in ("z", "name")
        self._drawing = False


def _with(table: Mapping[str, Any], key: str, value: Any) -> dict[str, Any]:
    """None removes the key."""
    return {name: x for name, x in {**table, key: value}.items() if x is not None}


def _offer(menu: Any, options: list[str], value: str) -> None:
    menu.param.update(options=options + [value] * (value not in options), value=value)
