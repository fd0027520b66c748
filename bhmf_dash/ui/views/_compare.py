"""Pinned fits on one plot, with the settings in which they differ."""

from functools import partial
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as mui

from bhmf_dash.analysis._columns import band
from bhmf_dash.analysis._completeness import EXTRAPOLATED_BELOW
from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.teaching._lesson import MOST_PINS
from bhmf_dash.ui import _style as style
from bhmf_dash.ui import _widgets as widgets
from bhmf_dash.ui._desk import Desk
from bhmf_dash.ui._frame import LOG_MASS, Frame
from bhmf_dash.ui._look import Colour
from bhmf_dash.ui._names import differences
from bhmf_dash.ui._pins import Pin
from bhmf_dash.ui._view import View
from bhmf_dash.ui.views._mass_function import headed, mass_function_chart

# The last is for the present fit, while it is not pinned.
_COLOURS = (Colour.POSTERIOR, Colour.WIDTH_CUT, Colour.NAIVE, Colour.GOLD, Colour.PROVISIONAL)
_HINT = 'Press "Pin" when a fit has finished, change a setting, and pin that fit too.'


class Compare(View):
    def __init__(self, desk: Desk, redshift_slider: Any) -> None:
        super().__init__()
        self._desk, self._state = desk, object()
        self._slots: dict[int, object] = {}
        chart = self._chart = mass_function_chart(self).frame((7, 10.5), (-10, -5.5))
        for slot, colour in enumerate(_COLOURS):
            source = chart.source(f"band{slot}", "x", "lo", "hi")
            area = chart.plot.varea("x", "lo", "hi", source=source, alpha=0.25)
            chart.paint(area.glyph, fill_color=colour)
            chart.line(f"guess{slot}", colour, "dotted", 2).line(f"median{slot}", colour)
        chart.lines("truth", Colour.TRUTH, width=3)
        self._key, self._table = style.html(), style.html(margin=(10, 0, 0, 0))
        self._rows = [self._name_row(slot) for slot in range(MOST_PINS)]
        side = style.card(*self._rows, self._table)
        side.styles = side.styles | {"overflow": "auto"}
        advice = "Medians with 68% bands. Where they part, the settings mattered."
        top = headed("Pinned fits", advice, redshift_slider)
        self.layout = style.row(style.card(top, self._key, chart.pane, grow=1.45), side)

    def _name_row(self, slot: int) -> Any:
        name = mui.TextInput(
            label=f"Name of fit {slot + 1}", description="What this fit is called here.",
            size="small", sizing_mode="stretch_width", margin=(6, 6, 2, 4), max_length=40,
        )  # fmt: skip
        name.param.watch(lambda event: self._desk.rename_pin(slot, event.new), "value")
        unpin = widgets.button("Unpin", "forget this fit", partial(self._desk.unpin, slot))
        swatch = style.html(
            style.key(("box", _COLOURS[slot], "")), sizing_mode=None, align="center"
        )
        return pn.Row(swatch, name, unpin, sizing_mode="stretch_width", styles={"flex": "none"})

    def update(self, frame: Frame) -> bool:
        board, present = self._desk.pinboard, frame.snapshot
        pins = list(board.pins)
        if present is not None and present.has_draws and not board.holds(present):
            pins.append(Pin("Present fit", present, MOST_PINS))
        if self._state != (state := (pins, frame.z, self._desk.player is None)):
            self._state = state
            self._draw(pins, frame)
        return False

    def _draw(self, pins: list[Pin], frame: Frame) -> None:
        by_slot, z = {pin.slot: pin for pin in pins}, frame.z
        for slot, row in enumerate(self._rows):
            row.visible = slot in by_slot and self._desk.player is None
            if slot in by_slot:
                row[1].value = by_slot[slot].name
        for slot in range(len(_COLOURS)):
            snapshot = by_slot[slot].snapshot if slot in by_slot else None
            if self._slots.get(slot) != (snapshot, z):
                self._slots[slot] = snapshot, z
                self._curve(slot, Frame(frame.scene, snapshot, z))
        samples = [pin.snapshot.problem.sample for pin in pins]
        truths = {
            (s.simulation.truth.masses, s.survey.photometry.cosmology)
            for s in samples
            if s.simulation
        }
        curves = [masses.log_phi(LOG_MASS, z, cosmology).clip(-40) for masses, cosmology in truths]
        self._chart.set("truth", x=[LOG_MASS] * len(curves), y=curves)
        self._key.object = style.key(
            *[("band", _COLOURS[pin.slot], pin.name + _caveat(pin.snapshot, z)) for pin in pins],
            *[("line", Colour.TRUTH, "Truth")] * bool(truths),
            ("dotted", Colour.MUTED, "Extrapolated or not converged"),
        )
        hint = style.paragraph(_HINT, "hint") * (len(pins) < 2 and self._desk.player is None)
        self._table.object = (_table(pins) if pins else "") + hint

    def _curve(self, slot: int, frame: Frame) -> None:
        chart, draws, seen = self._chart, frame.draws, frame.fitted_completeness
        if (
            draws is None
            or seen is None
            or not _covers(draws.problem.sample.survey.z_range, frame.z)
        ):
            chart.clear(f"band{slot}", f"guess{slot}", f"median{slot}")
            return
        y = band("y", draws.population.log_phi(LOG_MASS, frame.z).clip(-40, 40))
        trusted = (seen >= EXTRAPOLATED_BELOW) & frame.converged
        chart.set(f"band{slot}", x=LOG_MASS, lo=y["y_lo68"], hi=y["y_hi68"])
        chart.set(f"guess{slot}", x=LOG_MASS, y=y["y"])
        chart.set(f"median{slot}", x=LOG_MASS, y=np.where(trusted, y["y"], np.nan))


def _covers(z_range: tuple[float, float], z: float) -> bool:
    return z_range[0] <= z <= z_range[1]


def _caveat(snapshot: Snapshot, z: float) -> str:
    if not _covers(snapshot.problem.sample.survey.z_range, z):
        return " (no data at this redshift)"
    misled = " (misled)" * bool(snapshot.problem.settings.assumed.falsehoods())
    return misled + " (not converged)" * (snapshot.stage != Stage.CONVERGED)


def _table(pins: list[Pin]) -> str:
    fits, names = [pin.snapshot for pin in pins], [pin.name for pin in pins]
    values = [fit.draws(500).parameters() for fit in fits]
    converged = [fit.stage == Stage.CONVERGED for fit in fits]
    results: list[Any] = [["Sources", *(f"{len(fit.problem.sample):,}" for fit in fits)]]
    for name, label in (("alpha_m", "Slope αₘ"), ("sigma_l", "Scatter σₗ (dex)")):
        cells = [f"{np.median(x[name]):.2f} ± {x[name].std():.2f}" for x in values]
        results.append([label, *(c if ok else "…" for c, ok in zip(cells, converged, strict=True))])
    results.append(["Converged", *(("yes" if ok else "no", not ok) for ok in converged)])
    text = style.table(["Result", *names], results, "wrapped")
    if rows := differences([fit.problem.settings for fit in fits]):
        text += style.table(["Settings that differ", *names], rows, "wrapped")
    return text
