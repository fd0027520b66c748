"""exp, log and the normal integral as polynomials, for one float or for eight lanes of them.

The C library's functions take one number at a time, and a call to one would stop vectorisation.
These use only arithmetic and no branches, so all the lanes take the same steps.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import erfcx

from bhmf_dash._common import Floats
from bhmf_dash.kernels._jit import kernel
from bhmf_dash.kernels._lanes import (
    Lanes,
    exponent,
    if_positive,
    larger,
    magnitude,
    power_of_two,
    rounded,
)

LN_2 = math.log(2.0)
LN_2PI = math.log(2.0 * math.pi)
_ROOT_2 = math.sqrt(2.0)
NORMAL_PEAK = 1.0 / math.sqrt(2.0 * math.pi)


def _power_series(f: Callable[[Floats], Floats], degree: int, lo: float, hi: float) -> Any:
    """Near-minimax coefficients of f on [lo, hi], highest power first."""
    series = Chebyshev.interpolate(f, degree, domain=(lo, hi)).convert(kind=Polynomial)
    return tuple(float(c) for c in series.coef[::-1])


_EXP = _power_series(np.exp, 9, -LN_2 / 2, LN_2 / 2)
# The series of 2 atanh(s) / s, in powers of s².
_ATANH = tuple(2.0 / n for n in range(15, 0, -2))
# The normal's mass above x ≥ 0 is t × this polynomial in t × its density, with t = 4 / (4 + x).
_TAIL = _power_series(
    lambda t: erfcx((4 / t - 4) / math.sqrt(2)) / (2 * NORMAL_PEAK * t), 12, 0.09, 1.0
)


@kernel
def horner(coefficients: Any, x: Lanes) -> Lanes:
    """The polynomial with these coefficients, highest power first, at x."""
    value = coefficients[0] * x + coefficients[1]
    for i in range(2, len(coefficients)):
        value = value * x + coefficients[i]
    return value


@kernel
def exp(x: Lanes) -> Lanes:
    """exp(x) to 1e-13 relative for x up to 700; below -600 it stays at exp(-600)."""
    x = larger(x, -600.0)  # Products of smaller values are denormal, and slow.
    # exp(x) = 2ⁿ exp(x − n ln 2), and the nearest whole n leaves the polynomial a small argument.
    twos = rounded(x * (1.0 / LN_2))
    return horner(_EXP, x - twos * LN_2) * power_of_two(twos)


@kernel
def log(x: Lanes) -> Lanes:
    """ln(x) to 1e-13, for x that is positive and not denormal."""
    # With 2ⁿ the nearest power of two, ln x = n ln 2 + 2 atanh(s), and s is small.
    twos = exponent(x * _ROOT_2)
    power = power_of_two(twos)
    s = (x - power) / (x + power)
    return s * horner(_ATANH, s * s) + twos * LN_2


@kernel
def normal_density(x: Lanes) -> Lanes:
    return NORMAL_PEAK * exp(-0.5 * x * x)


@kernel
def normal_mass(lo: Lanes, hi: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The standard normal's mass between finite lo and hi, and its density at each."""
    density_lo, density_hi = normal_density(lo), normal_density(hi)
    a, b = 4.0 + magnitude(lo), 4.0 + magnitude(hi)
    both = 4.0 / (a * b)  # One division serves the two tails.
    t_lo, t_hi = both * b, both * a
    tail_lo = t_lo * horner(_TAIL, t_lo) * density_lo
    tail_hi = t_hi * horner(_TAIL, t_hi) * density_hi
    # Limits on one side of zero take the difference of their tails, which is accurate far out.
    mass = if_positive(lo * hi, magnitude(tail_lo - tail_hi), 1.0 - (tail_lo + tail_hi))
    return mass, density_lo, density_hi


@kernel
def normal_between(lo: Lanes, hi: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The integrals of 1, x and x² − 1 under the standard normal between finite lo and hi.

    They are also the mass between those limits, and its first two derivatives in the normal's mean.
    """
    mass, density_lo, density_hi = normal_mass(lo, hi)
    return mass, density_lo - density_hi, lo * density_lo - hi * density_hi
