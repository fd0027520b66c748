"""The paper's sampler: Metropolis-Hastings, one block of parameters at a time.

It moves the parameters themselves, not the unbounded coordinates, and needs no gradient.
`inference._metropolis_chain` plans the blocks, and `_proposals` has the moves.
"""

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

# The kinds of proposal. The first three are random walks.
NORMAL, LOG_NORMAL, STUDENT, DIRICHLET, WISHART = range(5)
LARGEST_WALK = 4  # The most parameters that one walk moves.

# Parameters that are proposed together, and how.
BLOCK = np.dtype(
    [
        ("proposal", np.int64),  # One of the kinds above.
        ("component", np.int64),  # The one that a Wishart proposal moves.
        ("size", np.int64),  # How many of `entries` a walk moves.
        ("entries", np.int64, LARGEST_WALK),  # Indices in the parameter vector.
        ("factor", np.float64, (LARGEST_WALK, LARGEST_WALK)),  # The shape F of a walk's steps.
        ("log_scale", np.float64),  # ln of the size of the steps
        ("target_accept", np.float64),  # The acceptance rate that the scale is tuned for.
        ("count", np.float64),  # The proposals since the tuning began.
    ]
)


class MetropolisState(NamedTuple):
    """All that a Metropolis chain carries from one chunk to the next, apart from its generator."""

    theta: Theta  # The present point.
    blocks: Records  # BLOCK, in the order of a sweep
    work: Workspace  # Its theta is the proposal.


class Sweeps(NamedTuple):
    """What `advance_metropolis` records, with one row for each stored draw."""

    theta: Floats  # (rows, size)
    accepted: Floats  # (rows, blocks): the share of each block's proposals that were accepted
    stats: Records  # (rows,): STATS

    @classmethod
    def empty(cls, rows: int, layout: Layout, blocks: int) -> "Sweeps":
        return cls(
            theta=scratch((rows, layout.size)),
            accepted=scratch((rows, blocks)),
            stats=scratch(rows, STATS),
        )


@kernel
def _propose(block: Records, old: Theta, new: Theta, rng: np.random.Generator) -> float:
    """Move one block of `new`, which comes in as a copy of `old`, and return the Hastings term."""
    scale = math.exp(block.log_scale)
    kind = block.proposal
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
    """Fill each row of `out` after `sweeps` passes over all the blocks.

    With `tune`, each block's scale adapts towards its target rate of acceptance.
    """
    theta = state.theta
    work = state.work
    count = len(state.blocks)
    current = log_detection = -np.inf
    for row in range(len(out.stats)):
        # Step −1 only evaluates the present point. One call site halves the time to compile.
        for step in range(-1, sweeps * count):
            block = state.blocks[step % count]
            hastings = 0.0
            proposed = -np.inf
            copy(theta.flat, work.theta.flat)
            if step >= 0:
                hastings = _propose(block, theta, work.theta, rng)
            if _in_bounds(model, work.theta.flat):
                proposed = log_prior(model.prior, work.theta, work.d_theta)
                proposed += log_likelihood(model, work, False)
            accept = step < 0 or math.log(rng.random()) < proposed - current + hastings
            if accept:
                copy(work.theta.flat, theta.flat)
                current = proposed
                log_detection = work.log_detection[0]
            if step >= 0:
                out.accepted[row, step % count] += accept / sweeps
                out.stats[row].acceptance += accept / (sweeps * count)
            if step >= 0 and tune:
                block.count += 1.0
                block.log_scale += (accept - block.target_accept) / (block.count + 10.0) ** 0.6
                block.log_scale = min(block.log_scale, 3.0)
        copy(theta.flat, out.theta[row])
        stats = out.stats[row]
        stats.log_posterior = current
        stats.log_detection = log_detection
        stats.steps = sweeps * count
