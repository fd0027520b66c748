"""Evaluating the model again at given parameters, for what the chains did not store."""

from collections.abc import Iterator

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.inference._draws import Draws, draw_log_total
from bhmf_dash.inference._problem import Problem
from bhmf_dash.kernels._advance import STATS
from bhmf_dash.kernels._posterior import PosteriorArrays, Workspace, log_posterior, position_of


def evaluate_at(model: PosteriorArrays, work: Workspace, flat: Floats) -> Workspace:
    """Fill `work` with the parts of the density at the parameter vector `flat`."""
    log_posterior(model, work, position_of(model, flat), np.empty(len(flat)))
    return work


def source_log_densities(model: PosteriorArrays, work: Workspace) -> Floats:
    """ln p(source) at the point evaluated last, in the sample's order."""
    return work.sources.log_density[model.sources.places]


def replay(model: PosteriorArrays, flats: Floats) -> Iterator[Workspace]:
    """One workspace, filled in turn for each vector of `flats`, which is (..., size)."""
    work = Workspace.empty(model)
    for flat in flats.reshape(-1, model.layout.size):
        yield evaluate_at(model, work, flat)


def as_draws(problem: Problem, flats: Floats, rng: np.random.Generator) -> Draws:
    """Make `Draws` of parameter vectors, (chains, draws, size), that our chains did not draw.

    P is worked out and N is drawn for each. The other statistics are zero.
    """
    stats = np.zeros(flats.shape[:2], STATS)
    log_detection = np.array([work.log_detection[0] for work in replay(problem.model, flats)])
    stats["log_detection"] = log_detection.reshape(stats.shape)
    log_total = draw_log_total(len(problem.sample), log_detection, rng, rng).reshape(stats.shape)
    return Draws(problem, problem.model.layout.view(flats), stats, log_total)
