"""The paper's sampler: Metropolis-Hastings, one block of parameters at a time."""

import math
from typing import NamedTuple

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.kernels._advance import STATS
from bhmf_dash.kernels._jit import entry_point, kernel, scratch
from bhmf_dash.kernels._nuts import copy
from bhmf_dash.kernels._posterior import PosteriorArrays, Workspace, log_likelihood
from bhmf_dash.kernels._priors import log_prior
from bhmf_dash.kernels._proposals import dirichlet, walk, wishart
from bhmf_dash.model._parameters import Layout, Records, Theta

NORMAL, LOG_NORMAL, STUDENT, DIRICHLET, WISHART = range(5)
LARGEST_WALK = 4

# A walk moves the first `size` of `entries`; a Wishart proposal moves `component`.
BLOCK = np.dtype(
    [
        ("proposal", np.int64),
        ("component", np.int64),
        ("size", np.int64),
        ("entries", np.int64, LARGEST_WALK),
        ("factor", np.float64, (LARGEST_WALK, LARGEST_WALK)),
        ("log_scale", np.float64),
        ("target_accept", np.float64),
        ("count", np.float64),
    ]
)


class MetropolisState(NamedTuple):
    theta: Theta
    blocks: Records
    work: Workspace  # Its theta is the proposal.


class Sweeps(NamedTuple):
    """One row for each stored draw."""

    theta: Floats
    accepted: Floats  # (rows, blocks): the share of proposals
    stats: Records

    @classmethod
    def empty(cls, rows: int, layout: Layout, blocks: int) -> "Sweeps":
        return cls(scratch((rows, layout.size)), scratch((rows, blocks)), scratch(rows, STATS))


@kernel
def _propose(block: Records, old: Theta, new: Theta, rng: np.random.Generator) -> float:
    scale, kind = math.exp(block.log_scale), block.proposal
    if kind == DIRICHLET:
        return dirichlet(old.components, new.components, scale, rng)
    if kind == WISHART:
        return wishart(old.components[block.component], new.components[block.component], scale, rng)
    entries = block.entries[: block["size"]]
    return walk(new.flat, entries, block.factor, scale, kind == LOG_NORMAL, kind == STUDENT, rng)


@kernel
def _in_bounds(model: PosteriorArrays, flat: Floats) -> bool:
    inside = True
    for i in range(len(flat)):
        inside &= model.bounds.lo[i] <= flat[i] <= model.bounds.hi[i]
    return inside


@entry_point
def advance_metropolis(
    model: PosteriorArrays,
    state: MetropolisState,
    rng: np.random.Generator,
    sweeps: int,
    tune: bool,
    out: Sweeps,
) -> None:
    """Fill each row of `out` after `sweeps` passes over all the blocks."""
    theta, work, count = state.theta, state.work, len(state.blocks)
    value = log_detection = -np.inf
    for row in range(len(out.stats)):
        # Step −1 only evaluates the present point. One call site halves the time to compile.
        for step in range(-1, sweeps * count):
            block, hastings, proposed = state.blocks[step % count], 0.0, -np.inf
            copy(theta.flat, work.theta.flat)
            if step >= 0:
                hastings = _propose(block, theta, work.theta, rng)
            if _in_bounds(model, work.theta.flat):
                proposed = log_prior(model.prior, work.theta, work.d_theta)
                proposed += log_likelihood(model, work, False)
            accept = step < 0 or math.log(rng.random()) < proposed - value + hastings
            if accept:
                copy(work.theta.flat, theta.flat)
                value, log_detection = proposed, work.log_detection[0]
            if step >= 0:
                out.accepted[row, step % count] += accept / sweeps
                out.stats[row].acceptance += accept / (sweeps * count)
            if step >= 0 and tune:
                block.count += 1.0
                block.log_scale += (accept - block.target_accept) / (block.count + 10.0) ** 0.6
                block.log_scale = min(block.log_scale, 3.0)
        copy(theta.flat, out.theta[row])
        stats = out.stats[row]
        stats.log_posterior, stats.log_detection, stats.steps = value, log_detection, sweeps * count
