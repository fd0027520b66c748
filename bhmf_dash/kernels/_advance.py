"""Advance one NUTS chain by a short chunk of iterations.

All of a chain's state is in arrays that Python holds, so a run can pause between any two chunks.
`inference._nuts_chain` is the caller.
"""

import math
from typing import NamedTuple

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.kernels._jit import entry_point, kernel, scratch
from bhmf_dash.kernels._labels import FEATURES, log_labelling_chance, relabel
from bhmf_dash.kernels._nuts import Metric, Tree, copy, kinetic_energy, make_transition
from bhmf_dash.kernels._posterior import PosteriorArrays, Workspace, log_posterior
from bhmf_dash.model._parameters import Layout, Records, record

# The state of the step size's tuning, with the symbols of Hoffman & Gelman (2014).
TUNING = record(
    "step_size",  # ε
    "target_accept",  # δ: the mean acceptance that is wanted
    "anchor",  # μ: the ln ε that the tuning is drawn towards
    "count",  # The iterations since the tuning began.
    "shortfall",  # The running mean of δ less the acceptance.
    "mean_log_step",  # The running mean of ln ε, which gives the step once the tuning ends.
)
# What either sampler records of each iteration.
STATS = record(
    "log_posterior",  # ln of the density, up to a constant
    "log_detection",  # ln P
    "acceptance",  # The mean over the path's steps, or over the proposals.
    "steps",  # Leapfrog steps or proposals: each is one evaluation of the density.
    "diverged",  # 1 or 0
    "energy",  # NUTS only: the Hamiltonian, which is the kinetic energy less `log_posterior`.
)
# The exact density at a guided chain's position. It is kept because it is costly to work out.
EXACT = record(
    "log_posterior",
    "log_detection",
    "gap",  # `log_posterior` less the guide's; NaN if none of the three is known yet.
)


@kernel
def _log_tilt(work: Workspace) -> float:
    """ln of the chance of the labelling of the point evaluated last: see `_labels`."""
    return log_labelling_chance(work.slots, work.theta.components, work.detection.moments)


_transition = make_transition(log_posterior, _log_tilt)


class ChainState(NamedTuple):
    """All that a NUTS chain carries from one chunk to the next, apart from its generator."""

    position: Floats  # (size,): in the unbounded coordinates of `_transform`
    metric: Metric
    tuning: Records  # (1,): TUNING
    tree: Tree
    work: Workspace
    before: Floats  # The position that a refused path returns to.
    exact: Records  # (1,): EXACT


class Chunk(NamedTuple):
    """What `advance` records, with one row for each iteration."""

    position: Floats  # (rows, size): the unbounded coordinates
    gradient: Floats  # (rows, size): of the log density that the paths follow, in them
    theta: Floats  # (rows, size): the parameters
    features: Floats  # (rows, K, FEATURES): what `Slots.learn` needs
    stats: Records  # (rows,): STATS
    refused: Floats  # 1 where the exact density refused the end of a guided path.

    @classmethod
    def empty(cls, rows: int, layout: Layout) -> "Chunk":
        return cls(
            position=scratch((rows, layout.size)),
            gradient=scratch((rows, layout.size)),
            theta=scratch((rows, layout.size)),
            features=scratch((rows, layout.components, FEATURES)),
            stats=scratch(rows, STATS),
            refused=scratch(rows),
        )


@kernel
def _tune(tuning: Records, acceptance: float) -> None:
    """Update the step size after one path, by dual averaging (Hoffman & Gelman 2014)."""
    tuning.count += 1.0
    tuning.shortfall += (tuning.target_accept - acceptance - tuning.shortfall) / (
        tuning.count + 10.0
    )
    log_step = tuning.anchor - math.sqrt(tuning.count) / 0.1 * tuning.shortfall
    tuning.mean_log_step += (log_step - tuning.mean_log_step) * tuning.count**-0.75
    tuning.step_size = math.exp(log_step)


@kernel
def _admit(
    model: PosteriorArrays, guide: PosteriorArrays, state: ChainState, least_gap: float
) -> bool:
    """Whether the exact density at the chain's position exceeds the guide's by over `least_gap`.

    If it does, it is stored in `state.exact`.
    """
    work = state.work
    no_gradient = state.before[:0]
    log_density = log_posterior(model, work, state.position, no_gradient)
    log_detection = work.log_detection[0]
    gap = log_density - log_posterior(guide, work, state.position, no_gradient)
    if not gap > least_gap:
        return False
    exact = state.exact[0]
    exact.log_posterior = log_density
    exact.log_detection = log_detection
    exact.gap = gap
    return True


@entry_point
def advance(
    model: PosteriorArrays,
    guide: PosteriorArrays,
    guided: bool,
    state: ChainState,
    rng: np.random.Generator,
    max_depth: int,
    tune: bool,
    step_budget: int,
    out: Chunk,
) -> int:
    """Fill rows of `out` until it is full or the budget is spent; return how many.

    `step_budget` counts leapfrog steps, and a path has fewer than 2^`max_depth` of them. With
    `tune`, the step size adapts after each path.

    Paths follow `guide`, which is `model` itself unless `guided`. If `guided`, a path's end is
    accepted with the chance min(1, exp(the gap there − the gap at its start)), where the gap is the
    log density of `model` less that of `guide`. The draws are then exactly those of `model` (see
    `inference._guide`). The recorded energy is that of the state which is kept, with the exact
    density: after a refusal, the path's start with the momentum that was drawn there.
    """
    position = state.position
    work = state.work
    tuning = state.tuning[0]
    exact = state.exact[0]
    if guided and len(out.stats) > 0 and math.isnan(exact.gap):
        _admit(model, guide, state, -np.inf)
    for row in range(len(out.stats)):
        copy(position, state.before)
        acceptance, steps, diverged = _transition(
            guide, work, position, state.metric, tuning.step_size, max_depth, state.tree, rng
        )
        if guided and not _admit(model, guide, state, exact.gap + math.log(rng.random())):
            out.refused[row] = 1.0
            copy(state.before, position)
            copy(state.tree.start_momentum, state.tree.chosen_momentum)
        # This leaves `work` as the guide fills it, which is what its paths judge the labelling by.
        followed = log_posterior(guide, work, position, out.gradient[row])
        _log_tilt(work)  # Fills work.slots for the point that was kept.
        copy(work.slots.features.ravel(), out.features[row].ravel())
        copy(position, out.position[row])
        copy(work.theta.flat, out.theta[row])
        stats = out.stats[row]
        stats.log_posterior = exact.log_posterior if guided else followed
        stats.log_detection = exact.log_detection if guided else work.log_detection[0]
        stats.acceptance = acceptance
        stats.steps = steps
        stats.diverged = diverged
        stats.energy = kinetic_energy(state.tree.chosen_momentum) - stats.log_posterior
        relabel(work.slots, rng, position, model.bounds.components)
        if tune:
            _tune(tuning, acceptance)
        step_budget -= steps
        if step_budget <= 0:
            return row + 1
    return len(out.stats)
