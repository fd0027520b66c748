"""Advance one chain's explicit state by a short chunk."""

import math
from typing import NamedTuple

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.kernels._jit import entry_point, kernel, scratch
from bhmf_dash.kernels._labels import FEATURES, log_labelling_chance, relabel
from bhmf_dash.kernels._nuts import Metric, Tree, copy, make_transition
from bhmf_dash.kernels._posterior import PosteriorArrays, Workspace, log_posterior
from bhmf_dash.model._parameters import Layout, Records, record

TUNING = record("step_size", "target_accept", "anchor", "count", "shortfall", "mean_log_step")
STATS = record("log_posterior", "log_detection", "acceptance", "steps", "diverged")


@kernel
def _log_tilt(work: Workspace) -> float:
    return log_labelling_chance(work.slots, work.theta.components, work.detection.moments)


_transition = make_transition(log_posterior, _log_tilt)


class ChainState(NamedTuple):
    position: Floats
    metric: Metric
    tuning: Records  # (1,)
    tree: Tree
    work: Workspace
    before: Floats  # The position that a refused path returns to.


class Chunk(NamedTuple):
    """One row for each iteration."""

    position: Floats
    gradient: Floats
    theta: Floats
    features: Floats
    stats: Records
    refused: Floats  # 1 where the exact density refused the end of a guided path.

    @classmethod
    def empty(cls, rows: int, layout: Layout) -> "Chunk":
        position, gradient, theta = (scratch((rows, layout.size)) for _ in range(3))
        features = scratch((rows, layout.components, FEATURES))
        return cls(position, gradient, theta, features, scratch(rows, STATS), scratch(rows))


@kernel
def _tune(t: Records, acceptance: float) -> None:
    """Dual averaging of the step size (Hoffman & Gelman 2014)."""
    t.count += 1.0
    t.shortfall += (t.target_accept - acceptance - t.shortfall) / (t.count + 10.0)
    log_step = t.anchor - math.sqrt(t.count) / 0.1 * t.shortfall
    t.mean_log_step += (log_step - t.mean_log_step) * t.count**-0.75
    t.step_size = math.exp(log_step)


@kernel
def _evaluate(
    model: PosteriorArrays, guide: PosteriorArrays, state: ChainState, out: Chunk, row: int
) -> float:
    """Record the exact density at the chain's position, and return how far the guide is below it.

    The workspace is left as the guide fills it, since its paths judge the labelling by that.
    """
    stats, work = out.stats[row], state.work
    stats.log_posterior = log_posterior(model, work, state.position, out.gradient[row])
    stats.log_detection = work.log_detection[0]
    if guide.sources.blocks.size == model.sources.blocks.size:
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

    Paths follow `guide`. If that is only an approximation of `model`, each path's end is accepted
    or refused so that the draws are exactly those of `model` (see `inference._guide`).
    """
    approximate = guide.sources.blocks.size != model.sources.blocks.size and len(out.stats) > 0
    gap = _evaluate(model, guide, state, out, 0) if approximate else 0.0
    position, work, tuning = state.position, state.work, state.tuning[0]
    for row in range(len(out.stats)):
        copy(position, state.before)
        acceptance, steps, diverged = _transition(
            guide, work, position, state.metric, tuning.step_size, max_depth, state.tree, rng
        )
        gap_before, gap = gap, _evaluate(model, guide, state, out, row)
        if approximate and not math.log(rng.random()) < gap - gap_before:
            out.refused[row] = 1.0
            copy(state.before, position)
            gap = _evaluate(model, guide, state, out, row)
        _log_tilt(work)
        copy(work.slots.features.ravel(), out.features[row].ravel())
        copy(position, out.position[row])
        copy(work.theta.flat, out.theta[row])
        stats = out.stats[row]
        stats.acceptance, stats.steps, stats.diverged = acceptance, steps, diverged
        relabel(work.slots, rng, position, model.bounds.components)
        if tune:
            _tune(tuning, acceptance)
        step_budget -= steps
        if step_budget <= 0:
            return row + 1
    return len(out.stats)
