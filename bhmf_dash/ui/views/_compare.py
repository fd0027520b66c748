"""Pinned fits on one plot, with the settings in which they differ."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import panel as pn
import panel_material_ui as mui

from bhmf_dash._common import Floats, Mask
from bhmf_dash.analysis._columns import band, error_of
from bhmf_dash.inference._draws import STATED_LOG_MASS
from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.teaching._lesson import MOST_PINS
from bhmf_dash.ui._names import differences
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._chart import Chart
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._checking import can_be_checked, check_of
from bhmf_dash.ui.state._display_frame import LOG_MASS, DisplayFrame
from bhmf_dash.ui.state._pins import Pin
from bhmf_dash.ui.state._tab_state import TabState
from bhmf_dash.ui.views._base import View
from bhmf_dash.ui.views.parts._mass_function import headed, mass_function_chart

# The last is for the current fit, while it is not pinned.
_COLOURS = (Colour.POSTERIOR, Colour.WIDTH_CUT, Colour.NAIVE, Colour.GOLD, Colour.PROVISIONAL)
_STACKED = """@media (max-width: 1250px) {
  :host { display: grid !important; grid-template: 540px max-content / 100%; }
}"""
_HINT = 'Press "Pin" when a fit has finished, change a setting, and pin that fit too.'


class CompareView(View):
    def __init__(self, tab_state: TabState, redshift_slider: Any) -> None:
        super().__init__()
        self._tab_state, self._state = tab_state, object()
        self._bands: dict[Snapshot, _Band | None] = {}
        self._z = 0.0
        chart = self._chart = mass_function_chart(self).frame((7, 10.5), (-10.2, -5.5))
        # On a steep curve, even a factor of three is hard to see.
        below = self._below = self.chart(style.MASS_AXIS, "Difference (dex)", None, type_size=14)
        below.frame(None, (-1.3, 1.3)).plot.x_range = chart.plot.x_range
        chart.plot.yaxis.axis_label = "log₁₀ φ (per Mpc³ per dex)"
        chart.plot.xaxis.visible = False
        for each in self.charts:
            each.plot.min_border_left = 66
            for slot, colour in enumerate(_COLOURS):
                source = each.source(f"band{slot}", "x", "lo", "hi")
                area = each.plot.varea("x", "lo", "hi", source=source, alpha=0.25)
                each.paint(area.glyph, fill_color=colour)
                each.line(f"guess{slot}", colour, "dotted", 2).line(f"median{slot}", colour)
            each.lines("truth", Colour.TRUTH, width=2).marks("quoted", Colour.MUTED, dashed=True)
        self._note = chart.note()
        self._key, self._table = style.html(), style.html(margin=(10, 0, 0, 0))
        self._rows = [self._name_row(slot) for slot in range(MOST_PINS)]
        side = style.card(*self._rows, self._table)
        side.styles = side.styles | {"overflow": "auto"}
        advice = "Medians with 68% bands, and below, their differences."
        top = headed("Pinned fits", advice, redshift_slider)
        plots = style.card(top, self._key, style.row(chart, grow=1.25), style.row(below), grow=1.45)
        self.layout = style.row(plots, side)
        self.layout.stylesheets = [_STACKED]

    def _name_row(self, slot: int) -> Any:
        name = mui.TextInput(
            label=f"Name of fit {slot + 1}", description="What this fit is called here.",
            size="small", sizing_mode="stretch_width", margin=(6, 6, 2, 4), max_length=40,
        )  # fmt: skip
        name.param.watch(lambda event: self._tab_state.rename_pin(slot, event.new), "value")
        unpin = widgets.button("Unpin", "forget this fit", partial(self._tab_state.unpin, slot))
        swatch = style.html(
            style.key(("box", _COLOURS[slot], "")), sizing_mode=None, align="center"
        )
        return pn.Row(swatch, name, unpin, sizing_mode="stretch_width", styles={"flex": "none"})

    def update(self, frame: DisplayFrame) -> bool:
        board, present = self._tab_state.pinboard, frame.snapshot
        pins = list(board.pins)
        if present is not None and present.has_draws and not board.holds(present):
            pins.append(Pin("Current fit", present, MOST_PINS))
        verdicts = [_verdict(pin.snapshot) for pin in pins]
        if self._state != (
            state := (pins, frame.z, board.locked, self._tab_state.marked, verdicts)
        ):
            self._state = state
            self._draw(pins, frame)
        return any(can_be_checked(pin.snapshot) and not check_of(pin.snapshot) for pin in pins)

    def _draw(self, pins: list[Pin], frame: DisplayFrame) -> None:
        by_slot, z = {pin.slot: pin for pin in pins}, frame.z
        for slot, row in enumerate(self._rows):
            row.visible = slot in by_slot and not self._tab_state.pinboard.locked
            if slot in by_slot:
                row[1].value = by_slot[slot].name
        known, self._z = self._bands if z == self._z else {}, z
        self._bands = {
            fit: known[fit] if fit in known else _band(DisplayFrame(frame.setup, fit, z))
            for fit in (pin.snapshot for pin in pins)
        }
        bands = {pin.slot: found for pin in pins if (found := self._bands[pin.snapshot])}
        samples = [pin.snapshot.problem.sample for pin in pins]
        laws = {
            (s.simulation.truth.masses, s.survey.photometry.cosmology)
            for s in samples
            if s.simulation
        }
        truths = [masses.log_phi(LOG_MASS, z, cosmology).clip(-40) for masses, cosmology in laws]
        zero, label = np.zeros_like(LOG_MASS), "Difference"
        if len(truths) == 1:
            zero, label = truths[0], "Fit − truth"
        elif bands:
            zero, label = next(iter(bands.values())).median, "Fit − first fit"
        self._below.plot.yaxis.axis_label = f"{label} (dex)"
        self._note.text = "" if pins else frame.absence
        for chart in self.charts:
            chart.set("quoted", x=self._tab_state.marked)
        _fill(self._chart, bands, truths, 0.0)
        _fill(self._below, bands, truths, zero)
        self._key.object = style.key(
            *[("band", _COLOURS[pin.slot], pin.name + _caveat(pin.snapshot, z)) for pin in pins],
            *[("line", Colour.TRUTH, "Truth")] * bool(truths),
            ("dotted", Colour.MUTED, "Extrapolated or not converged"),
        )
        hint = style.paragraph(_HINT, "hint") * (len(pins) < 2)
        if self._tab_state.pinboard.locked:
            hint = style.paragraph(
                "These are the lesson's. Your own pins return when you leave it."
            )
        self._table.object = (_table(pins, z) if pins else "") + hint


class _Band(NamedTuple):
    median: Floats
    lo: Floats
    hi: Floats
    trusted: Mask


def _band(frame: DisplayFrame) -> _Band | None:
    draws = frame.draws
    if draws is None or not _covers(draws.problem.sample.survey.z_range, frame.z):
        return None
    y = band("y", draws.population.log_phi(LOG_MASS, frame.z).clip(-40, 40))
    return _Band(y["y"], y["y_lo68"], y["y_hi68"], ~frame.blind & frame.converged)


def _fill(chart: Chart, bands: dict[int, _Band], truths: list[Floats], zero: Any) -> None:
    chart.set("truth", x=[LOG_MASS] * len(truths), y=[truth - zero for truth in truths])
    for slot in range(len(_COLOURS)):
        if slot not in bands:
            chart.clear(f"band{slot}", f"guess{slot}", f"median{slot}")
            continue
        median, lo, hi, trusted = bands[slot]
        chart.set(f"band{slot}", x=LOG_MASS, lo=lo - zero, hi=hi - zero)
        chart.set(f"guess{slot}", x=LOG_MASS, y=median - zero)
        chart.set(f"median{slot}", x=LOG_MASS, y=np.where(trusted, median - zero, np.nan))


def _covers(z_range: tuple[float, float], z: float) -> bool:
    return z_range[0] <= z <= z_range[1]


def _caveat(snapshot: Snapshot, z: float) -> str:
    if not _covers(snapshot.problem.sample.survey.z_range, z):
        return " (no data at this redshift)"
    misled = " (misled)" * bool(snapshot.problem.settings.assumed.falsehoods())
    return misled + " (not converged)" * (snapshot.stage != Stage.CONVERGED)


def _verdict(snapshot: Snapshot) -> tuple[str, bool]:
    """The model check's cell in the table, and whether it is a fault."""
    check = check_of(snapshot)
    passed = check.passed if check else None
    return {True: "no fault found", False: "failed", None: "…"}[passed], passed is False


def _table(pins: list[Pin], z: float) -> str:
    fits, names = [pin.snapshot for pin in pins], [pin.name for pin in pins]
    values = [x.parameters() | x.luminosity_moments(z) for x in (fit.draws(2000) for fit in fits)]
    labels = {"alpha_m": "Slope αₘ", "sigma_l": "Scatter σₗ (dex)"}
    if any(fit.problem.settings.flexible for fit in fits):  # Only these mean the same in both.
        at = f"at log M = {STATED_LOG_MASS:g}"
        labels = {"mean_log_l": f"Mean log λL {at}", "sd_log_l": "Its scatter (dex)"}
    converged = [fit.stage == Stage.CONVERGED for fit in fits]
    results: list[Any] = [["Sources", *(f"{len(fit.problem.sample):,}" for fit in fits)]]
    for name, label in labels.items():
        cells = [f"{np.median(x[name]):.2f}\u00a0±\u00a0{error_of(x[name]):.2f}" for x in values]
        results.append([label, *(c if ok else "…" for c, ok in zip(cells, converged, strict=True))])
    results.append(["Converged", *(("yes" if ok else "no", not ok) for ok in converged)])
    results.append(["Model check", *map(_verdict, fits)])
    text = style.table(["Result", *names], results, "wrapped small")
    if rows := differences([fit.problem.settings for fit in fits]):
        text += style.table(["Settings that differ", *names], rows, "wrapped small")
    return text
