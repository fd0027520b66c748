"""The detection probability P and its gradient, for any selection function s(l, z).

s is a sum over cells, inside each of which it is smooth, so no rule straddles a step. The nodes
follow each component: however narrow it is, it cannot hide between them.
"""

import math
from typing import NamedTuple

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.kernels._components import MOMENT_COUNT, MOMENTS
from bhmf_dash.kernels._fastmath import exp, horner, normal_between, normal_density, normal_mass
from bhmf_dash.kernels._jit import kernel, scratch
from bhmf_dash.kernels._lanes import LANES, Lanes, add, largest, load, spread, store, total
from bhmf_dash.kernels._quadrature import MAX_ORDER, plan_rule, plan_table, round_up
from bhmf_dash.kernels._widthcut import (
    CutScratch,
    Plan,
    add_line_gradient,
    apply_cut,
    estimate_variance,
    plan_cut,
)
from bhmf_dash.model._parameters import CALIBRATION, Records

CURVE_TERMS = 12
UNBOUNDED = 1e3

# For y_lo < y < y_hi and lo < u < hi, where u = l − curve(y), s is `height`; if blur > 0, times
# the chance that u + N(0, blur²) is between soft_lo and soft_hi. `curve` is a polynomial in
# y − y_lo, highest power first, whose mean slope is `rise`. Bit j of `covered` says whether line j
# is seen. Unless `table` is −1, s is also times a map, folded into the weights of that index.
CELL = np.dtype(
    [(name, np.float64) for name in ("y_lo", "y_hi", "lo", "hi", "height")]
    + [(name, np.float64) for name in ("soft_lo", "soft_hi", "blur", "rise")]
    + [("covered", np.int64), ("table", np.int64), ("curve", np.float64, CURVE_TERMS)]
)

_TYPICAL_FRACTION = 0.1
_SMALLEST_FRACTION = 1e-100


class SelectionArrays(NamedTuple):
    cells: Records  # CELL
    cuts: Records  # LINE_CUT for each line, or empty for no width cut
    log_sky_fraction: float
    tolerance: float  # on P, relative
    rules: Floats
    tables: Floats  # (maps, nodes in u, nodes in y), with every one of TABLE_ORDERS in turn


class DetectionScratch(NamedTuple):
    moments: Records  # (K,): of P inside the survey's area
    d_lines: Records  # (lines,): likewise
    sums: Floats  # One component's moments, not yet summed over the lanes.
    cut: CutScratch

    @classmethod
    def empty(cls, lines: int, components: int) -> "DetectionScratch":
        moments, d_lines = scratch(components, MOMENTS), scratch(lines, CALIBRATION)
        return cls(moments, d_lines, scratch(MOMENT_COUNT * LANES), CutScratch.empty(lines))


@kernel
def _stiffness(cell: Records, g: Records, cuts: Records, lines: Records) -> tuple[float, float]:
    """How fast the integrand changes in y and in l, in units of the component's own widths."""
    drift = cell.rise - g.slope_l
    in_y = (abs(drift) + 0.2) ** 2 * g.tau_l  # 0.2 allows for the curve's bend
    in_l = 1.0 / cell.blur**2 if cell.blur > 0.0 else 0.0
    for j in range(len(cuts)):
        if cell.covered >> j & 1:
            precision = 1.0 / estimate_variance(cuts[j], lines[j])
            along_r = g.gain - cuts[j].beta_l
            along_y = g.slope_m - cuts[j].beta_l * g.slope_l
            in_l += precision * along_r**2
            in_y += precision * max(along_y**2, (along_y + along_r * drift) ** 2)
    return 1.0 + g.var_y * in_y, 1.0 + g.var_l * in_l


@kernel
def _closed_form(cell: Records, g: Records, offset: Lanes) -> tuple[Lanes, ...]:
    """With no width cut, the integral over l of a sharp or a soft box is a normal integral.

    Like `_by_nodes`, it returns the sums along each row of 1, r and r²; of the derivative in the
    mean of m times 1 and r; and of the second derivative.
    """
    lo, hi = (cell.soft_lo, cell.soft_hi) if cell.blur > 0.0 else (cell.lo, cell.hi)
    scale, zero = 1.0 / math.sqrt(g.var_l + cell.blur**2), spread(0.0)
    inside, first, second = normal_between((lo + offset) * scale, (hi + offset) * scale)
    lever = g.var_l * scale
    return inside, lever * first, g.var_l * inside + lever**2 * second, zero, zero, zero


class _Rule(NamedTuple):
    """Nodes along eight rows of equal y, in units of the sd of l."""

    start: Lanes
    length: Lanes
    order: int
    table: int  # Where a map's weights for these rows begin; or −1.


@kernel
def _by_nodes(
    selection: SelectionArrays, cell: Records, g: Records, rule: _Rule, dy: Lanes, offset: Lanes,
    plan: Plan, work: CutScratch, weight: Lanes,
) -> tuple[Lanes, ...]:  # fmt: skip
    one = r1 = rr = shift = shift_r = second = spread(0.0)
    sd_l, rules, weight = math.sqrt(g.var_l), selection.rules, weight * rule.length
    for q in range(rule.order):
        x = rule.start + rule.length * rules[rule.order, 0, q]
        r, kept = sd_l * x, weight * normal_density(x)
        if rule.table < 0:
            kept = kept * rules[rule.order, 1, q]
        else:
            kept = kept * load(
                selection.tables, rule.table + q * (selection.tables.shape[2] // LANES)
            )
        if cell.blur > 0.0:
            u, scale = r - offset, 1.0 / cell.blur
            kept = kept * normal_mass((cell.soft_lo - u) * scale, (cell.soft_hi - u) * scale)[0]
        if plan.lines:
            log_l, mean_m = g.mean_l + g.slope_l * dy + r, g.mean_m + g.slope_m * dy + g.gain * r
            kept, d_mean, d_second = apply_cut(plan, work, log_l, mean_m, kept)
            shift, shift_r, second = shift + d_mean, shift_r + d_mean * r, second + d_second
        along = kept * r
        one, r1, rr = one + kept, r1 + along, rr + along * r
    return one, r1, rr, shift, shift_r, second


@kernel
def _add_cell(
    selection: SelectionArrays, cell: Records, g: Records, lines: Records, depth: float,
    work: DetectionScratch,
) -> None:  # fmt: skip
    """Add one component's moments inside one cell to work.sums."""
    stiff_y, stiff_l = _stiffness(cell, g, selection.cuts, lines)
    sd_y, per_y, per_l = math.sqrt(g.var_y), math.sqrt(g.tau_y), math.sqrt(g.tau_l)
    lo, hi = (cell.y_lo - g.mean_y) * per_y, (cell.y_hi - g.mean_y) * per_y
    start, length, needed, left = plan_rule(lo, hi, depth, stiff_y)
    if not needed:
        return
    rows, order, table, mapped = round_up(int(needed)), 0, -1, cell.table >= 0
    if mapped:  # A map's nodes cannot follow the component, so their order does.
        start, length, side = lo, hi - lo, selection.tables.shape[2]
        rows, first_row = plan_table(length, depth, stiff_y)
        order, first = plan_table((cell.hi - cell.lo) * per_l, depth, stiff_l)
        table = ((cell.table * side + first) * side + first_row) // LANES
    soft_and_sharp = cell.blur > 0.0 and (cell.lo > -UNBOUNDED or cell.hi < UNBOUNDED)
    plan = plan_cut(selection.cuts, lines, cell.covered, g.var_m, left - 2.0, work.cut)
    height, nodes = exp(g.log_weight) * cell.height * length, 2 * rows * (MAX_ORDER // LANES)
    for group in range(rows // LANES):
        x = start + length * load(selection.rules, nodes + group)
        dy, weight = sd_y * x, height * normal_density(x)
        offset = horner(cell.curve, dy + (g.mean_y - cell.y_lo)) - g.mean_l - g.slope_l * dy
        if not mapped:
            weight = weight * load(selection.rules, nodes + MAX_ORDER // LANES + group)
        if not (plan.lines or mapped or soft_and_sharp):
            one, r, rr, shift, shift_r, second = _closed_form(cell, g, offset)
            one, r, rr = weight * one, weight * r, weight * rr
        else:
            a, b = (cell.lo + offset) * per_l, (cell.hi + offset) * per_l
            begin, extent, orders, _ = plan_rule(a, b, depth - 0.5 * x * x, stiff_l)
            rule = _Rule(begin, extent, int(largest(orders)), -1)
            if mapped and rule.order:
                rule = _Rule(a, b - a, order, table + group)
            one, r, rr, shift, shift_r, second = _by_nodes(
                selection, cell, g, rule, dy, offset, plan, work.cut, weight
            )
        sums = (
            one,
            one * dy,
            one * dy * dy,
            r,
            r * dy,
            rr,
            shift,
            shift * dy,
            shift_r,
            0.5 * second,
        )
        for i in range(MOMENT_COUNT):
            add(work.sums, i, sums[i])
    add_line_gradient(plan, work.cut, lines, work.d_lines)


@kernel
def _integrate(
    selection: SelectionArrays,
    lines: Records,
    regressions: Records,
    error: float,
    work: DetectionScratch,
) -> float:
    """The detected fraction inside the survey's area, to about the absolute `error`."""
    for j in range(len(lines)):
        work.d_lines[j].beta_0 = work.d_lines[j].sigma_bl = 0.0
    fraction, moments, log_error = 0.0, work.moments.view(np.float64), math.log(error)
    for k in range(len(regressions)):
        for i in range(MOMENT_COUNT):
            store(work.sums, i, spread(0.0))
        g = regressions[k]
        for c in range(len(selection.cells)):
            _add_cell(selection, selection.cells[c], g, lines, g.log_weight - log_error, work)
        for i in range(MOMENT_COUNT):
            moments[MOMENT_COUNT * k + i] = total(load(work.sums, i))
        fraction += work.moments[k].one
    return fraction


@kernel
def detected_fraction(
    selection: SelectionArrays, lines: Records, regressions: Records, work: DetectionScratch
) -> float:
    """P without the sky fraction, or zero if it is vanishingly small. Its gradient is in `work`."""
    # The tolerance is relative, so a result far below the guess needs a second, deeper pass.
    guess = _TYPICAL_FRACTION
    while guess > _SMALLEST_FRACTION:
        fraction = _integrate(selection, lines, regressions, selection.tolerance * guess, work)
        if fraction >= 0.1 * guess:
            return fraction
        guess = fraction if fraction > 1e-6 * guess else 1e-6 * guess
    return 0.0
