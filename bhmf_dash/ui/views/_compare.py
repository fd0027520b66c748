"""Pinned fits on one plot, with the settings in which they differ."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import panel as pn

from bhmf_dash._common import Floats, Mask
from bhmf_dash.analysis._columns import band, error_of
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
from bhmf_dash.ui.views._base import View, ViewContext
from bhmf_dash.ui.views.parts._axes import density_top, mass_span
from bhmf_dash.ui.views.parts._mass_function import headed, mass_function_chart

# One for each slot of the pinboard. The last is for the current fit, while it is not pinned.
_COLOURS = (Colour.POSTERIOR, Colour.WIDTH_CUT, Colour.NAIVE, Colour.GOLD, Colour.PROVISIONAL)
# In a narrow window, the table goes below the plots.
_STACKED = """@media (700px < width <= 1250px) {
  :host { display: grid !important; grid-template: 540px max-content / 100%; }
}"""
_HINT = 'Press "Pin" when a fit has finished, change a setting, and pin that fit too.'


class _Band(NamedTuple):
    """One fit's log φ at each of LOG_MASS: its median and 68% limits."""

    median: Floats
    lo: Floats
    hi: Floats
    trusted: Mask  # Where the fit has converged and is not an extrapolation.


class CompareView(View):
    """The mass functions of the pinned fits and the current one, their differences, and a table."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self._drawn: object = None
        self._bands: dict[Snapshot, _Band | None] = {}
        self._bands_z = 0.0  # The redshift of those bands.
        chart = self._chart = mass_function_chart(self).frame((7, 10.5), (-10.2, -5.5))
        # On a steep curve, even a factor of three is hard to see.
        below = self._below = self.chart(style.MASS_AXIS, "Difference (dex)", None, type_size=14)
        below.frame(None, (-1.3, 1.3))
        below.plot.x_range = chart.plot.x_range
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
        self._key = style.html()
        self._table = style.html(margin=(10, 0, 0, 0))
        self._name_rows = [self._name_row(slot) for slot in range(MOST_PINS)]
        side = style.card(*self._name_rows, self._table)
        side.styles = side.styles | {"overflow": "auto"}
        advice = "Medians with 68% bands, and below, their differences."
        top = headed("Pinned fits", advice, context.redshift_slider)
        plots = style.card(top, self._key, style.row(chart, grow=1.25), style.row(below), grow=1.45)
        self.layout = style.row(plots, side)
        self.layout.stylesheets = [*self.layout.stylesheets, _STACKED]

    def _name_row(self, slot: int) -> Any:
        """The colour, the name box and the "Unpin" button of one slot of the pinboard."""
        name = widgets.text_box(
            f"Name of fit {slot + 1}", "What this fit is called here.", margin=(0, 6), max_length=40
        )
        name.param.watch(lambda event: self.tab_state.rename_pin(slot, event.new), "value")
        unpin = widgets.button(
            "Unpin", "forget this fit", partial(self.tab_state.unpin, slot), align="end"
        )
        swatch = style.html(
            style.key(("box", _COLOURS[slot], "")), sizing_mode=None, align="center"
        )
        return pn.Row(swatch, name, unpin, sizing_mode="stretch_width", styles={"flex": "none"})

    def update(self, frame: DisplayFrame) -> bool:
        """Draw the fits if they have changed. Returns whether a model check is still awaited."""
        board = self.tab_state.pinboard
        present = frame.snapshot
        pins = list(board.pins)
        if present is not None and present.has_draws and not board.holds(present):
            pins.append(Pin("Current fit", present, MOST_PINS))
        verdicts = [_verdict(pin.snapshot) for pin in pins]
        wanted = (pins, frame.z, board.locked, self.tab_state.marked, verdicts)
        if wanted != self._drawn:
            self._drawn = wanted
            self._draw(pins, frame)
        return any(can_be_checked(pin.snapshot) and not check_of(pin.snapshot) for pin in pins)

    def _draw_name_rows(self, pins: list[Pin]) -> None:
        by_slot = {pin.slot: pin for pin in pins}
        for slot, row in enumerate(self._name_rows):
            row.visible = slot in by_slot and not self.tab_state.pinboard.locked
            if slot in by_slot:
                _, name_box, _ = row
                name_box.value = by_slot[slot].name

    def _bands_by_slot(self, pins: list[Pin], frame: DisplayFrame) -> dict[int, _Band]:
        """The band of each fit that has one at this redshift. Those of the last call are reused."""
        known = self._bands if frame.z == self._bands_z else {}
        self._bands_z = frame.z
        self._bands = {}
        by_slot = {}
        for pin in pins:
            fit = pin.snapshot
            found = known[fit] if fit in known else _band(DisplayFrame(frame.setup, fit, frame.z))
            self._bands[fit] = found
            if found:
                by_slot[pin.slot] = found
        return by_slot

    def _frame_axes(self, frame: DisplayFrame, bands: dict[int, _Band]) -> None:
        """Move the axes to the present masses, and up to any fit that is denser than usual."""
        trusted = [x for each in bands.values() for x in each.median[each.trusted]]
        top = density_top(trusted, usual=-5.5, room=0.5)
        masses = mass_span(frame.setup.settings, (7, 10.5), LOG_MASS[0])
        self._chart.frame(masses, (min(top - 4.7, np.floor(min(trusted, default=top))), top))

    def _draw(self, pins: list[Pin], frame: DisplayFrame) -> None:
        z = frame.z
        self._draw_name_rows(pins)
        bands = self._bands_by_slot(pins, frame)
        truths = _truths(pins, z)
        self._frame_axes(frame, bands)
        if len(truths) == 1:
            zero, label = truths[0], "Fit − truth"
        elif bands:
            zero, label = next(iter(bands.values())).median, "Fit − first fit"
        else:
            zero, label = np.zeros_like(LOG_MASS), "Difference"
        self._below.plot.yaxis.axis_label = f"{label} (dex)"
        self._note.text = "" if pins else frame.absence
        for chart in self.charts:
            chart.set("quoted", x=self.tab_state.marked)
        _fill(self._chart, bands, truths, 0.0)
        _fill(self._below, bands, truths, zero)
        key = [("band", _COLOURS[pin.slot], pin.name + _caveat(pin.snapshot, z)) for pin in pins]
        if truths:
            key.append(("line", Colour.TRUTH, "Truth"))
        key.append(("dotted", Colour.MUTED, "Extrapolated or not converged"))
        self._key.object = style.key(*key)
        hint = style.paragraph(_HINT, "hint") if len(pins) < 2 else ""
        if self.tab_state.pinboard.locked:
            hint = style.paragraph(
                "These are the lesson's. Your own pins return when you leave it."
            )
        self._table.object = (_table(pins, z) if pins else "") + hint


def _truths(pins: list[Pin], z: float) -> list[Floats]:
    """The true log φ at each of LOG_MASS, once for each different truth among simulated fits."""
    samples = [pin.snapshot.problem.sample for pin in pins]
    laws = {
        (sample.simulation.truth.masses, sample.photometry.cosmology)
        for sample in samples
        if sample.simulation
    }
    return [masses.log_phi(LOG_MASS, z, cosmology).clip(-40) for masses, cosmology in laws]


def _band(frame: DisplayFrame) -> _Band | None:
    """The band of the frame's fit, or None if it has no draws or does not cover that redshift."""
    draws = frame.draws
    if draws is None or not _covers(draws.problem.sample.z_range, frame.z):
        return None
    y = band("y", draws.population.log_phi(LOG_MASS, frame.z).clip(-40, 40))
    return _Band(
        median=y["y"], lo=y["y_lo68"], hi=y["y_hi68"], trusted=~frame.blind & frame.converged
    )


def _fill(chart: Chart, bands: dict[int, _Band], truths: list[Floats], zero: Any) -> None:
    """Draw the truths and each slot's band, less `zero`: a number, or a curve over LOG_MASS."""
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
    """The warnings, in brackets, that follow a fit's name in the key."""
    if not _covers(snapshot.problem.sample.z_range, z):
        return " (no data at this redshift)"
    words = ""
    if snapshot.problem.settings.assumed.falsehoods():
        words += " (misled)"
    if snapshot.stage != Stage.CONVERGED:
        words += " (not converged)"
    return words


def _verdict(snapshot: Snapshot) -> tuple[str, bool]:
    """The model check's cell in the table, and whether it is a fault."""
    check = check_of(snapshot)
    if check is None or check.passed is None:
        return "…", False
    return ("no fault found", False) if check.passed else ("failed", True)


def _table(pins: list[Pin], z: float) -> str:
    """The HTML of the fits' results side by side, and of the settings in which they differ."""
    fits = [pin.snapshot for pin in pins]
    names = [pin.name for pin in pins]
    all_draws = [fit.draws(2000) for fit in fits]
    log_mass = fits[0].problem.stated_log_mass
    values = [draws.parameters() | draws.luminosity_moments(z, log_mass) for draws in all_draws]
    labels = {"alpha_m": "Slope αₘ", "sigma_l": "Scatter σₗ (dex)"}
    if any(fit.problem.settings.flexible for fit in fits):  # Only these mean the same in both.
        names_of_l = dict.fromkeys(fit.problem.sample.photometry.luminosity_name for fit in fits)
        mean = f"Mean log {' or '.join(names_of_l)} at log M = {log_mass:g}"
        labels = {"mean_log_l": mean, "sd_log_l": "Its scatter (dex)"}
    converged = [fit.stage == Stage.CONVERGED for fit in fits]
    results: list[Any] = [["Sources", *(f"{len(fit.problem.sample):,}" for fit in fits)]]
    for name, label in labels.items():
        cells = [f"{np.median(x[name]):.2f}\u00a0±\u00a0{error_of(x[name]):.2f}" for x in values]
        cells = [cell if ok else "…" for cell, ok in zip(cells, converged, strict=True)]
        results.append([label, *cells])
    results.append(["Converged", *(("yes" if ok else "no", not ok) for ok in converged)])
    results.append(["Model check", *map(_verdict, fits)])
    text = style.table(["Result", *names], results, "wrapped small")
    if rows := differences([fit.problem.settings for fit in fits]):
        text += style.table(["Settings that differ", *names], rows, "wrapped small")
    return text
