"""The density of the observed sources, and its gradient. Sources are in every inner loop."""

import math
from typing import NamedTuple

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.kernels._components import add_moments
from bhmf_dash.kernels._fastmath import LN_2PI, exp, log
from bhmf_dash.kernels._jit import kernel, scratch
from bhmf_dash.kernels._parameters import Records


class Sources(NamedTuple):
    """The fitted sources as columns, with zero where a value is missing."""

    log_z: Floats  # (n,)
    log_l: Floats  # (n,)
    has_width: Floats  # (lines, n): 1 or 0
    virial_product: Floats  # (lines, n): β_l l_j + 2 v_j, the mass estimate before β_0
    width_variance: Floats  # (lines, n), dex²
    direct_mass: Floats  # (n,)
    direct_precision: Floats  # (n,), dex⁻²
    log_constant: Floats  # (n,): the factors of 2π, the Jacobians and the direct mass's norm


class SourceScratch(NamedTuple):
    log_density: Floats  # (n,): each source's, after `sources_log_density`
    estimate: Floats  # (n,): the inverse-variance mean of its mass estimates
    precision: Floats  # (n,): of that mean; zero where it has none
    peak: Floats
    total: Floats  # term × total is each component's share of a source
    d_estimate: Floats
    d_precision: Floats
    line_precision: Floats  # (lines, n)
    term: Floats  # (K, n)
    shrink: Floats  # (K, n): 1 / (1 + var_m precision)

    @classmethod
    def empty(cls, n: int, lines: int, components: int) -> "SourceScratch":
        shapes = [(n,)] * 7 + [(lines, n), (components, n), (components, n)]
        return cls(*map(scratch, shapes))


def log_constant(has_width: Floats, direct_precision: Floats) -> Floats:
    """The part of each source's log density that no parameter touches."""
    direct = np.where(direct_precision > 0, direct_precision, 2 * math.pi)
    widths = has_width.sum(axis=0) * (math.log(2) - LN_2PI / 2)
    return widths + 0.5 * np.log(direct / (2 * math.pi)) - LN_2PI


@kernel
def _collapse_estimates(sources: Sources, lines: Records, work: SourceScratch) -> None:
    """Reduce each source's mass estimates to one; start log_density with the factor left over."""
    n = len(sources.log_z)
    estimate, precision, norm = work.estimate, work.precision, work.total
    for i in range(n):
        precision[i] = sources.direct_precision[i]
        estimate[i] = sources.direct_precision[i] * sources.direct_mass[i]
        norm[i] = 1.0
    for j in range(len(lines)):
        variance, offset = lines[j].sigma_bl ** 2, 2.0 * lines[j].beta_0
        for i in range(n):
            tau = sources.has_width[j, i] * 0.25 / (variance + sources.width_variance[j, i])
            work.line_precision[j, i] = tau
            precision[i] += tau
            estimate[i] += tau * (sources.virial_product[j, i] - offset)
            norm[i] *= tau + (1.0 - sources.has_width[j, i])
    for i in range(n):
        estimate[i] /= precision[i] + 1e-100
        work.log_density[i] = sources.log_constant[i] + 0.5 * log(norm[i])
    for j in range(len(lines)):
        offset = 2.0 * lines[j].beta_0
        for i in range(n):
            residual = sources.virial_product[j, i] - offset - estimate[i]
            work.log_density[i] -= 0.5 * work.line_precision[j, i] * residual * residual


@kernel
def _line_of(g: Records) -> tuple[float, float, float, float, float, float]:
    """A regression's coefficients as plain numbers, which a loop can keep in registers."""
    return g.mean_y, g.mean_l, g.slope_l, g.mean_m, g.slope_m, g.gain


@kernel
def _residuals(
    line: tuple[float, float, float, float, float, float], y: float, l: float, m: float
) -> tuple[float, float, float]:
    mean_y, mean_l, slope_l, mean_m, slope_m, gain = line
    dy = y - mean_y
    r = l - mean_l - slope_l * dy
    return dy, r, m - mean_m - slope_m * dy - gain * r


@kernel
def sources_log_density(
    sources: Sources, lines: Records, regressions: Records, work: SourceScratch
) -> float:
    """The sum of ln p(source)."""
    _collapse_estimates(sources, lines, work)
    n = len(sources.log_z)
    peak, total = work.peak, work.total
    for i in range(n):
        peak[i], total[i] = -1e300, 0.0
    for k in range(len(regressions)):
        g = regressions[k]
        line, var_m, tau_y, tau_l = _line_of(g), g.var_m, 1.0 / g.var_y, 1.0 / g.var_l
        height = g.log_weight + 0.5 * math.log(tau_y * tau_l)
        for i in range(n):
            dy, r, dm = _residuals(line, sources.log_z[i], sources.log_l[i], work.estimate[i])
            shrink = 1.0 / (1.0 + var_m * work.precision[i])
            term = height - 0.5 * (
                tau_y * dy * dy + tau_l * r * r + work.precision[i] * shrink * dm * dm
            )
            work.shrink[k, i], work.term[k, i] = shrink, term
            peak[i] = term if term > peak[i] else peak[i]
    # Scaling by the largest term keeps the density of a far outlier finite and right.
    for k in range(len(regressions)):
        for i in range(n):
            term = exp(work.term[k, i] - peak[i]) * math.sqrt(work.shrink[k, i])
            work.term[k, i] = term
            total[i] += term
    result = 0.0
    for i in range(n):
        value = work.log_density[i] + peak[i] + log(total[i])
        work.log_density[i] = value
        total[i] = 1.0 / total[i]
        result += value
    return result


@kernel
def add_source_moments(
    sources: Sources,
    lines: Records,
    regressions: Records,
    work: SourceScratch,
    moments: Records,
    d_lines: Records,
) -> None:
    """Add the gradient of the latest `sources_log_density` to `moments` and `d_lines`."""
    n = len(sources.log_z)
    for i in range(n):
        work.d_estimate[i], work.d_precision[i] = 0.0, 0.0
    for k in range(len(regressions)):
        line, var_m = _line_of(regressions[k]), regressions[k].var_m
        one = y = yy = r1 = ry = rr = shift = shift_y = shift_r = spread = 0.0
        for i in range(n):
            dy, r, dm = _residuals(line, sources.log_z[i], sources.log_l[i], work.estimate[i])
            share, shrink = work.term[k, i] * work.total[i], work.shrink[k, i]
            tau = work.precision[i] * shrink
            pull = share * tau * dm
            one += share
            y += share * dy
            yy += share * dy * dy
            r1 += share * r
            ry += share * r * dy
            rr += share * r * r
            shift += pull
            shift_y += pull * dy
            shift_r += pull * r
            spread += tau * (pull * dm - share)
            work.d_estimate[i] -= share * shrink * dm
            work.d_precision[i] -= 0.5 * share * shrink * (var_m + shrink * dm * dm)
        add_moments(moments[k], (one, y, yy, r1, ry, rr, shift, shift_y, shift_r))
        moments[k].spread += 0.5 * spread
    # d_estimate is the derivative in the mean estimate, over that mean's precision.
    for j in range(len(lines)):
        offset, d_mass, d_variance = 2.0 * lines[j].beta_0, 0.0, 0.0
        for i in range(n):
            tau = work.line_precision[j, i]
            residual = sources.virial_product[j, i] - offset - work.estimate[i]
            d_mass += tau * (work.d_estimate[i] - residual)
            d_tau = work.d_precision[i] + residual * (work.d_estimate[i] - 0.5 * residual)
            d_variance -= tau * (0.5 + tau * d_tau)
        d_lines[j].beta_0 -= 2.0 * d_mass
        d_lines[j].sigma_bl += 8.0 * lines[j].sigma_bl * d_variance
