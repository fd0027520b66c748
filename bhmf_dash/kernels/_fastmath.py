"""exp, log and the normal integral as polynomials: calls to libm would stop vectorisation."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import erfcx

from bhmf_dash._common import Floats
from bhmf_dash.kernels._jit import kernel

LN_2 = math.log(2.0)
LN_2PI = math.log(2.0 * math.pi)
NORMAL_PEAK = 1.0 / math.sqrt(2.0 * math.pi)


def _power_series(f: Callable[[Floats], Floats], degree: int, lo: float, hi: float) -> Any:
    """Near-minimax coefficients of f on [lo, hi], highest power first."""
    series = Chebyshev.interpolate(f, degree, domain=(lo, hi)).convert(kind=Polynomial)
    return tuple(float(c) for c in series.coef[::-1])


_EXP = _power_series(np.exp, 9, -LN_2 / 2, LN_2 / 2)
_ATANH = tuple(2.0 / n for n in range(15, 0, -2))
# The upper tail is t * poly(t) * pdf(x), with t = 4 / (4 + x).
_TAIL = _power_series(
    lambda t: erfcx((4 / t - 4) / math.sqrt(2)) / (2 * NORMAL_PEAK * t), 12, 0.09, 1.0
)
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))


def _bit_cast(source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], context.get_value_type(target))

    return intrinsic(lambda typing_context, value: (target(source), generate))


_from_bits = _bit_cast(types.int64, types.float64)
_to_bits = _bit_cast(types.float64, types.int64)


@kernel
def horner(coefficients: Any, x: float) -> float:
    total = 0.0
    for i in range(len(coefficients)):
        total = total * x + coefficients[i]
    return total


@kernel
def exp(x: float) -> float:
    """exp(x) to 1e-13 relative for x up to 700; below -600 it stays at exp(-600)."""
    x = x if x > -600.0 else -600.0  # Products of smaller values are denormal, and slow.
    twos = np.floor(x / LN_2 + 0.5)
    return horner(_EXP, x - twos * LN_2) * _from_bits((np.int64(np.int32(twos)) + 1023) << 52)


@kernel
def log(x: float) -> float:
    """ln(x) to 1e-13 for positive, normal x."""
    bits = _to_bits(x)
    twos = (bits - _SQRT_HALF_BITS) >> 52
    mantissa = _from_bits(bits - (twos << 52))
    s = (mantissa - 1.0) / (mantissa + 1.0)
    return s * horner(_ATANH, s * s) + np.int32(twos) * LN_2


@kernel
def _normal_tail(x: float) -> tuple[float, float]:
    """The standard normal's mass beyond |x|, and its density at x."""
    density = NORMAL_PEAK * exp(-0.5 * x * x)
    t = 4.0 / (4.0 + abs(x))
    return t * horner(_TAIL, t) * density, density


@kernel
def normal_between(lo: float, hi: float) -> tuple[float, float, float]:
    """The integrals of 1, x and x² − 1 under the standard normal between finite lo and hi."""
    tail_lo, density_lo = _normal_tail(lo)
    tail_hi, density_hi = _normal_tail(hi)
    mass = abs(tail_lo - tail_hi) if (lo > 0.0) == (hi > 0.0) else 1.0 - (tail_lo + tail_hi)
    return mass, density_lo - density_hi, lo * density_lo - hi * density_hi
