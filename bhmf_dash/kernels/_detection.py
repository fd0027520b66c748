"""The detection probability P and its gradient, for any selection function s(l, z).

s is a sum over cells, inside each of which it is smooth, so no rule straddles a step. The nodes
follow each component: however narrow it is, it cannot hide between them.
"""

import math
from typing import NamedTuple

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.kernels._components import MOMENTS, add_moments
from bhmf_dash.kernels._fastmath import NORMAL_PEAK, exp, normal_between
from bhmf_dash.kernels._jit import kernel, scratch
from bhmf_dash.kernels._parameters import CALIBRATION, Records
from bhmf_dash.kernels._quadrature import LANES, MAX_ORDER, plan_rule, plan_table, round_up
from bhmf_dash.kernels._widthcut import Nodes, apply_width_cut, estimate_variance

CURVE_TERMS = 12
UNBOUNDED = 1e3

# For y_lo < y < y_hi and lo < u < hi, where u = l − curve(y), s is `height`; if blur > 0, times
# the chance that u + N(0, blur²) is between soft_lo and soft_hi. `curve` is a polynomial in
# y − y_lo, highest power first. Bit j of `covered` says whether line j is seen. Unless `table`
# is −1, s is also times a map, which is folded into the weights of that index.
CELL = np.dtype(
    [(name, np.float64) for name in ("y_lo", "y_hi", "lo", "hi", "height")]
    + [(name, np.float64) for name in ("soft_lo", "soft_hi", "blur")]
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
    tables: Floats  # (maps, nodes in y, nodes in u), with every one of TABLE_ORDERS in turn


class DetectionScratch(NamedTuple):
    moments: Records  # (K,): of P inside the survey's area
    d_lines: Records  # (lines,): likewise
    row_dy: Floats
    row_curve: Floats
    row_weight: Floats
    nodes: Nodes

    @classmethod
    def empty(cls, lines: int, components: int) -> "DetectionScratch":
        dy, curve, weight = scratch((3, MAX_ORDER))
        moments, d_lines = scratch(components, MOMENTS), scratch(lines, CALIBRATION)
        return cls(moments, d_lines, dy, curve, weight, Nodes.empty(MAX_ORDER**2 + LANES, lines))


@kernel
def _curve_at(cell: Records, y: float) -> float:
    total = 0.0
    for i in range(CURVE_TERMS):
        total = total * (y - cell.y_lo) + cell.curve[i]
    return total


@kernel
def _stiffness(cell: Records, g: Records, cuts: Records, lines: Records) -> tuple[float, float]:
    """How fast the integrand changes in y and in l, in units of the component's own widths."""
    limit_slope = (_curve_at(cell, cell.y_hi) - _curve_at(cell, cell.y_lo)) / (
        cell.y_hi - cell.y_lo
    )
    drift = limit_slope - g.slope_l
    in_y = (abs(drift) + 0.2) ** 2 / g.var_l  # 0.2 allows for the curve's bend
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
def _add_closed_form(
    cell: Records, g: Records, work: DetectionScratch, rows: int, s: Records
) -> None:
    """With no width cut, the integral over l of a sharp or a soft box is a normal integral."""
    lo, hi = (cell.soft_lo, cell.soft_hi) if cell.blur > 0.0 else (cell.lo, cell.hi)
    mean_l, slope_l, var_l = g.mean_l, g.slope_l, g.var_l
    scale = 1.0 / math.sqrt(var_l + cell.blur**2)
    one = y = yy = r = ry = rr = 0.0
    for i in range(rows):
        dy, weight = work.row_dy[i], work.row_weight[i]
        offset = work.row_curve[i] - mean_l - slope_l * dy
        inside, first, second = normal_between((lo + offset) * scale, (hi + offset) * scale)
        one += weight * inside
        y += weight * inside * dy
        yy += weight * inside * dy * dy
        r += weight * first
        ry += weight * first * dy
        rr += weight * second
    lever = var_l * scale
    rr = var_l * one + lever**2 * rr
    add_moments(s, (one, y, yy, lever * r, lever * ry, rr, 0.0, 0.0, 0.0))


@kernel
def _place_nodes(
    cell: Records,
    g: Records,
    rules: Floats,
    depth: float,
    stiffness: float,
    work: DetectionScratch,
    rows: int,
) -> tuple[int, float]:
    """Spread nodes in l along each row. Returns their number and the greatest depth left."""
    nodes, sd_l = work.nodes, math.sqrt(g.var_l)
    count, deepest = 0, 0.0
    for row in range(rows):
        dy, row_weight = work.row_dy[row], work.row_weight[row]
        offset = work.row_curve[row] - g.mean_l - g.slope_l * dy
        start, length, order, left = plan_rule(
            (cell.lo + offset) / sd_l,
            (cell.hi + offset) / sd_l,
            depth - 0.5 * dy * dy / g.var_y,
            stiffness,
        )
        deepest = max(deepest, left)
        for q in range(order):
            i = np.uint64(count + q)  # Unsigned, to spare Numba's test for negative indices.
            nodes.dy[i] = dy
            nodes.r[i] = sd_l * (start + length * rules[order, 0, q])
            nodes.log_l[i] = nodes.r[i] - offset  # u, for now
            nodes.weight[i] = row_weight * length * rules[order, 1, q]
        count += order
    for pad in range(count, round_up(count)):
        nodes.dy[pad] = nodes.r[pad] = nodes.log_l[pad] = nodes.weight[pad] = 0.0
    return round_up(count), deepest


@kernel
def _place_tabulated(
    cell: Records,
    g: Records,
    selection: SelectionArrays,
    depth: float,
    stiffness: tuple[float, float],
    nodes: Nodes,
) -> int:
    """A map's nodes cannot follow the component, so their order does. Returns their number."""
    rules, table = selection.rules, selection.tables[cell.table]
    sd_y, sd_l = math.sqrt(g.var_y), math.sqrt(g.var_l)
    in_y, in_u = cell.y_hi - cell.y_lo, cell.hi - cell.lo
    rows, first_row = plan_table(in_y / sd_y, depth, stiffness[0])
    order, first = plan_table(in_u / sd_l, depth, stiffness[1])
    height = math.exp(g.log_weight) * cell.height * NORMAL_PEAK * in_y * in_u / (sd_y * sd_l)
    count, lo = 0, cell.lo
    for row in range(rows):
        y = cell.y_lo + in_y * rules[rows, 0, row]
        dy = y - g.mean_y
        offset = _curve_at(cell, y) - g.mean_l - g.slope_l * dy
        fall, gap = 0.5 * dy * dy / g.var_y, max(lo + offset, -cell.hi - offset, 0.0)
        if fall + 0.5 * gap * gap / g.var_l > depth:
            continue
        row_weight, weights = height * exp(-fall), table[first_row + row, first:]
        for q in range(order):
            i, u = np.uint64(count + q), lo + in_u * rules[order, 0, q]
            nodes.dy[i], nodes.r[i], nodes.log_l[i] = dy, u + offset, u
            nodes.weight[i] = row_weight * weights[q]
        count += order
    return count


@kernel
def _weigh_nodes(cell: Records, g: Records, nodes: Nodes, count: int) -> None:
    """Apply any soft limit and the density in l, and turn each node's u into its l."""
    if cell.blur > 0.0:
        lo, hi, scale = cell.soft_lo, cell.soft_hi, 1.0 / cell.blur
        for n in range(count):
            u = nodes.log_l[n]
            nodes.weight[n] *= normal_between((lo - u) * scale, (hi - u) * scale)[0]
    mean_l, slope_l, tau_l = g.mean_l, g.slope_l, 1.0 / g.var_l
    mean_m, slope_m, gain = g.mean_m, g.slope_m, g.gain
    for n in range(count):
        dy, r = nodes.dy[n], nodes.r[n]
        nodes.weight[n] *= NORMAL_PEAK * exp(-0.5 * tau_l * r * r)
        nodes.log_l[n] = mean_l + slope_l * dy + r
        nodes.mean_m[n] = mean_m + slope_m * dy + gain * r


@kernel
def _add_nodes(nodes: Nodes, count: int, s: Records) -> None:
    one = y = yy = r1 = ry = rr = shift = shift_y = shift_r = 0.0
    for i in range(count):
        dy, r, kept, d_kept = nodes.dy[i], nodes.r[i], nodes.kept[i], nodes.d_kept[i]
        one += kept
        y += kept * dy
        yy += kept * dy * dy
        r1 += kept * r
        ry += kept * r * dy
        rr += kept * r * r
        shift += d_kept
        shift_y += d_kept * dy
        shift_r += d_kept * r
    add_moments(s, (one, y, yy, r1, ry, rr, shift, shift_y, shift_r))


@kernel
def _integrate(
    selection: SelectionArrays,
    lines: Records,
    regressions: Records,
    error: float,
    work: DetectionScratch,
) -> float:
    """The detected fraction inside the survey's area, to about the absolute `error`."""
    rules, cuts, nodes = selection.rules, selection.cuts, work.nodes
    for j in range(len(lines)):
        work.d_lines[j].beta_0 = work.d_lines[j].sigma_bl = 0.0
    fraction = 0.0
    for k in range(len(regressions)):
        g, s = regressions[k], work.moments[k]
        s.one = s.y = s.yy = s.r = s.ry = s.rr = s.shift = s.shift_y = s.shift_r = s.spread = 0.0
        sd_y, weight = math.sqrt(g.var_y), math.exp(g.log_weight)
        depth = g.log_weight - math.log(error)
        for c in range(len(selection.cells)):
            cell = selection.cells[c]
            stiff_y, stiff_l = _stiffness(cell, g, cuts, lines)
            start, length, rows, left = plan_rule(
                (cell.y_lo - g.mean_y) / sd_y, (cell.y_hi - g.mean_y) / sd_y, depth, stiff_y
            )
            if rows == 0:
                continue
            soft_and_sharp = cell.blur > 0.0 and (cell.lo > -UNBOUNDED or cell.hi < UNBOUNDED)
            closed_form = len(cuts) == 0 and cell.table < 0 and not soft_and_sharp
            if closed_form:
                rows = round_up(rows)
            mean_y, height = g.mean_y, weight * cell.height * length * NORMAL_PEAK
            for i in range(rows if cell.table < 0 else 0):
                x = start + length * rules[rows, 0, i]
                work.row_dy[i] = sd_y * x
                work.row_curve[i] = _curve_at(cell, mean_y + sd_y * x)
                work.row_weight[i] = height * rules[rows, 1, i] * exp(-0.5 * x * x)
            if closed_form:
                _add_closed_form(cell, g, work, rows, s)
                continue
            if cell.table < 0:
                count, left = _place_nodes(cell, g, rules, depth, stiff_l, work, rows)
            else:
                count = _place_tabulated(cell, g, selection, depth, (stiff_y, stiff_l), nodes)
            _weigh_nodes(cell, g, nodes, count)
            if len(cuts) > 0:
                s.spread += apply_width_cut(
                    cuts, lines, cell.covered, g.var_m, left - 2.0, nodes, count, work.d_lines
                )
            else:
                for i in range(count):
                    nodes.kept[i], nodes.d_kept[i] = nodes.weight[i], 0.0
            _add_nodes(nodes, count, s)
        fraction += s.one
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
