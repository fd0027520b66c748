"""Each prior under its posterior."""

from typing import Any

import numpy as np
from astropy.table import Table

from bhmf_dash.analysis._checks import priors_table
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.ui._names import display_name
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.views._base import ViewContext
from bhmf_dash.ui.views._computed import SKEW_NOTE, ComputedView


class PriorsView(ComputedView):
    """A histogram of each parameter of the relation and the lines, with its prior drawn over it."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        relation = ["alpha_m", "sigma_l", "log_l_at_pivot"]
        if self.flexible:
            relation.append("alpha_z")
        zero_points = [f"beta_0_{line}" for line in self.lines]
        scatters = [f"sigma_bl_{line}" for line in self.lines]
        if len(self.lines) > 1:
            grid = [relation, zero_points, scatters]
        else:
            grid = [relation, zero_points + scatters]
        self._panels = {
            name: self.chart(display_name(name), "Density")
            .bars()
            .line("prior", Colour.INK)
            .marks("truth", Colour.TRUTH)
            for names in grid
            for name in names
        }
        key = [("line", Colour.INK, "Prior"), ("box", Colour.POSTERIOR, "Posterior")]
        advice = (
            "Line widths cannot fix the mass scale, so the priors set β₀. Sources with two lines "
            "only tie the lines together and measure their scatter. Reverberation masses add more."
        )
        if self.simulated:
            key.append(("line", Colour.TRUTH, "Truth"))
            advice += SKEW_NOTE
        self.arrange(
            "What did the data add to the priors?",
            advice,
            style.html(style.key(*key)),
            *[style.row(*[self._panels[name] for name in names]) for names in grid],
        )

    @staticmethod
    def compute(snapshot: Snapshot, **options: Any) -> Table:
        return priors_table(snapshot.draws(2000))

    def show(self, result: Table, **options: Any) -> None:
        for name, chart in self._panels.items():
            rows = result[result["parameter"] == name]
            chart.plot.xaxis.axis_label = display_name(name, self.luminosity)
            x = rows["value"].data
            half_bin = (x[1] - x[0]) / 2
            chart.set("fit", left=x - half_bin, right=x + half_bin, top=rows["posterior"])
            chart.set("prior", x=x, y=rows["prior"])
            chart.plot.title.text = f"{rows['width_ratio'][0]:.0%} of the prior's width"
            if self.simulated:
                chart.set("truth", x=rows["true_value"][:1])
                x = np.r_[x, rows["true_value"][0]]  # The axis must hold a truth that is missed.
            chart.rescale(x, np.r_[0, rows["prior"], rows["posterior"]], pad=(0.03, 0.06))
