"""Keep each component in the slot that the metric was tuned for.

The component that explains most sources is pinned down far better than the rest. When another
takes over that role, a metric tuned before the swap is wrong, and the chain diverges or sticks.
So the sampler's target is the posterior times w(θ), the chance of the present labelling under a
score that rewards each component for resembling its slot. w sums to one over the K! labellings,
so every label-free quantity keeps exactly its posterior.
"""

import math
from typing import NamedTuple

import numpy as np

from bhmf_dash._common import Floats, Indices
from bhmf_dash.kernels._fastmath import exp
from bhmf_dash.kernels._jit import kernel, scratch
from bhmf_dash.model._parameters import COMPONENT, OWN_RELATION, Records

# A component is recognised by the root of its share of the detections, its two means, its
# correlation and its two standard deviations.
FEATURES = 6
_WORST_SCORE = -60.0  # Keeps a product of eight affinities from underflowing.


class Slots(NamedTuple):
    """What each of the K places in the parameter vector expects of its component."""

    centre: Floats  # (K, FEATURES): what each slot expects
    precision: Floats  # (FEATURES,); zero makes all labellings equally likely
    features: Floats  # (K, FEATURES): of the components at the latest point
    affinity: Floats  # (slot, component): exp(score), scaled so that each component's best is 1
    # (2^K,): the index's bits are a set of components. The entry is the product of their
    # affinities, summed over every way to put them in the first slots.
    subsets: Floats
    before: Floats  # (K, a component's parameters): their order before a relabelling

    @classmethod
    def empty(cls, count: int) -> "Slots":
        centre, features = scratch((2, count, FEATURES))
        return cls(
            centre=centre,
            precision=scratch(FEATURES),
            features=features,
            affinity=scratch((count, count)),
            subsets=scratch(2**count),
            before=scratch((count, (COMPONENT.itemsize + OWN_RELATION.itemsize) // 8)),
        )

    def learn(self, features: Floats) -> None:
        """Fit the slots to `features`, of shape (draws, K, FEATURES)."""
        self.centre[:] = features.mean(axis=0)
        # Twice the variance: components that really are alike should stay free to trade places.
        self.precision[:] = 0.5 / (features.var(axis=0).mean(axis=0) + 1e-6)


@kernel
def log_labelling_chance(slots: Slots, components: Records, detected: Records) -> float:
    """ln w, the chance of the labelling that puts component k in slot k. It also fills `slots`.

    `detected` holds each component's MOMENTS of the detection probability.
    """
    count = len(components)
    total = 0.0
    log_chance = 0.0
    for j in range(count):
        total += detected[j].one
    for j in range(count):
        part = components[j]
        features = slots.features
        features[j, 0] = math.sqrt(max(detected[j].one, 0.0) / total)
        features[j, 1] = part.mean_log_mass
        features[j, 2] = part.mean_log_z
        features[j, 3] = part.correlation
        features[j, 4] = part.sd_log_mass
        features[j, 5] = part.sd_log_z
        best = -np.inf
        for k in range(count):
            score = 0.0
            for i in range(FEATURES):
                score -= 0.5 * slots.precision[i] * (features[j, i] - slots.centre[k, i]) ** 2
            slots.affinity[k, j] = score
            best = max(best, score)
        log_chance += max(slots.affinity[j, j] - best, _WORST_SCORE)
        for k in range(count):
            slots.affinity[k, j] = exp(max(slots.affinity[k, j] - best, _WORST_SCORE))
    # The sum over all labellings is a permanent, built up one slot at a time.
    slots.subsets[0] = 1.0
    for subset in range(1, 1 << count):
        slot = -1  # Counting the set's bits gives the last slot that it fills.
        total = 0.0
        for j in range(count):
            slot += subset >> j & 1
        for j in range(count):
            if subset >> j & 1:
                total += slots.affinity[slot, j] * slots.subsets[subset ^ (1 << j)]
        slots.subsets[subset] = total
    return log_chance - math.log(slots.subsets[-1])


@kernel
def relabel(slots: Slots, rng: np.random.Generator, position: Floats, entries: Indices) -> None:
    """A Gibbs step on the labelling of the point that `log_labelling_chance` saw last.

    It reorders the components in `position`, drawing one for each slot from the last to the first.
    Row k of `entries` holds the indices in `position` of all that belongs to component k.
    """
    before = slots.before
    subset = len(slots.subsets) - 1
    count, size = entries.shape
    for j in range(count):
        for i in range(size):
            before[j, i] = position[entries[j, i]]
    for slot in range(count - 1, -1, -1):
        remaining = rng.random() * slots.subsets[subset]
        chosen = 0
        for j in range(count):
            if subset >> j & 1:
                chosen = j
                remaining -= slots.affinity[slot, j] * slots.subsets[subset ^ (1 << j)]
                if remaining <= 0.0:
                    break
        subset ^= 1 << chosen
        for i in range(size):
            position[entries[slot, i]] = before[chosen, i]
