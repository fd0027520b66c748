"""The polynomial exp, log and normal integrals, against NumPy and SciPy."""

import numpy as np
from scipy import stats

from bhmf_dash.kernels._fastmath import exp, log, normal_between


def test_exp_and_log_match_libm():
    x = np.random.default_rng(0).uniform(-590, 690, 2000)
    np.testing.assert_allclose([exp(v) for v in x], np.exp(x), rtol=3e-13)
    np.testing.assert_allclose([log(v) for v in np.exp(x)], x, rtol=0, atol=3e-13)
    assert 0 < exp(-1e300) < 1e-250


def test_normal_integrals_keep_their_relative_accuracy_in_the_tails():
    rng = np.random.default_rng(1)
    for lo, width in zip(rng.uniform(-25, 25, 500), rng.uniform(0.1, 5, 500), strict=True):
        hi = lo + width
        normal = stats.norm
        mass = normal.sf(lo) - normal.sf(hi) if lo > 0 else normal.cdf(hi) - normal.cdf(lo)
        first = normal.pdf(lo) - normal.pdf(hi)
        second = lo * normal.pdf(lo) - hi * normal.pdf(hi)
        np.testing.assert_allclose(normal_between(lo, hi), (mass, first, second), rtol=1e-8)
