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


class Chunk(NamedTuple):
    """What `advance` records, with one row for each iteration."""

    position: Floats  # (rows, size): the unbounded coordinates
    gradient: Floats  # (rows, size): of the log density in them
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
def _evaluate(
    model: PosteriorArrays, guide: PosteriorArrays, state: ChainState, out: Chunk, row: int
) -> float:
    """Record the exact density at the chain's position, and return how far the guide is below it.

    The workspace is left as the guide fills it, since its paths judge the labelling by that.
    """
    stats = out.stats[row]
    work = state.work
    stats.log_posterior = log_posterior(model, work, state.position, out.gradient[row])
    stats.log_detection = work.log_detection[0]
    if guide.sources.blocks.size == model.sources.blocks.size:  # The guide is the model itself.
        return 0.0
    return stats.log_posterior - log_posterior(guide, work, state.position, state.tree.gradient[0])


@entry_point
def advance(
    model: PosteriorArrays,
    guide: PosteriorArrays,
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

    Paths follow `guide`. If that is only an approximation of `model`, each path's end is accepted
    or refused so that the draws are exactly those of `model` (see `inference._guide`). The recorded
    energy is that of the state which is kept, with the exact density: after a refusal, the path's
    start with the momentum that was drawn there.
    """
    approximate = guide.sources.blocks.size != model.sources.blocks.size and len(out.stats) > 0
    gap = _evaluate(model, guide, state, out, 0) if approximate else 0.0
    position = state.position
    work = state.work
    tuning = state.tuning[0]
    for row in range(len(out.stats)):
        copy(position, state.before)
        acceptance, steps, diverged = _transition(
            guide, work, position, state.metric, tuning.step_size, max_depth, state.tree, rng
        )
        gap_before = gap
        gap = _evaluate(model, guide, state, out, row)
        if approximate and not math.log(rng.random()) < gap - gap_before:
            out.refused[row] = 1.0
            copy(state.before, position)
            copy(state.tree.start_momentum, state.tree.chosen_momentum)
            gap = _evaluate(model, guide, state, out, row)
        _log_tilt(work)  # Fills work.slots for the point that was kept.
        copy(work.slots.features.ravel(), out.features[row].ravel())
        copy(position, out.position[row])
        copy(work.theta.flat, out.theta[row])
        stats = out.stats[row]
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
