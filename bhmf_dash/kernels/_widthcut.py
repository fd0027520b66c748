"""The chance that at least one covered line is measured inside the width range."""

import math
from typing import NamedTuple

from bhmf_dash._common import Floats
from bhmf_dash.kernels._fastmath import normal_between
from bhmf_dash.kernels._jit import kernel, scratch
from bhmf_dash.kernels._parameters import Records, record

# A line is in range when its estimate of m, less β_l l − 2 β_0, is between lo and hi.
LINE_CUT = record("lo", "hi", "beta_l", "error_variance")


class Nodes(NamedTuple):
    """Quadrature nodes in (y, l) for one component, and what the width cut does at each."""

    dy: Floats
    r: Floats
    log_l: Floats
    mean_m: Floats
    weight: Floats
    kept: Floats  # weight × the chance of passing
    d_kept: Floats  # its derivative in mean_m
    miss: Floats  # weight × the chance that no line passes
    line_miss: Floats  # (lines, nodes)
    line_shift: Floats  # (lines, nodes)
    line_spread: Floats  # (lines, nodes)

    @classmethod
    def empty(cls, size: int, lines: int) -> "Nodes":
        return cls(*map(scratch, [(size,)] * 8 + [(lines, size)] * 3))


@kernel
def estimate_variance(cut: Records, line: Records) -> float:
    """The variance of one line's mass estimate about the true mass."""
    return 4.0 * (line.sigma_bl**2 + cut.error_variance)


@kernel
def apply_width_cut(
    cuts: Records,
    lines: Records,
    covered: int,
    var_m: float,
    depth: float,
    nodes: Nodes,
    count: int,
    d_lines: Records,
) -> float:
    """Fill nodes.kept and nodes.d_kept; bit j of `covered` says whether line j is seen.

    Adds the derivatives of the sum of `kept` to d_lines, and returns that in var_m.
    """
    n_covered, stiffness = 0, 1.0
    for j in range(len(lines)):
        if covered >> j & 1:
            n_covered += 1
            stiffness += var_m / estimate_variance(cuts[j], lines[j])
    # One line absorbs the scatter in m exactly. Several share m, so it is integrated over by
    # the trapezoid rule, which converges geometrically on a Gaussian.
    absorbed = var_m if n_covered == 1 else 0.0
    depth = max(depth, 2.0)
    step = 2.0 * math.pi / math.sqrt(2.0 * depth * stiffness)
    points = 1 if n_covered == 1 else 1 + int(2.0 * math.sqrt(2.0 * depth) / step)
    norm = 0.0
    for q in range(points):
        norm += math.exp(-0.5 * (step * (q - 0.5 * (points - 1))) ** 2)

    for i in range(count):
        nodes.kept[i], nodes.d_kept[i] = 0.0, 0.0
    d_var_m, sd_m = 0.0, math.sqrt(var_m)
    for q in range(points):
        x = step * (q - 0.5 * (points - 1))
        share = math.exp(-0.5 * x * x) / norm
        for i in range(count):
            nodes.miss[i] = share * nodes.weight[i]
        for j in range(len(lines)):
            if not covered >> j & 1:
                continue
            scale = 1.0 / math.sqrt(estimate_variance(cuts[j], lines[j]) + absorbed)
            lo = (cuts[j].lo - 2.0 * lines[j].beta_0 - sd_m * x) * scale
            span, beta_l = (cuts[j].hi - cuts[j].lo) * scale, cuts[j].beta_l
            for i in range(count):
                start = lo + (beta_l * nodes.log_l[i] - nodes.mean_m[i]) * scale
                inside, first, second = normal_between(start, start + span)
                miss = 1.0 - inside if inside < 1.0 else 1e-30
                # This line is the first to pass. Unlike 1 − Π miss, that is accurate when small.
                nodes.kept[i] += nodes.miss[i] * inside
                nodes.miss[i] *= miss
                nodes.line_miss[j, i] = miss
                nodes.line_shift[j, i] = first * scale
                nodes.line_spread[j, i] = 0.5 * second * scale * scale
        for j in range(len(lines)):
            if not covered >> j & 1:
                continue
            shift = spread = 0.0
            for i in range(count):
                others_miss = nodes.miss[i] / nodes.line_miss[j, i]
                nodes.d_kept[i] += others_miss * nodes.line_shift[j, i]
                shift += others_miss * nodes.line_shift[j, i]
                spread += others_miss * nodes.line_spread[j, i]
            d_lines[j].beta_0 += 2.0 * shift
            d_lines[j].sigma_bl += 8.0 * lines[j].sigma_bl * spread
            d_var_m += spread if n_covered == 1 else 0.5 * shift * x / sd_m
    return d_var_m
