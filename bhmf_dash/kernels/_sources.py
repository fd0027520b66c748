"""The density of the observed sources, and its gradient: eight sources at a time, in one pass."""

import math
from typing import NamedTuple

import numpy as np

from bhmf_dash._common import Floats, Indices, Mask
from bhmf_dash.kernels._components import MOMENT_COUNT
from bhmf_dash.kernels._fastmath import LN_2PI, exp, log
from bhmf_dash.kernels._jit import kernel, scratch
from bhmf_dash.kernels._lanes import LANES, Lanes, add, larger, load, spread, sqrt, store, total
from bhmf_dash.model._parameters import Records
from bhmf_dash.model._sources import SourceColumns

# The rows of a block of sources; then three for each line.
_LOG_Z, _LOG_L, _PRESENT, _CONSTANT, _DIRECT_MASS, _DIRECT_PRECISION, _FIRST_LINE = range(7)
_HAS_WIDTH, _VIRIAL, _WIDTH_VARIANCE, _PER_LINE = range(4)
# The rows of scratch space for each component, and for each line.
_TERM, _ROOT, _R, _DM, _PER_COMPONENT = range(5)
_TAU, _MASS, _D_MASS, _D_VARIANCE, _PER_LINE_WORK = range(5)


class Sources(NamedTuple):
    number: int
    blocks: Floats  # (blocks, rows, LANES)
    lines_seen: Indices  # (blocks,): bit j is set if any of its sources has line j
    new_errors: Mask  # (blocks,): whether its errors differ from those of the block before
    places: Indices  # (n,): where each source went


def packed(columns: SourceColumns, weights: Floats | None = None) -> Sources:
    """Sources with the same lines and errors go together, so that blocks can skip work.

    Each counts once, or as many times as its entry in `weights`.
    """
    count, lines = len(columns.log_z), len(columns.has_width)
    bits = (2 ** np.arange(lines) @ columns.has_width).astype(np.int64)
    order = np.lexsort([*columns.width_variance, columns.direct_precision, bits])
    direct = np.where(columns.direct_precision > 0, columns.direct_precision, 2 * math.pi)
    # The factors of 2π, the Jacobians and the direct mass's norm.
    constant = columns.has_width.sum(axis=0) * (math.log(2) - LN_2PI / 2)
    constant += 0.5 * np.log(direct / (2 * math.pi)) - LN_2PI
    rows = [columns.log_z, columns.log_l, np.ones(count) if weights is None else weights, constant]
    rows += [columns.direct_mass, columns.direct_precision]
    for j in range(lines):
        rows += [columns.has_width[j], columns.virial_product[j], columns.width_variance[j]]
    padded = np.pad(order, (0, -count % LANES), "edge").reshape(-1, LANES)
    blocks = scratch((len(padded), len(rows), LANES))
    for i, row in enumerate(rows):
        blocks[:, i] = row[padded]
    blocks[-1, _PRESENT, count - padded.size + LANES :] = 0
    errors = np.vstack([bits, columns.direct_precision, columns.width_variance])[:, padded]
    new = np.r_[True, np.diff(errors, axis=1).any(axis=(0, 2))]
    seen = np.bitwise_or.reduce(bits[padded], axis=1)
    return Sources(count, blocks, seen, new, np.argsort(order))


class SourceScratch(NamedTuple):
    log_density: Floats  # Each source's, by its place.
    components: Floats
    lines: Floats
    sums: Floats  # Each component's MOMENTS, not yet summed over the lanes.

    @classmethod
    def empty(cls, sources: Sources, lines: int, components: int) -> "SourceScratch":
        rows = len(sources.blocks), _PER_COMPONENT * components, _PER_LINE_WORK * lines
        return cls(*(scratch(count * LANES) for count in (*rows, MOMENT_COUNT * components)))


@kernel
def _weigh(
    blocks: Floats, at: int, seen: int, lines: Records, regressions: Records, work: SourceScratch
) -> tuple[Lanes, Lanes]:
    """What depends on the errors alone: the estimates' summed precision, and the lines' product."""
    precision, norm = load(blocks, at + _DIRECT_PRECISION), spread(1.0)
    for j in range(len(lines)):
        if seen >> j & 1:
            row = at + _FIRST_LINE + _PER_LINE * j
            has, variance = load(blocks, row + _HAS_WIDTH), load(blocks, row + _WIDTH_VARIANCE)
            tau = 0.25 * has / (lines[j].sigma_bl ** 2 + variance)
            store(work.lines, _PER_LINE_WORK * j + _TAU, tau)
            precision, norm = precision + tau, norm * (tau + (1.0 - has))
    for k in range(len(regressions)):
        root = 1.0 / sqrt(1.0 + regressions[k].var_m * precision)
        store(work.components, _PER_COMPONENT * k + _ROOT, root)
    return precision, norm


@kernel
def _collapse(
    blocks: Floats, at: int, seen: int, lines: Records, variance: Lanes, work: Floats
) -> tuple[Lanes, Lanes]:
    """The weighted mean of each source's mass estimates, and the lines' χ² about it."""
    estimate = load(blocks, at + _DIRECT_PRECISION) * load(blocks, at + _DIRECT_MASS)
    for j in range(len(lines)):
        if seen >> j & 1:
            mass = load(blocks, at + _FIRST_LINE + _PER_LINE * j + _VIRIAL) - 2.0 * lines[j].beta_0
            store(work, _PER_LINE_WORK * j + _MASS, mass)
            estimate += load(work, _PER_LINE_WORK * j + _TAU) * mass
    estimate, misfit = estimate * variance, spread(0.0)
    for j in range(len(lines)):
        if seen >> j & 1:
            residual = load(work, _PER_LINE_WORK * j + _MASS) - estimate
            misfit += load(work, _PER_LINE_WORK * j + _TAU) * residual * residual
    return estimate, misfit


@kernel
def _mixture(
    y: Lanes, l: Lanes, estimate: Lanes, precision: Lanes, regressions: Records, work: Floats
) -> tuple[Lanes, Lanes]:
    """The density is exp(first) × second: so that of a far outlier stays finite and right."""
    peak, summed = spread(-1e300), spread(0.0)
    for k in range(len(regressions)):
        g, row = regressions[k], _PER_COMPONENT * k
        dy = y - g.mean_y
        r = l - g.mean_l - g.slope_l * dy
        dm = estimate - g.mean_m - g.slope_m * dy - g.gain * r
        shrunk = load(work, row + _ROOT) * dm
        term = g.log_height - 0.5 * (
            g.tau_y * dy * dy + g.tau_l * r * r + precision * shrunk * shrunk
        )
        store(work, row + _TERM, term)
        store(work, row + _R, r)
        store(work, row + _DM, dm)
        peak = larger(term, peak)
    for k in range(len(regressions)):
        row = _PER_COMPONENT * k
        term = exp(load(work, row + _TERM) - peak) * load(work, row + _ROOT)
        store(work, row + _TERM, term)
        summed += term
    return peak, summed


@kernel
def _add_moments(
    y: Lanes, precision: Lanes, weight: Lanes, regressions: Records, work: SourceScratch
) -> tuple[Lanes, Lanes]:
    """Returns the derivatives in the mean estimate, over its precision; and in that precision."""
    d_estimate, d_precision, sums = spread(0.0), spread(0.0), work.sums
    for k in range(len(regressions)):
        g, row, at = regressions[k], _PER_COMPONENT * k, MOMENT_COUNT * k
        share, root = (
            load(work.components, row + _TERM) * weight,
            load(work.components, row + _ROOT),
        )
        dy, r, dm = y - g.mean_y, load(work.components, row + _R), load(work.components, row + _DM)
        shrink = root * root
        along_y, along_r, shrunk, tau = share * dy, share * r, share * shrink, precision * shrink
        pull = shrunk * precision * dm
        moments = (
            share, along_y, along_y * dy, along_r, along_r * dy, along_r * r,
            pull, pull * dy, pull * r, 0.5 * tau * (pull * dm - share),
        )  # fmt: skip
        for i in range(MOMENT_COUNT):
            add(sums, at + i, moments[i])
        d_estimate -= shrunk * dm
        d_precision -= shrunk * (g.var_m + shrink * dm * dm)
    return d_estimate, 0.5 * d_precision


@kernel
def sources_log_density(
    sources: Sources, lines: Records, regressions: Records, work: SourceScratch, gradient: bool
) -> float:
    """The sum of ln p(source). With `gradient`, it also prepares for `add_source_moments`."""
    blocks, result = sources.blocks, spread(0.0)
    precision = variance = norm = result
    for row in range(len(work.sums) // LANES):
        store(work.sums, row, result)
    for row in range(len(work.lines) // LANES):
        store(work.lines, row, result)
    for block in range(len(blocks)):
        at, seen = block * blocks.shape[1], sources.lines_seen[block]
        y, present = load(blocks, at + _LOG_Z), load(blocks, at + _PRESENT)
        if sources.new_errors[block]:
            precision, norm = _weigh(blocks, at, seen, lines, regressions, work)
            variance = 1.0 / (precision + 1e-100)
        estimate, misfit = _collapse(blocks, at, seen, lines, variance, work.lines)
        l = load(blocks, at + _LOG_L)
        peak, summed = _mixture(y, l, estimate, precision, regressions, work.components)
        value = load(blocks, at + _CONSTANT) + peak + 0.5 * (log(summed * summed * norm) - misfit)
        store(work.log_density, block, value)
        result += present * value
        if not gradient:
            continue
        d_estimate, d_precision = _add_moments(y, precision, present / summed, regressions, work)
        for j in range(len(lines)):
            if seen >> j & 1:
                row = _PER_LINE_WORK * j
                tau = load(work.lines, row + _TAU)
                residual = load(work.lines, row + _MASS) - estimate
                d_tau = d_precision + residual * (d_estimate - 0.5 * present * residual)
                add(work.lines, row + _D_MASS, tau * (d_estimate - present * residual))
                add(work.lines, row + _D_VARIANCE, tau * (0.5 * present + tau * d_tau))
    return total(result)


@kernel
def add_source_moments(
    lines: Records, work: SourceScratch, moments: Floats, d_lines: Records
) -> None:
    """Add the latest `sources_log_density`'s gradient to `moments` (as floats) and `d_lines`."""
    for i in range(len(moments)):
        moments[i] += total(load(work.sums, i))
    for j in range(len(lines)):
        row = _PER_LINE_WORK * j
        d_lines[j].beta_0 -= 2.0 * total(load(work.lines, row + _D_MASS))
        d_lines[j].sigma_bl -= 8.0 * lines[j].sigma_bl * total(load(work.lines, row + _D_VARIANCE))
