"""The fitted sources, each with its mass given the population."""

import numpy as np
from astropy import units
from astropy.table import Table

from bhmf_dash._common import Floats
from bhmf_dash.analysis._columns import LOG_L_UNIT, LOG_MASS_UNIT, table
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._problem import mass_estimates, source_columns
from bhmf_dash.model._relations import quasars
from bhmf_dash.model._sources import SourceColumns, source_masses

_SOURCES_AT_ONCE = 4000  # So few that their arrays stay in the processor's cache.


def posterior_masses(draws: Draws) -> tuple[Floats, Floats]:
    """The posterior mean and standard deviation of each source's log mass: both (n,)."""
    sample = draws.problem.sample
    layout = draws.problem.model.layout
    few = draws.thinned(int(np.clip(10**7 // len(sample), 40, 400)))
    flats = few.theta.flat.reshape(-1, layout.size)
    sources = source_columns(sample)
    total, squares = np.zeros((2, len(sample)))
    for flat in flats:
        theta = layout.view(flat)
        population = quasars(theta)
        for start in range(0, len(sample), _SOURCES_AT_ONCE):
            piece = slice(start, start + _SOURCES_AT_ONCE)
            some = SourceColumns(*(column[..., piece] for column in sources))
            masses = source_masses(population, some, theta.lines["beta_0"], theta.lines["sigma_bl"])
            mean, sd = masses.moments("m")
            total[piece] += mean
            squares[piece] += mean**2 + sd**2
    mean = total / len(flats)
    return mean, np.sqrt(np.maximum(squares / len(flats) - mean**2, 0))


def sources_table(draws: Draws) -> Table:
    """A row for each fitted source.

    The columns are row (in the catalogue, from 1), name, z, log_l (erg/s), fwhm_<line> (km/s),
    log_mass_estimate (from the source's own measurements), log_mass and log_mass_sd (given the
    population too), true_log_mass, and with several surveys, the survey.
    """
    sample = draws.problem.sample
    mean, sd = posterior_masses(draws)
    fitted = [(part, np.flatnonzero(part.screening.fitted)) for part in sample.parts]
    widths = {
        f"fwhm_{line.name}": np.hstack(
            [
                part.catalog.or_missing(part.catalog.fwhm.get(line.name))[rows]
                for part, rows in fitted
            ]
        )
        for line in sample.lines
    }
    columns = {
        "row": np.hstack([rows + 1 for _, rows in fitted]),
        "name": [part.catalog.name_of(row) for part, rows in fitted for row in rows.tolist()],
        "z": sample.z,
        "log_l": sample.log_l,
        **widths,
        "log_mass_estimate": mass_estimates(sample, draws.problem.model.prior),
        "log_mass": mean,
        "log_mass_sd": sd,
    }
    true_masses = [
        part.simulation.universe.log_mass[part.simulation.in_catalog][rows]
        for part, rows in fitted
        if part.simulation
    ]
    if true_masses:
        columns["true_log_mass"] = np.hstack(true_masses)
    if len(sample.parts) > 1:
        columns["survey"] = [sample.parts[index].label for index in sample.part_index]
    masses = dict.fromkeys(("log_mass", "log_mass_estimate"), LOG_MASS_UNIT)
    return table(
        columns, {"log_l": LOG_L_UNIT, **masses, **dict.fromkeys(widths, units.km / units.s)}
    )
