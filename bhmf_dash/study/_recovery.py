"""How well one fit of a simulation recovers the luminosities at a mass, and the completeness."""

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.analysis._checks import true_parameters
from bhmf_dash.analysis._columns import PERCENTILES
from bhmf_dash.analysis._completeness import completeness_of_each, true_emission
from bhmf_dash.analysis._luminosity import true_luminosity_moments
from bhmf_dash.analysis._mass_function import log_masses, rising_through
from bhmf_dash.inference._draws import Draws
from bhmf_dash.model._detection import completeness, mixture_emission
from bhmf_dash.model._relations import quasars

_LEVELS = (0.1, 0.5)
_DRAWS = 200


def recovery(draws: Draws) -> dict[str, list[list[float]]]:
    """The truth beside the posterior, for α_m, the luminosity moments and the completeness.

    Each name has a row for each reported redshift (α_m has only one): the truth, then the
    posterior's PERCENTILES. The completeness is judged at the masses where it is truly 10% and 50%,
    if any are. With several surveys it is the highest of any, as in the table of the mass function.
    """
    simulation = draws.problem.sample.simulation
    assert simulation
    true_surveys = [
        part.simulation.survey for part in draws.problem.sample.parts if part.simulation
    ]
    emission = true_emission(simulation)
    grid = log_masses(draws.problem.settings)
    found: dict[str, list[list[float]]] = {}

    def add(name: str, truth: float, values: Floats) -> None:
        found.setdefault(name, []).append([truth, *np.percentile(values, PERCENTILES).tolist()])

    add("alpha_m", true_parameters(draws.problem.sample)["alpha_m"], draws.parameters()["alpha_m"])
    for z in draws.problem.redshifts:
        truths = true_luminosity_moments(simulation, draws.problem.stated_log_mass, z)
        for name, values in draws.luminosity_moments(z).items():
            add(name, truths[name], values)
        true_share = np.max([completeness(x, emission, grid, z) for x in true_surveys], axis=0)
        masses = np.array([rising_through(level, grid, true_share) for level in _LEVELS])
        # Any mass can stand in for a level that is never reached, since it is left out below.
        shares = _completeness_by_draw(draws.thinned(_DRAWS), np.nan_to_num(masses, nan=9.0), z)
        for level, mass, values in zip(_LEVELS, masses, shares.T, strict=True):
            if np.isfinite(mass):
                add(f"completeness_{level:.0%}", level, values)
    return found


def _completeness_by_draw(draws: Draws, log_mass: Floats, z: float) -> Floats:
    """The highest completeness of any survey that each draw implies at z: (draws, masses)."""
    sample = draws.problem.sample
    layout = draws.problem.model.layout
    shares = []
    for theta in map(layout.view, draws.theta.flat.reshape(-1, layout.size)):
        pairs = zip(sample.lines, theta.lines.tolist(), strict=True)
        emission = mixture_emission(quasars(theta), {line.name: pair for line, pair in pairs})
        shares.append(completeness_of_each(sample, emission, log_mass, z).max(axis=0))
    return np.array(shares)
