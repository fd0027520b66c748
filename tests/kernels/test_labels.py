"""The chance of each labelling of the components, and the Gibbs step that draws one."""

from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from scipy import stats

from bhmf_dash.kernels._components import MOMENTS
from bhmf_dash.kernels._labels import Slots, log_labelling_chance, relabel
from bhmf_dash.model._parameters import COMPONENT


def random_case(count, precision):
    """Slots, components and their detected moments, all filled with random numbers."""
    rng = np.random.default_rng(9)
    slots = Slots.empty(count)
    slots.centre[:] = rng.random(slots.centre.shape)
    slots.precision[:] = precision
    components = rng.random(6 * count).view(COMPONENT)
    return slots, components, rng.random(10 * count).view(MOMENTS)


def chances(slots, components, detected):
    """The chance of every order of the components."""
    return {
        order: np.exp(log_labelling_chance(slots, components[list(order)], detected[list(order)]))
        for order in permutations(range(len(components)))
    }


@pytest.mark.parametrize("count", [1, 2, 5])
@pytest.mark.parametrize("precision", [0.0, 5.0, 1e4])
def test_chances_sum_to_one_so_label_free_quantities_are_untouched(count, precision):
    assert sum(chances(*random_case(count, precision)).values()) == pytest.approx(1, abs=1e-10)


def test_relabelling_draws_each_order_with_its_chance():
    slots, components, detected = random_case(3, 5.0)
    expected = chances(slots, components, detected)
    log_labelling_chance(slots, components, detected)
    rng = np.random.default_rng(10)
    seen = Counter()
    n = 6000
    for _ in range(n):
        position = np.repeat(np.arange(3.0), 6)
        relabel(slots, rng, position, np.arange(18).reshape(3, 6))
        assert (position == np.repeat(position[::6], 6)).all()
        seen[tuple(position[::6].astype(int))] += 1
    counts = [seen[order] for order in expected]
    assert stats.chisquare(counts, n * np.array(list(expected.values()))).pvalue > 1e-3
