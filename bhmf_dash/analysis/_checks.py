"""Tables about the chains themselves, and about what the data added to the priors."""

import numpy as np
from astropy.table import Table, vstack
from scipy.integrate import trapezoid

from bhmf_dash._common import PIVOT_LOG_MASS, Floats
from bhmf_dash.inference._diagnostics import TOTAL, monitored
from bhmf_dash.inference._draws import MOST_SUMMARISED, Draws, named_parameters
from bhmf_dash.inference._metropolis_chain import plan_blocks
from bhmf_dash.inference._problem import Problem
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.model._priors import independent_priors
from bhmf_dash.sample._sample import Sample
from bhmf_dash.simulation._paper import SIMULATED_WAVELENGTH

_LAGS = 60


def autocorrelation(chains: Floats, lags: int) -> Floats:
    """The autocorrelation at lags 0 to `lags` − 1, averaged over `chains`, (chains, draws)."""
    n = chains.shape[1]
    centred = chains - chains.mean(axis=1, keepdims=True)
    power = np.abs(np.fft.rfft(centred, 2 * n)) ** 2
    covariance = np.fft.irfft(power)[:, : min(lags, n)].mean(axis=0)
    return covariance / covariance[0] if covariance[0] > 0 else np.ones_like(covariance)


def autocorrelation_table(draws: Draws) -> Table:
    """A row for each lag (in draws): the autocorrelation of log N and each monitored quantity.

    Thinning would change the lags, so a long run is judged by its last MOST_SUMMARISED draws.
    """
    in_each_chain = MOST_SUMMARISED // len(draws.log_total)
    draws = draws.sliced(slice(-in_each_chain, None))
    values = monitored(draws) | {TOTAL: draws.log_total}
    columns = {name: autocorrelation(chains, _LAGS + 1) for name, chains in values.items()}
    return Table({"lag": np.arange(len(columns[TOTAL])), **columns})


def acceptance_rates(snapshot: Snapshot) -> dict[str, float]:
    """The share of proposals accepted: by block for Metropolis, along trajectories for NUTS."""
    kept = [rows[snapshot.first_shown : snapshot.iterations] for rows in snapshot.chains]
    if snapshot.problem.settings.sampler.method == "nuts":
        return {"NUTS steps": float(np.mean([rows["stats"]["acceptance"] for rows in kept]))}
    names = np.array(plan_blocks(snapshot.problem.model.layout)[0])
    rates = np.mean([rows["accepted"].mean(axis=0) for rows in kept], axis=0)
    return {str(name): float(rates[names == name].mean()) for name in dict.fromkeys(names)}


def prior_densities(problem: Problem) -> dict[str, tuple[Floats, Floats]]:
    """For each of `Draws.parameters`, a grid across its bounds and its prior density there."""
    model = problem.model
    grids = model.layout.view(np.linspace(model.bounds.lo, model.bounds.hi, 2001))
    densities = model.layout.view(np.ones_like(grids.flat))
    priors = independent_priors(model.prior, paper=bool(model.layout.centres))
    for field, distributions in priors.items():
        for name, distribution in distributions.items():
            getattr(densities, field)[name] = distribution.pdf(getattr(grids, field)[name])
    survey = problem.sample.surveys[0]
    heights = named_parameters(densities, survey)
    return {
        name: (x, heights[name] / trapezoid(heights[name], x))
        for name, x in named_parameters(grids, survey).items()
    }


def true_parameters(sample: Sample) -> dict[str, float]:
    """A simulation's true values of the parameters, by name; empty for real data.

    A simulated universe need not follow the model's relation between mass and luminosity, so those
    parameters come from least squares through all its quasars, seen or not.
    """
    if sample.simulation is None:
        return {}
    universe = sample.simulation.universe
    log_l = universe.log_l - sample.photometry.offset(SIMULATED_WAVELENGTH)
    slope, intercept = np.polyfit(universe.log_mass, log_l, 1)
    truth = {"alpha_m": slope, "alpha_0": intercept}
    truth["log_l_at_pivot"] = intercept + slope * PIVOT_LOG_MASS
    truth["sigma_l"] = np.std(log_l - slope * universe.log_mass)
    plane = np.column_stack([np.log10(universe.z), universe.log_mass, np.ones(len(log_l))])
    truth["alpha_z"] = np.linalg.lstsq(plane, log_l)[0][0]
    for line, (beta_0, sigma_bl) in universe.truth.calibrations.items():
        truth |= {f"beta_0_{line}": beta_0, f"sigma_bl_{line}": sigma_bl}
    return truth


def priors_table(draws: Draws) -> Table:
    """Each parameter's prior beside its posterior, with 70 rows for each parameter.

    The columns are parameter, value, the densities prior and posterior at that value, width_ratio
    (the posterior's sd over the prior's) and true_value.
    """
    values = draws.parameters()
    truth = true_parameters(draws.problem.sample)
    parts = []
    for name, (x, prior) in prior_densities(draws.problem).items():
        prior_mean = trapezoid(prior * x, x)
        prior_sd = np.sqrt(trapezoid(prior * (x - prior_mean) ** 2, x))
        lo, hi = np.percentile(values[name], (0.1, 99.9))
        pad = 3 * min(prior_sd, hi - lo + 1e-3 * prior_sd)
        edges = np.linspace(max(x[0], lo - pad), min(x[-1], hi + pad), 71)
        centres = (edges[1:] + edges[:-1]) / 2
        part = Table({"value": centres, "prior": np.interp(centres, x, prior)})
        part["posterior"] = np.histogram(values[name], edges, density=True)[0]
        part["width_ratio"] = values[name].std() / prior_sd
        if truth:
            part["true_value"] = truth[name]
        part.add_column(name, name="parameter", index=0)
        parts.append(part)
    return vstack(parts)
