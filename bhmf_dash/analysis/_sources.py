"""The fitted sources, each with its mass given the population."""

import numpy as np
from astropy import units
from astropy.table import Table

from bhmf_dash._common import Floats
from bhmf_dash.analysis._columns import LOG_L_UNIT, LOG_MASS_UNIT, table
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._problem import mass_estimates, source_columns
from bhmf_dash.model._relations import quasars
from bhmf_dash.model._sources import source_masses


def posterior_masses(draws: Draws) -> tuple[Floats, Floats]:
    """The mean and standard deviation of each source's log mass."""
    sample, model = draws.problem.sample, draws.problem.model
    flats = draws.thinned(int(np.clip(10**7 // len(sample), 40, 400))).theta.flat
    sources, (first, second) = source_columns(sample), np.zeros((2, len(sample)))
    for flat in flats.reshape(-1, model.layout.size):
        theta = model.layout.view(flat)
        calibration = theta.lines["beta_0"], theta.lines["sigma_bl"]
        mean, sd = source_masses(quasars(theta), sources, *calibration).moments("m")
        first += mean
        second += mean**2 + sd**2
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
