"""The chance that at least one covered line is measured inside the width range.

Given (l, y) and the component, the lines' mass estimates are normal, and share the scatter of m.
The derivative of a normal probability in a variance is half its second derivative in the mean.
"""

import math
from typing import NamedTuple

from bhmf_dash._common import Floats
from bhmf_dash.kernels._fastmath import normal_between, normal_mass
from bhmf_dash.kernels._jit import kernel, scratch
from bhmf_dash.kernels._lanes import LANES, Lanes, add, larger, load, spread, store, total
from bhmf_dash.model._parameters import Records, record

# A line is in range when its estimate of m, less β_l l − 2 β_0, is between lo and hi.
LINE_CUT = record("lo", "hi", "beta_l", "error_variance")
# For one covered line and one component: the range, in units of the sd, starts at
# start + beta_l × l − scale × mean_m.
_WINDOW = record("start", "span", "beta_l", "scale", "line")
_MOST_TERMS = 60
_D_MEAN, _D_SECOND, _MISS, _FIRST, _SECOND, _PER_LINE = range(6)


class CutScratch(NamedTuple):
    windows: Records
    rows: Floats  # By covered line.

    @classmethod
    def empty(cls, lines: int) -> "CutScratch":
        return cls(scratch(lines, _WINDOW), scratch(lines * _PER_LINE * LANES))


class Plan(NamedTuple):
    lines: int  # How many are covered.
    terms: int  # Of the series for two lines; or, if there is a `step`, of the rule in m.
    step: float
    correlation: float
    sd_m: float


@kernel
def estimate_variance(cut: Records, line: Records) -> float:
    """The variance of one line's mass estimate about the true mass."""
    return 4.0 * (line.sigma_bl**2 + cut.error_variance)


@kernel
def plan_cut(
    cuts: Records, lines: Records, covered: int, var_m: float, depth: float, work: CutScratch
) -> Plan:
    """Bit j of `covered` says whether line j is seen. The error aimed at is exp(−depth)."""
    count, stiffness, correlation, depth = 0, 1.0, 1.0, max(depth, 2.0)
    for j in range(len(cuts)):
        if covered >> j & 1:
            variance = estimate_variance(cuts[j], lines[j])
            work.windows[count].line, count = j, count + 1
            stiffness += var_m / variance
            correlation *= var_m / (var_m + variance)
    correlation, step, terms = math.sqrt(correlation), 0.0, 0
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
        window.start, window.span = (cut.lo - 2.0 * line.beta_0) * scale, (cut.hi - cut.lo) * scale
        window.beta_l, window.scale = cut.beta_l * scale, scale
        store(work.rows, _PER_LINE * i + _D_MEAN, spread(0.0))
        store(work.rows, _PER_LINE * i + _D_SECOND, spread(0.0))
    return Plan(count, terms, step, correlation, math.sqrt(var_m))


@kernel
def _edges(window: Records, log_l: Lanes, mean_m: Lanes) -> tuple[Lanes, Lanes]:
    lo = window.start + window.beta_l * log_l - window.scale * mean_m
    return lo, lo + window.span


@kernel
def _credit(work: CutScratch, i: int, first: Lanes, second: Lanes) -> tuple[Lanes, Lanes]:
    """Record one line's derivatives in its mean, given in units of its sd; and return them."""
    scale = work.windows[i].scale
    first, second = first * scale, second * (scale * scale)
    add(work.rows, _PER_LINE * i + _D_MEAN, first)
    add(work.rows, _PER_LINE * i + _D_SECOND, second)
    return first, second


@kernel
def _two_lines(
    plan: Plan, work: CutScratch, log_l: Lanes, mean_m: Lanes, weight: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Both pass with the chance Σ ρⁿ aₙ bₙ / n!, where aₙ integrates Heₙ over a range (Mehler)."""
    a_lo, a_hi = _edges(work.windows[0], log_l, mean_m)
    b_lo, b_hi = _edges(work.windows[1], log_l, mean_m)
    a0, p_lo, p_hi = normal_mass(a_lo, a_hi)
    b0, q_lo, q_hi = normal_mass(b_lo, b_hi)
    # Heₙ × the density at each edge, and Heₙ₊₁ × it.
    p_lo1, p_hi1, q_lo1, q_hi1 = a_lo * p_lo, a_hi * p_hi, b_lo * q_lo, b_hi * q_hi
    a1, a2, b1, b2 = p_lo - p_hi, p_lo1 - p_hi1, q_lo - q_hi, q_lo1 - q_hi1
    passes, d_a, d_b, d_aa, d_bb, d_ab, factor = a0 + b0, a1, b1, a2, b2, spread(0.0), 1.0
    for n in range(1, plan.terms + 1):
        a, b = factor * a0, factor * b0
        passes, d_ab = passes - a * b0, d_ab - factor * a1 * b1
        d_a, d_b, d_aa, d_bb = d_a - b * a1, d_b - a * b1, d_aa - b * a2, d_bb - a * b2
        p_lo, p_lo1, p_hi, p_hi1 = p_lo1, a_lo * p_lo1 - n * p_lo, p_hi1, a_hi * p_hi1 - n * p_hi
        q_lo, q_lo1, q_hi, q_hi1 = q_lo1, b_lo * q_lo1 - n * q_lo, q_hi1, b_hi * q_hi1 - n * q_hi
        a0, a1, a2, b0, b1, b2 = a1, a2, p_lo1 - p_hi1, b1, b2, q_lo1 - q_hi1
        factor *= plan.correlation / n
    d_a, d_aa = _credit(work, 0, weight * d_a, weight * d_aa)
    d_b, d_bb = _credit(work, 1, weight * d_b, weight * d_bb)
    mixed = 2.0 * work.windows[0].scale * work.windows[1].scale * weight * d_ab
    return weight * passes, d_a + d_b, d_aa + d_bb + mixed


@kernel
def _any_lines(
    plan: Plan, work: CutScratch, log_l: Lanes, mean_m: Lanes, weight: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Given m, the lines are independent; so integrate over it."""
    kept, d_mean, d_second, norm, rows = spread(0.0), spread(0.0), spread(0.0), 0.0, work.rows
    for q in range(plan.terms):
        norm += math.exp(-0.5 * (plan.step * (q - 0.5 * (plan.terms - 1))) ** 2)
    for q in range(plan.terms):
        x = plan.step * (q - 0.5 * (plan.terms - 1))
        none_yet = weight * (math.exp(-0.5 * x * x) / norm)
        for i in range(plan.lines):
            lo, hi = _edges(work.windows[i], log_l, mean_m + plan.sd_m * x)
            inside, first, second = normal_between(lo, hi)
            miss = larger(1.0 - inside, 1e-30)
            # This line is the first to pass. Unlike 1 − Π miss, that is accurate when small.
            kept, none_yet = kept + none_yet * inside, none_yet * miss
            store(rows, _PER_LINE * i + _MISS, miss)
            store(rows, _PER_LINE * i + _FIRST, first)
            store(rows, _PER_LINE * i + _SECOND, second)
        for i in range(plan.lines):
            others_miss = none_yet / load(rows, _PER_LINE * i + _MISS)
            first, second = load(rows, _PER_LINE * i + _FIRST), load(rows, _PER_LINE * i + _SECOND)
            first, _ = _credit(work, i, others_miss * first, others_miss * second)
            d_mean, d_second = d_mean + first, d_second + first * (x / plan.sd_m)
    return kept, d_mean, d_second


@kernel
def apply_cut(
    plan: Plan, work: CutScratch, log_l: Lanes, mean_m: Lanes, weight: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """`weight` × the chance of passing, and its first two derivatives in `mean_m`."""
    if plan.step:
        return _any_lines(plan, work, log_l, mean_m, weight)
    if plan.lines == 2:
        return _two_lines(plan, work, log_l, mean_m, weight)
    lo, hi = _edges(work.windows[0], log_l, mean_m)
    inside, first, second = normal_between(lo, hi)
    first, second = _credit(work, 0, weight * first, weight * second)
    return weight * inside, first, second


@kernel
def add_line_gradient(plan: Plan, work: CutScratch, lines: Records, d_lines: Records) -> None:
    """Of all that `apply_cut` has kept since the plan was made."""
    for i in range(plan.lines):
        j = int(work.windows[i].line)
        d_lines[j].beta_0 += 2.0 * total(load(work.rows, _PER_LINE * i + _D_MEAN))
        second = total(load(work.rows, _PER_LINE * i + _D_SECOND))
        d_lines[j].sigma_bl += 4.0 * lines[j].sigma_bl * second
