"""The dots in the plane of mass and luminosity, which glide between true and estimated masses."""

import numpy as np
from bokeh.models import CustomJS

from bhmf_dash._common import Floats
from bhmf_dash.analysis._plane import quasars_in
from bhmf_dash.sample._sample import Sample
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.survey._description import Interval
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit._chart import Chart
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.views.parts._surveys import survey_key

_MOST_DRAWN = 3000  # Of one kind. Any more would not glide smoothly.
# When new data have a column "start", the browser moves each dot from there to its x.
_GLIDE = """
const data = cb_obj.data
if (!data.start || matchMedia("(prefers-reduced-motion: reduce)").matches) return
const end = Array.from(data.x)
const began = performance.now()
function step() {
  if (cb_obj.data !== data) return
  const time = Math.min(1, (performance.now() - began) / 900)
  const left = (1 + Math.cos(Math.PI * time)) / 2
  end.forEach((x, i) => { data.x[i] = x + left * (data.start[i] - x || 0) })
  cb_obj.change.emit()
  if (time < 1) requestAnimationFrame(step)
}
step()
"""


class PlaneQuasars:
    """Three layers of a chart: the quasars missed by flux, lost to width, and detected."""

    def __init__(self, chart: Chart) -> None:
        self._chart = chart
        chart.dots("faint", Colour.FAINT, 4, 0.9).dots("width", Colour.WIDTH_CUT, 6, 1)
        chart.survey_dots("detected", 6, 0.85)
        for layer in ("faint", "width", "detected"):
            chart.glyphs(layer).data_source.js_on_change("data", CustomJS(code=_GLIDE))
        self.key: list[style.KeyEntry] = []
        self._estimated = False
        self._unplaced = 0  # How many detected quasars have no estimate.
        self._columns: dict[str, dict[str, Floats]] = {}  # Each layer's, by name.

    def clear(self) -> None:
        """Forget the quasars, so that the switch does not bring them back."""
        self._columns = {}

    def draw(self, sample: Sample, settings: RunSettings, z_bin: Interval) -> None:
        """Draw every survey's quasars in this bin of redshift, and make their `key`."""
        each = [quasars_in(part, settings, z_bin) for part in sample.parts]
        log_l, true, estimated, detected, lost_to_width = map(np.hstack, zip(*each, strict=True))
        numbers = np.repeat([part.number for part in sample.parts], [len(x.log_l) for x in each])
        columns = {"y": log_l, "true": true, "estimated": estimated, "survey": numbers}
        self._unplaced = int(np.sum(detected & np.isnan(estimated)))
        self.key = []
        for layer, rows, entries in (
            ("detected", detected, survey_key(sample, "dot", "Detected")),
            ("faint", ~detected & ~lost_to_width, [("dot", Colour.FAINT, "Missed: flux")]),
            ("width", lost_to_width, [("dot", Colour.WIDTH_CUT, "Missed: line width")]),
        ):
            stride = 1 + int(rows.sum()) // _MOST_DRAWN
            self._columns[layer] = {
                name: values[rows][::stride].astype("f4") for name, values in columns.items()
            }
            share = f" (1 in {stride} drawn)" if stride > 1 else ""
            if rows.any() or sample.simulation or layer == "detected":
                self.key += [(shape, colour, label + share) for shape, colour, label in entries]
        self._chart.paint(
            self._chart.glyphs("detected").glyph, size=6 if detected.sum() < 500 else 4
        )
        self._fill(glide=False)

    def place(self, *, estimated: bool) -> None:
        """Move the dots to their estimated masses or to their true ones, if they are not there."""
        if estimated != self._estimated:
            self._estimated = estimated
            self._fill(glide=True)

    def _fill(self, *, glide: bool) -> None:
        here, other = ("estimated", "true") if self._estimated else ("true", "estimated")
        for layer, columns in self._columns.items():
            shown = {"x": columns[here], "y": columns["y"], "survey": columns["survey"]}
            if glide:
                shown["start"] = columns[other]
            self._chart.set(layer, **shown)

    def explanation(self, *, simulated: bool) -> str:
        """Sentences for the caption, on where the dots stand."""
        if not simulated:
            words = "They stand at their estimated masses, since the true ones are not known."
        elif self._estimated:
            words = "Their estimates spread wider than the population, and width cuts act on those."
        else:
            words = "A width cut acts on the noisy estimate, so in true mass its edge is blurred."
        if self._estimated and self._unplaced:
            words += f" Not drawn, for want of a width: {self._unplaced:,}."
        return words
