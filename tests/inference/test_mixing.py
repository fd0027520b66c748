"""Our R̂ and ESS against ArviZ's."""

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy.signal import lfilter

from bhmf_dash.inference._mixing import measure_mixing


@pytest.mark.parametrize(
    ("chains", "draws"), [(2, 4), (4, 7), (3, 12), (4, 51), (4, 250), (5, 999)]
)
def test_the_measures_are_those_of_arviz(chains, draws):
    rng = np.random.default_rng(draws)
    noise = rng.standard_normal((chains, draws))
    walks = [
        lfilter([1], [1, -memory], rng.standard_normal((chains, draws)))
        for memory in (-0.9, -0.3, 0, 0.5, 0.9, 0.99, 1)
    ]
    apart, wider = noise + np.arange(chains)[:, None], noise * (1 + np.arange(chains)[:, None])
    repeated = noise[:, np.arange(draws) // 2]  # As when paths are refused.
    values = np.array([*walks, apart, wider, repeated, rng.standard_cauchy((chains, draws))])
    found = measure_mixing(values)
    with np.errstate(divide="ignore"):  # Half of a very short chain may not move.
        np.testing.assert_allclose(found.rhat, array_stats.rhat(values), rtol=1e-9)
    np.testing.assert_allclose(found.bulk_ess, array_stats.ess(values), rtol=1e-9)
    tail = array_stats.ess(values, method="tail", prob=(0.05, 0.95))
    np.testing.assert_allclose(found.tail_ess, tail, rtol=1e-9)


def test_a_quantity_that_is_stuck_or_undefined_fails_alone():
    values = np.random.default_rng(0).standard_normal((4, 4, 400))
    values[0] = 1.0
    values[1] = np.arange(4)[:, None]
    values[2, 0, 5] = np.nan
    found = measure_mixing(values)
    assert np.all(found.rhat[:3] > 100) and found.rhat[3] < 1.01
    assert found.bulk_ess[2] == found.tail_ess[2] == 0 and found.bulk_ess[3] > 1000
