"""The detection probability P and its gradient, for any selection function s(l, z).

This is the twin of `model._detection.detection_probability`. That integrates over y, m and l. Here
each component is the chain of regressions of `_components`, whose symbols dy and r are used below,
so m drops out unless there is a width cut:

    P = (Ω / 4π) Σ_k π_k ∫∫ N(y | k) N(r | k) s(l, z) Pr(passes the width cut | l, y, k) dr dy.

s is a sum over cells, inside each of which it is smooth, so no rule straddles a step.
Several surveys simply bring more cells. The nodes
follow each component: however narrow it is, it cannot hide between them.

A *row* is the integral over l at one node in y. Each lane (see `_lanes`) holds one row, so eight
rows are done at once. A *depth* states an accuracy: the error aimed at is exp(−depth).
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
    CutPlan,
    CutScratch,
    add_line_gradient,
    apply_cut,
    estimate_variance,
    plan_cut,
)
from bhmf_dash.model._parameters import CALIBRATION, Records

CURVE_TERMS = 12
UNBOUNDED = 1e3  # dex; stands for a limit at infinity.

# A box in y and in u = l − curve(y), which is −0.4 × the magnitude. `inference._cells` makes them.
CELL = np.dtype(
    [
        ("y_lo", np.float64),
        ("y_hi", np.float64),
        ("lo", np.float64),  # lo and hi are the sharp limits on u.
        ("hi", np.float64),
        ("height", np.float64),  # s inside the box, times its survey's share of the whole area.
        # If blur > 0, s is multiplied by the chance that soft_lo < u + N(0, blur²) < soft_hi.
        ("soft_lo", np.float64),
        ("soft_hi", np.float64),
        ("blur", np.float64),
        ("rise", np.float64),  # The mean slope of `curve`.
        ("covered", np.int64),  # Bit j is set if the width cut tests line j here.
        ("first_cut", np.int64),  # Where its survey's lines begin in `cuts`.
        ("table", np.int64),  # The index in `tables` of a map that multiplies s, or −1 for none.
        # The l of magnitude zero, as a polynomial in y − y_lo with the highest power first.
        ("curve", np.float64, CURVE_TERMS),
    ]
)

_TYPICAL_FRACTION = 0.1  # The first guess at the detected fraction.
_SMALLEST_FRACTION = 1e-100


class SelectionArrays(NamedTuple):
    """The surveys' selection, and the quadrature rules that it is integrated with."""

    cells: Records  # CELL
    cuts: Records  # LINE_CUT for each line, of each survey that has a width cut
    log_sky_fraction: float  # ln(Ω / 4π), for the summed area
    tolerance: float  # The relative error allowed in P.
    rules: Floats  # From `_quadrature.legendre_rules`.
    tables: Floats  # (maps, nodes in u, nodes in y), with every one of TABLE_ORDERS in turn


class DetectionScratch(NamedTuple):
    """Scratch space for `detected_fraction`, which leaves its gradient in the first two fields."""

    moments: Records  # (K,): MOMENTS of the detected fraction; `one` is each component's part
    d_lines: Records  # (lines,): the fraction's derivatives in β_0 and σ_BL
    sums: Floats  # One component's moments, not yet summed over the lanes.
    cut: CutScratch

    @classmethod
    def empty(cls, lines: int, components: int) -> "DetectionScratch":
        return cls(
            moments=scratch(components, MOMENTS),
            d_lines=scratch(lines, CALIBRATION),
            sums=scratch(MOMENT_COUNT * LANES),
            cut=CutScratch.empty(lines),
        )


@kernel
def _stiffness(cell: Records, reg: Records, cuts: Records, lines: Records) -> tuple[float, float]:
    """How fast the integrand changes in y and in l, as two stiffnesses for `plan_rule`.

    Each is 1, plus the squared ratio of the component's width to that of every edge which crosses
    it: the magnitude limit, and each covered line's width cut.
    """
    drift = cell.rise - reg.slope_l  # How fast the magnitude limit moves in r as y rises.
    in_y = (abs(drift) + 0.2) ** 2 * reg.tau_l  # 0.2 allows for the curve's bend
    in_l = 1.0 / cell.blur**2 if cell.blur > 0.0 else 0.0
    for j in range(len(cuts)):
        if cell.covered >> j & 1:
            precision = 1.0 / estimate_variance(cuts[j], lines[j])
            along_r = reg.gain - cuts[j].beta_l
            along_y = reg.slope_m - cuts[j].beta_l * reg.slope_l
            in_l += precision * along_r**2
            in_y += precision * max(along_y**2, (along_y + along_r * drift) ** 2)
    return 1.0 + reg.var_y * in_y, 1.0 + reg.var_l * in_l


@kernel
def _closed_form(cell: Records, reg: Records, offset: Lanes) -> tuple[Lanes, ...]:
    """Integrate eight rows of a sharp or a soft box exactly, which is possible with no width cut.

    `offset` is r − u in each row. The result is the six sums of `_by_nodes` for a weight of one.
    The last three are zero, since nothing depends on m.
    """
    lo, hi = (cell.soft_lo, cell.soft_hi) if cell.blur > 0.0 else (cell.lo, cell.hi)
    scale = 1.0 / math.sqrt(reg.var_l + cell.blur**2)
    zero = spread(0.0)
    inside, first, second = normal_between((lo + offset) * scale, (hi + offset) * scale)
    lever = reg.var_l * scale
    return inside, lever * first, reg.var_l * inside + lever**2 * second, zero, zero, zero


class _Rule(NamedTuple):
    """Where the nodes lie along eight rows of equal y, in units of r / √var_l."""

    start: Lanes
    length: Lanes
    order: int  # The number of nodes in each row.
    table: int  # Where `load` finds a map's first weights for these rows, or −1 for no map.


@kernel
def _by_nodes(
    selection: SelectionArrays,
    cell: Records,
    reg: Records,
    rule: _Rule,
    dy: Lanes,
    offset: Lanes,
    plan: CutPlan,
    work: CutScratch,
    weight: Lanes,
) -> tuple[Lanes, ...]:
    """Integrate eight rows over l by Gauss-Legendre quadrature.

    Each row has its own `dy`, its `offset` r − u, and its `weight` in the integral over y. With f
    for the integrand, and primes for derivatives in the mean of m, the result is the integrals of

        f,  f r,  f r²,  f′,  f′ r,  f″.
    """
    one = sum_r = sum_rr = shift = shift_r = second = spread(0.0)
    sd_l = math.sqrt(reg.var_l)
    rules = selection.rules
    weight = weight * rule.length
    for node in range(rule.order):
        x = rule.start + rule.length * rules[rule.order, 0, node]
        r = sd_l * x
        kept = weight * normal_density(x)
        if rule.table < 0:
            kept = kept * rules[rule.order, 1, node]
        else:
            kept = kept * load(
                selection.tables, rule.table + node * (selection.tables.shape[2] // LANES)
            )
        if cell.blur > 0.0:
            u = r - offset
            scale = 1.0 / cell.blur
            kept = kept * normal_mass((cell.soft_lo - u) * scale, (cell.soft_hi - u) * scale)[0]
        if plan.lines:
            log_l = reg.mean_l + reg.slope_l * dy + r
            mean_m = reg.mean_m + reg.slope_m * dy + reg.gain * r
            kept, d_mean, d_second = apply_cut(plan, work, log_l, mean_m, kept)
            shift, shift_r, second = shift + d_mean, shift_r + d_mean * r, second + d_second
        along = kept * r
        one, sum_r, sum_rr = one + kept, sum_r + along, sum_rr + along * r
    return one, sum_r, sum_rr, shift, shift_r, second


@kernel
def _add_cell(
    selection: SelectionArrays,
    cell: Records,
    reg: Records,
    lines: Records,
    depth: float,
    work: DetectionScratch,
) -> None:
    """Add one component's integrals over one cell to work.sums and work.d_lines."""
    cuts = selection.cuts[cell.first_cut : cell.first_cut + len(lines)]
    stiff_y, stiff_l = _stiffness(cell, reg, cuts, lines)
    sd_y = math.sqrt(reg.var_y)
    # These turn dy and r into standard normal variates.
    per_sd_y = math.sqrt(reg.tau_y)
    per_sd_l = math.sqrt(reg.tau_l)
    lo, hi = (cell.y_lo - reg.mean_y) * per_sd_y, (cell.y_hi - reg.mean_y) * per_sd_y
    start, length, rows_needed, depth_left = plan_rule(lo, hi, depth, stiff_y)
    if not rows_needed:
        return
    rows = round_up(int(rows_needed))
    order = 0
    table = -1
    mapped = cell.table >= 0
    if mapped:  # A map's nodes cannot follow the component, so their order does.
        start = lo
        length = hi - lo
        side = selection.tables.shape[2]
        rows, first_row = plan_table(length, depth, stiff_y)
        order, first_node = plan_table((cell.hi - cell.lo) * per_sd_l, depth, stiff_l)
        table = ((cell.table * side + first_node) * side + first_row) // LANES
    soft_and_sharp = cell.blur > 0.0 and (cell.lo > -UNBOUNDED or cell.hi < UNBOUNDED)
    plan = plan_cut(cuts, lines, cell.covered, reg.var_m, depth_left - 2.0, work.cut)
    height = exp(reg.log_weight) * cell.height * length
    nodes = 2 * rows * (MAX_ORDER // LANES)
    # `load` finds this order's nodes from `nodes` on, and its weights MAX_ORDER floats later.
    for group in range(rows // LANES):
        x = start + length * load(selection.rules, nodes + group)
        dy = sd_y * x
        weight = height * normal_density(x)
        offset = horner(cell.curve, dy + (reg.mean_y - cell.y_lo)) - reg.mean_l - reg.slope_l * dy
        if not mapped:
            weight = weight * load(selection.rules, nodes + MAX_ORDER // LANES + group)
        if not (plan.lines or mapped or soft_and_sharp):
            one, r, rr, shift, shift_r, second = _closed_form(cell, reg, offset)
            one, r, rr = weight * one, weight * r, weight * rr
        else:
            r_lo, r_hi = (cell.lo + offset) * per_sd_l, (cell.hi + offset) * per_sd_l
            # Rows far out in y need less accuracy. All eight take the order of the most demanding.
            begin, extent, orders, _ = plan_rule(r_lo, r_hi, depth - 0.5 * x * x, stiff_l)
            rule = _Rule(begin, extent, int(largest(orders)), -1)
            if mapped and rule.order:
                rule = _Rule(r_lo, r_hi - r_lo, order, table + group)
            one, r, rr, shift, shift_r, second = _by_nodes(
                selection, cell, reg, rule, dy, offset, plan, work.cut, weight
            )
        # In the order of MOMENTS. A normal's derivative in its variance is half of f″.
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
    fraction = 0.0
    moments = work.moments.view(np.float64)
    log_error = math.log(error)
    for k in range(len(regressions)):
        for i in range(MOMENT_COUNT):
            store(work.sums, i, spread(0.0))
        reg = regressions[k]
        for c in range(len(selection.cells)):
            _add_cell(selection, selection.cells[c], reg, lines, reg.log_weight - log_error, work)
        for i in range(MOMENT_COUNT):
            moments[MOMENT_COUNT * k + i] = total(load(work.sums, i))
        fraction += work.moments[k].one
    return fraction


@kernel
def detected_fraction(
    selection: SelectionArrays, lines: Records, regressions: Records, work: DetectionScratch
) -> float:
    """The share of the quasars in the survey's area that are detected: P without the sky fraction.

    It is zero if it is vanishingly small. Its gradient is left in `work`. `lines` is (lines,) of
    CALIBRATION, and `regressions` is (K,) of REGRESSION.
    """
    # The tolerance is relative, so a result far below the guess needs a second, deeper pass.
    guess = _TYPICAL_FRACTION
    while guess > _SMALLEST_FRACTION:
        fraction = _integrate(selection, lines, regressions, selection.tolerance * guess, work)
        if fraction >= 0.1 * guess:
            return fraction
        guess = fraction if fraction > 1e-6 * guess else 1e-6 * guess
    return 0.0
