"""One transition of the No-U-Turn Sampler (Hoffman & Gelman 2014).

A transition draws a momentum and follows a trajectory by leapfrog steps. It doubles the
trajectory's length, forwards or backwards at random, until the two ends start to approach each
other. The steps are the leaves of a binary tree, which is built here in a loop, without recursion.

Points are drawn from the trajectory in proportion to their density (Betancourt 2017). The dense
metric enters as a factor F with F Fᵀ ≈ the posterior covariance, so momenta are standard normal.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.kernels._jit import kernel, scratch

MAX_DEPTH = 12  # The most doublings of a trajectory.
_DIVERGENT_ENERGY = 1000.0  # A trajectory whose energy rises by this much has diverged.

# density(model, work, position, gradient) returns the log density, and fills `gradient`.
Density = Callable[[Any, Any, Floats, Floats], float]


class Tree(NamedTuple):
    """Scratch space for a trajectory. The first four are (2, size): its back and front ends."""

    position: Floats
    gradient: Floats
    force: Floats  # Fᵀ gradient
    momentum: Floats
    total: Floats  # The sum of all momenta so far.
    first_momentum: Floats  # (depth, size): where each open subtree began
    earlier_total: Floats  # (depth, size): `total` just before that
    candidate: Floats  # The point drawn from the latest doubling.
    # The momenta at the start, at `candidate`, and at the point that the transition moved to.
    start_momentum: Floats
    candidate_momentum: Floats
    chosen_momentum: Floats

    @classmethod
    def empty(cls, size: int) -> "Tree":
        return cls(
            position=scratch((2, size)),
            gradient=scratch((2, size)),
            force=scratch((2, size)),
            momentum=scratch((2, size)),
            total=scratch(size),
            first_momentum=scratch((MAX_DEPTH, size)),
            earlier_total=scratch((MAX_DEPTH, size)),
            candidate=scratch(size),
            start_momentum=scratch(size),
            candidate_momentum=scratch(size),
            chosen_momentum=scratch(size),
        )


class Metric(NamedTuple):
    """The factor F and its transpose, both (size, size) and contiguous, so products are fast."""

    factor: Floats
    transposed: Floats

    @classmethod
    def from_factor(cls, factor: Floats) -> "Metric":
        return cls(np.ascontiguousarray(factor), np.ascontiguousarray(factor.T))


@kernel
def copy(source: Floats, target: Floats) -> None:
    """Do target[:] = source. Slice assignment itself takes seconds to compile."""
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def kinetic_energy(momentum: Floats) -> float:
    """Half the squared length of a momentum."""
    total = 0.0
    for i in range(len(momentum)):
        total += momentum[i] * momentum[i]
    return 0.5 * total


@kernel
def _add_product(scale: float, vector: Floats, matrix: Floats, out: Floats) -> None:
    """out += scale × matrix @ vector"""
    for i in range(len(out)):
        total = 0.0
        for j in range(len(vector)):
            total += matrix[i, j] * vector[j]
        out[i] += scale * total


@kernel
def _turned(first: Floats, last: Floats, total: Floats, earlier: Floats) -> bool:
    """Whether either end of a stretch of trajectory moves against the stretch's summed momentum.

    `first` and `last` are the momenta at its ends. `total` and `earlier` are the running sum of all
    momenta after and before it.
    """
    along_first = along_last = 0.0
    for i in range(len(total)):
        summed = total[i] - earlier[i] - 0.5 * (first[i] + last[i])
        along_first += summed * first[i]
        along_last += summed * last[i]
    return along_first <= 0.0 or along_last <= 0.0


def make_transition(
    density: Density, log_tilt: Callable[[Any], float]
) -> Callable[..., tuple[float, int, bool]]:
    """Make the kernel of one NUTS transition, whose target is `density` times a tilt.

    `log_tilt(work)` is ln of the tilt at the point evaluated last. It weights the choice among a
    trajectory's points without steering the trajectory, so it needs no gradient.
    """

    @kernel
    def transition(
        model: Any,
        work: Any,
        position: Floats,
        metric: Metric,
        step_size: float,
        max_depth: int,
        tree: Tree,
        rng: np.random.Generator,
    ) -> tuple[float, int, bool]:
        """Move `position` in place, and leave its momentum in `tree.chosen_momentum`.

        Returns the mean acceptance, the number of steps, and whether the trajectory diverged.
        """
        size = len(position)
        energy = -density(model, work, position, tree.gradient[0])
        for i in range(size):
            kick = rng.standard_normal()
            energy += 0.5 * kick * kick
            tree.total[i] = tree.momentum[0, i] = tree.momentum[1, i] = kick
            tree.force[0, i] = tree.force[1, i] = tree.earlier_total[0, i] = 0.0
        for end in range(2):
            copy(position, tree.position[end])
            _add_product(1.0, tree.gradient[0], metric.transposed, tree.force[end])
        copy(tree.momentum[0], tree.start_momentum)
        copy(tree.momentum[0], tree.chosen_momentum)

        # ln of the summed weight of the points so far; `new_log_weight` is that of one doubling.
        log_weight = log_tilt(work)
        accepted = 0.0
        steps = 0
        for depth in range(max_depth):
            end = 1 if rng.random() < 0.5 else 0
            step = step_size if end else -step_size
            x, gradient = tree.position[end], tree.gradient[end]
            force, momentum = tree.force[end], tree.momentum[end]
            new_log_weight = -np.inf
            for leaf in range(1 << depth):
                # A leapfrog step: half of the push, the whole move, then the other half.
                for i in range(size):
                    momentum[i] += 0.5 * step * force[i]
                    force[i] = 0.0
                _add_product(step, momentum, metric.factor, x)
                energy_error = -density(model, work, x, gradient) - energy
                _add_product(1.0, gradient, metric.transposed, force)
                for i in range(size):
                    momentum[i] += 0.5 * step * force[i]
                    energy_error += 0.5 * momentum[i] * momentum[i]
                steps += 1
                if not energy_error < _DIVERGENT_ENERGY:  # NaN counts too.
                    return accepted / steps, steps, True
                accepted += math.exp(-max(energy_error, 0.0))
                leaf_log_weight = log_tilt(work) - energy_error
                new_log_weight = np.logaddexp(new_log_weight, leaf_log_weight)
                if rng.random() < math.exp(leaf_log_weight - new_log_weight):
                    copy(x, tree.candidate)
                    copy(momentum, tree.candidate_momentum)

                # A subtree of 2^level leaves opens or closes at multiples of that number.
                for level in range(1, depth + 1):
                    if leaf % (1 << level) == 0:
                        copy(momentum, tree.first_momentum[level])
                        copy(tree.total, tree.earlier_total[level])
                for i in range(size):
                    tree.total[i] += momentum[i]
                for level in range(1, depth + 1):
                    if (leaf + 1) % (1 << level) == 0 and _turned(
                        tree.first_momentum[level], momentum, tree.total, tree.earlier_total[level]
                    ):
                        return accepted / steps, steps, False

            # Favouring the new half over the old carries the chain further.
            if rng.random() < math.exp(min(new_log_weight - log_weight, 0.0)):
                copy(tree.candidate, position)
                copy(tree.candidate_momentum, tree.chosen_momentum)
            log_weight = np.logaddexp(log_weight, new_log_weight)
            if _turned(tree.momentum[0], tree.momentum[1], tree.total, tree.earlier_total[0]):
                break
        return accepted / steps, steps, False

    return transition
