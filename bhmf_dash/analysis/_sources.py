"""The fitted sources, each with its mass given the population."""

import numpy as np
from astropy import units
from astropy.table import Table

from bhmf_dash._common import Floats
from bhmf_dash.analysis._columns import LOG_L_UNIT, LOG_MASS_UNIT, table
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._problem import mass_estimates
from bhmf_dash.inference._replay import replay


def posterior_masses(draws: Draws) -> tuple[Floats, Floats]:
    """The mean and standard deviation of each source's log mass."""
    model, flats = draws.problem.model, draws.thinned(400).theta.flat
    log_z, log_l = model.sources.log_z, model.sources.log_l
    first, second = np.zeros((2, len(log_z)))
    for work in replay(model, flats):
        g, s = work.regressions[:, None], work.sources
        dy = log_z - g["mean_y"]
        expected = (
            g["mean_m"] + g["slope_m"] * dy + g["gain"] * (log_l - g["mean_l"] - g["slope_l"] * dy)
        )
        mean, share = s.estimate + s.shrink * (expected - s.estimate), s.term * s.total
        first += (share * mean).sum(axis=0)
        second += (share * (mean**2 + s.shrink * g["var_m"])).sum(axis=0)
    count = flats.size // model.layout.size
    return first / count, np.sqrt(np.maximum(second / count - (first / count) ** 2, 0))


def sources_table(draws: Draws) -> Table:
    sample = draws.problem.sample
    rows, (mean, sd) = np.flatnonzero(sample.screening.fitted), posterior_masses(draws)
    widths = {
        f"fwhm_{line.name}": sample.catalog.fwhm[line.name][rows] for line in sample.survey.lines
    }
    columns = {
        "row": rows + 1,
        "name": [sample.catalog.name_of(row) for row in rows.tolist()],
        "z": sample.z,
        "log_l": sample.log_l,
        **widths,
        "log_mass_estimate": mass_estimates(sample, draws.problem.model.prior),
        "log_mass": mean,
        "log_mass_sd": sd,
    }
    if simulation := sample.simulation:
        columns["true_log_mass"] = simulation.universe.log_mass[simulation.in_catalog][rows]
    masses = dict.fromkeys(("log_mass", "log_mass_estimate"), LOG_MASS_UNIT)
    return table(
        columns, {"log_l": LOG_L_UNIT, **masses, **dict.fromkeys(widths, units.km / units.s)}
    )
