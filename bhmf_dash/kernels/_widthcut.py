"""The chance that at least one covered line is measured inside the width range.

This is the twin of `model._detection.passes_width_cut`, averaged over m. Given (l, y) and the
component, m is N(mean_m, var_m). So the lines' mass estimates are normal, and are correlated
because they share the scatter of m. One line needs a normal integral, two need a series, and more
(or two that are very closely correlated) need a quadrature over m.

For each cell and component, `_detection` calls `plan_cut`, then `apply_cut` at every node, then
`add_line_gradient`. Only derivatives in means are worked out, since the derivative of a normal
probability in a variance is half its second derivative in the mean.
"""

import math
from typing import NamedTuple

from bhmf_dash._common import Floats
from bhmf_dash.kernels._fastmath import normal_between, normal_mass
from bhmf_dash.kernels._jit import kernel, scratch
from bhmf_dash.kernels._lanes import LANES, Lanes, add, larger, load, spread, store, total
from bhmf_dash.model._parameters import Records, record

# A line is in range when lo < its estimate of m − β_l l + 2 β_0 < hi. `error_variance` is that of
# a typical measurement of its v, in dex².
LINE_CUT = record("lo", "hi", "beta_l", "error_variance")
# One covered line's range, for one component, in units of the estimate's sd from its mean. It
# begins at start + beta_l × l − scale × mean_m, and is `span` long. `scale` is 1 / sd, and `line`
# is the line's index in the survey.
_WINDOW = record("start", "span", "beta_l", "scale", "line")
_MOST_TERMS = 60  # A longer series for two lines gives way to the quadrature.
# Scratch rows for each covered line: the summed first and second derivatives in its estimate's
# mean; then, at one node in m, its chance of missing the range, and the two derivatives of its
# chance of passing. The last name is their count.
_D_MEAN, _D_SECOND, _MISS, _FIRST, _SECOND, _PER_LINE = range(6)


class CutScratch(NamedTuple):
    """Scratch space for the lines that one cell covers."""

    windows: Records  # _WINDOW
    rows: Floats  # _PER_LINE rows of LANES floats for each line.

    @classmethod
    def empty(cls, lines: int) -> "CutScratch":
        return cls(scratch(lines, _WINDOW), scratch(lines * _PER_LINE * LANES))


class CutPlan(NamedTuple):
    """How to work out the chance of passing, for one cell and one component."""

    lines: int  # How many are covered.
    terms: int  # Of the series for two lines; or, if there is a `step`, of the rule in m.
    step: float  # Between the nodes in m, in units of sd_m; zero if no quadrature is needed.
    correlation: float  # ρ, of the estimates of two lines.
    sd_m: float  # √var_m


@kernel
def estimate_variance(cut: Records, line: Records) -> float:
    """The variance of one line's mass estimate about the true mass."""
    return 4.0 * (line.sigma_bl**2 + cut.error_variance)


@kernel
def plan_cut(
    cuts: Records, lines: Records, covered: int, var_m: float, depth: float, work: CutScratch
) -> CutPlan:
    """Choose the method and its number of terms, fill work.windows, and clear the derivatives.

    `cuts` is (lines,) of LINE_CUT, and `lines` of CALIBRATION. Bit j of `covered` says whether line
    j is seen. The error aimed at is exp(−depth).
    """
    count = 0
    stiffness = 1.0
    correlation = 1.0
    depth = max(depth, 2.0)
    for j in range(len(cuts)):
        if covered >> j & 1:
            variance = estimate_variance(cuts[j], lines[j])
            work.windows[count].line = j
            count = count + 1
            stiffness += var_m / variance
            correlation *= var_m / (var_m + variance)
    correlation = math.sqrt(correlation)
    step = 0.0
    terms = 0
    if count == 2:
        terms = 1 + int(min(depth / -math.log(correlation), 1e3))
    if count > 2 or terms > _MOST_TERMS:
        # The trapezoid rule converges geometrically on a Gaussian.
        step = 2.0 * math.pi / math.sqrt(2.0 * depth * stiffness)
        terms = 1 + int(2.0 * math.sqrt(2.0 * depth) / step)
    for i in range(count):
        window = work.windows[i]
        cut, line = cuts[int(window.line)], lines[int(window.line)]
        scale = 1.0 / math.sqrt(estimate_variance(cut, line) + (0.0 if step else var_m))
        window.start = (cut.lo - 2.0 * line.beta_0) * scale
        window.span = (cut.hi - cut.lo) * scale
        window.beta_l = cut.beta_l * scale
        window.scale = scale
        store(work.rows, _PER_LINE * i + _D_MEAN, spread(0.0))
        store(work.rows, _PER_LINE * i + _D_SECOND, spread(0.0))
    return CutPlan(count, terms, step, correlation, math.sqrt(var_m))


@kernel
def _edges(window: Records, log_l: Lanes, mean_m: Lanes) -> tuple[Lanes, Lanes]:
    """The two ends of a line's range, as standard normal variates."""
    lo = window.start + window.beta_l * log_l - window.scale * mean_m
    return lo, lo + window.span


@kernel
def _add_derivatives(work: CutScratch, i: int, first: Lanes, second: Lanes) -> tuple[Lanes, Lanes]:
    """Add to the ith covered line's sums the first and second derivatives in its estimate's mean.

    They come in per sd of the estimate, and are stored and returned per dex.
    """
    scale = work.windows[i].scale
    first, second = first * scale, second * (scale * scale)
    add(work.rows, _PER_LINE * i + _D_MEAN, first)
    add(work.rows, _PER_LINE * i + _D_SECOND, second)
    return first, second


@kernel
def _two_lines(
    plan: CutPlan, work: CutScratch, log_l: Lanes, mean_m: Lanes, weight: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """`apply_cut` for two lines, a and b: Pr(a passes) + Pr(b passes) − Pr(both pass).

    Both pass with the chance Σ ρⁿ aₙ bₙ / n! (Mehler's formula), where aₙ is the integral over a's
    range of the Hermite polynomial Heₙ times the normal density. The derivative of aₙ in the mean
    is aₙ₊₁, so the loop carries three orders at once, as a0, a1 and a2. `factor` is ρⁿ / n!.
    """
    a_lo, a_hi = _edges(work.windows[0], log_l, mean_m)
    b_lo, b_hi = _edges(work.windows[1], log_l, mean_m)
    a0, p_lo, p_hi = normal_mass(a_lo, a_hi)
    b0, q_lo, q_hi = normal_mass(b_lo, b_hi)
    # p is Heₙ × the density at an edge of a, and p…1 is Heₙ₊₁ × it. q is the same for b.
    p_lo1, p_hi1, q_lo1, q_hi1 = a_lo * p_lo, a_hi * p_hi, b_lo * q_lo, b_hi * q_hi
    a1, a2, b1, b2 = p_lo - p_hi, p_lo1 - p_hi1, q_lo - q_hi, q_lo1 - q_hi1
    passes = a0 + b0
    d_a, d_b, d_aa, d_bb, d_ab = a1, b1, a2, b2, spread(0.0)
    factor = 1.0
    for n in range(1, plan.terms + 1):
        a, b = factor * a0, factor * b0
        passes, d_ab = passes - a * b0, d_ab - factor * a1 * b1
        d_a, d_b, d_aa, d_bb = d_a - b * a1, d_b - a * b1, d_aa - b * a2, d_bb - a * b2
        # Go up one order, by Heₙ₊₁(x) = x Heₙ(x) − n Heₙ₋₁(x).
        p_lo, p_lo1, p_hi, p_hi1 = p_lo1, a_lo * p_lo1 - n * p_lo, p_hi1, a_hi * p_hi1 - n * p_hi
        q_lo, q_lo1, q_hi, q_hi1 = q_lo1, b_lo * q_lo1 - n * q_lo, q_hi1, b_hi * q_hi1 - n * q_hi
        a0, a1, a2, b0, b1, b2 = a1, a2, p_lo1 - p_hi1, b1, b2, q_lo1 - q_hi1
        factor *= plan.correlation / n
    d_a, d_aa = _add_derivatives(work, 0, weight * d_a, weight * d_aa)
    d_b, d_bb = _add_derivatives(work, 1, weight * d_b, weight * d_bb)
    mixed = 2.0 * work.windows[0].scale * work.windows[1].scale * weight * d_ab
    return weight * passes, d_a + d_b, d_aa + d_bb + mixed


@kernel
def _any_lines(
    plan: CutPlan, work: CutScratch, log_l: Lanes, mean_m: Lanes, weight: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """`apply_cut` for any number of lines, by the trapezoid rule in m.

    Given m, the lines are independent.
    """
    kept = spread(0.0)
    d_mean = spread(0.0)
    d_second = spread(0.0)
    norm = 0.0
    rows = work.rows
    for node in range(plan.terms):
        norm += math.exp(-0.5 * (plan.step * (node - 0.5 * (plan.terms - 1))) ** 2)
    for node in range(plan.terms):
        x = plan.step * (node - 0.5 * (plan.terms - 1))
        all_miss = weight * (math.exp(-0.5 * x * x) / norm)
        for i in range(plan.lines):
            lo, hi = _edges(work.windows[i], log_l, mean_m + plan.sd_m * x)
            inside, first, second = normal_between(lo, hi)
            miss = larger(1.0 - inside, 1e-30)
            # This line is the first to pass. Unlike 1 − Π miss, that is accurate when small.
            kept = kept + all_miss * inside
            all_miss = all_miss * miss
            store(rows, _PER_LINE * i + _MISS, miss)
            store(rows, _PER_LINE * i + _FIRST, first)
            store(rows, _PER_LINE * i + _SECOND, second)
        for i in range(plan.lines):
            others_miss = all_miss / load(rows, _PER_LINE * i + _MISS)
            first, second = load(rows, _PER_LINE * i + _FIRST), load(rows, _PER_LINE * i + _SECOND)
            first, _ = _add_derivatives(work, i, others_miss * first, others_miss * second)
            d_mean, d_second = d_mean + first, d_second + first * (x / plan.sd_m)
    return kept, d_mean, d_second


@kernel
def apply_cut(
    plan: CutPlan, work: CutScratch, log_l: Lanes, mean_m: Lanes, weight: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """`weight` × the chance of passing, and its first two derivatives in `mean_m`."""
    if plan.step:
        return _any_lines(plan, work, log_l, mean_m, weight)
    if plan.lines == 2:
        return _two_lines(plan, work, log_l, mean_m, weight)
    lo, hi = _edges(work.windows[0], log_l, mean_m)
    inside, first, second = normal_between(lo, hi)
    first, second = _add_derivatives(work, 0, weight * first, weight * second)
    return weight * inside, first, second


@kernel
def add_line_gradient(plan: CutPlan, work: CutScratch, lines: Records, d_lines: Records) -> None:
    """Add to `d_lines` the derivatives in β_0 and σ_BL of every `apply_cut` since `plan_cut`."""
    for i in range(plan.lines):
        j = int(work.windows[i].line)
        d_lines[j].beta_0 += 2.0 * total(load(work.rows, _PER_LINE * i + _D_MEAN))
        second = total(load(work.rows, _PER_LINE * i + _D_SECOND))
        d_lines[j].sigma_bl += 4.0 * lines[j].sigma_bl * second
