"""Each prior under its posterior."""

from collections.abc import Callable
from typing import Any

import numpy as np
from astropy.table import Table

from bhmf_dash.analysis._checks import priors_table
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.ui._names import display_name
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._fit_controller import FitSetup
from bhmf_dash.ui.views._computed import SKEW_NOTE, ComputedView


class PriorsView(ComputedView):
    def __init__(self, setup: FitSetup, redraw: Callable[[], None]) -> None:
        super().__init__(setup, redraw)
        relation = ["alpha_m", "sigma_l", "log_l_at_pivot"]
        if self.flexible:
            relation.append("alpha_z")
        by_line = [[f"{name}_{line}" for line in self.lines] for name in ("beta_0", "sigma_bl")]
        grid = [relation, *by_line] if len(self.lines) > 1 else [relation, by_line[0] + by_line[1]]
        self._panels = {
            name: self.chart(display_name(name), "Density")
            .bars()
            .line("prior", Colour.INK)
            .marks("truth", Colour.TRUTH)
            for names in grid
            for name in names
        }
        key = style.key(
            ("line", Colour.INK, "Prior"),
            ("box", Colour.POSTERIOR, "Posterior"),
            *[("line", Colour.TRUTH, "Truth")] * self.simulated,
        )
        self.arrange(
            "What did the data add to the priors?",
            "Line widths cannot fix the mass scale, so the priors set β₀. Sources with two lines "
            "only tie the lines together and measure their scatter. Reverberation masses add more."
            + self.simulated
            * SKEW_NOTE,
            style.html(key),
            *[style.row(*[self._panels[name] for name in names]) for names in grid],
        )

    @staticmethod
    def compute(snapshot: Snapshot, **options: Any) -> Table:
        return priors_table(snapshot.draws(2000))

    def show(self, result: Table, **options: Any) -> None:
        for name, chart in self._panels.items():
            rows = result[result["parameter"] == name]
            x = rows["value"].data
            half = (x[1] - x[0]) / 2
            chart.set("fit", left=x - half, right=x + half, top=rows["posterior"])
            chart.set("prior", x=x, y=rows["prior"])
            if self.simulated:
                chart.set("truth", x=rows["true_value"][:1])
            chart.plot.title.text = f"{rows['width_ratio'][0]:.0%} of the prior's width"
            chart.rescale(x, np.r_[0, rows["prior"], rows["posterior"]])
