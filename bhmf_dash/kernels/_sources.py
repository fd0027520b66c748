"""The density of the observed sources, and its gradient: eight sources at a time, in one pass.

This is the twin of `model._sources.ln_source_density`. A *block* is eight sources, one in each lane
(see `_lanes`), and a *row* is one quantity for those eight. Each block goes through four steps:

    _weigh         the precisions of its mass estimates, unless the last block's still hold
    _collapse      the estimates' weighted mean, as in `model._sources.mean_estimate`
    _mixture       the density of y, l and that mean, summed over the components
    _add_moments   the sums that the gradient is made from

dy and r are as in `_components`, and dm is the mean estimate less the component's mean of m.
"""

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

# Each line below numbers some rows, and its last name is their count.
# A block begins with these. Most are fields of SourceColumns. _PRESENT is how many times the source
# counts, which is zero for padding. _CONSTANT is the part of ln p(source) that no parameter moves.
_LOG_Z, _LOG_L, _PRESENT, _CONSTANT, _DIRECT_MASS, _DIRECT_PRECISION, _FIRST_LINE = range(7)
# These follow, once for each line.
_HAS_WIDTH, _VIRIAL, _WIDTH_VARIANCE, _PER_LINE = range(4)
# Scratch rows for each component: its term of the density; 1 / √(1 + var_m × the estimates' summed
# precision); r; and dm.
_TERM, _ROOT, _R, _DM, _PER_COMPONENT = range(5)
# Scratch rows for each line: its estimate's precision; the estimate; and, summed over the blocks,
# the log density's derivative in the estimate and minus its derivative in the estimate's variance.
_TAU, _MASS, _D_MASS, _D_VARIANCE, _PER_LINE_WORK = range(5)


class Sources(NamedTuple):
    """The fitted sources, rearranged by `packed` into blocks of eight."""

    number: int  # The n of P⁻ⁿ.
    blocks: Floats  # (blocks, rows, LANES)
    lines_seen: Indices  # (blocks,): bit j is set if any of its sources has line j
    new_errors: Mask  # (blocks,): whether its errors differ from those of the block before
    places: Indices  # (n,): each source's place, as LANES × its block + its lane


def packed(columns: SourceColumns, weights: Floats | None = None) -> Sources:
    """Arrange the sources in blocks. Each counts once, or as many times as its entry in `weights`.

    Sources with the same lines and errors go together, so that blocks can skip work.
    """
    count = len(columns.log_z)
    lines = len(columns.has_width)
    line_bits = (2 ** np.arange(lines) @ columns.has_width).astype(np.int64)
    order = np.lexsort([*columns.width_variance, columns.direct_precision, line_bits])
    # A precision of 2π gives a norm of one, for sources with no direct mass.
    direct = np.where(columns.direct_precision > 0, columns.direct_precision, 2 * math.pi)
    # The factors of 2π, the Jacobians and the direct mass's norm.
    constant = columns.has_width.sum(axis=0) * (math.log(2) - LN_2PI / 2)
    constant += 0.5 * np.log(direct / (2 * math.pi)) - LN_2PI
    rows = [columns.log_z, columns.log_l, np.ones(count) if weights is None else weights, constant]
    rows += [columns.direct_mass, columns.direct_precision]
    for j in range(lines):
        rows += [columns.has_width[j], columns.virial_product[j], columns.width_variance[j]]
    # Copies of the last source fill the last block, and count for nothing.
    padded = np.pad(order, (0, -count % LANES), "edge").reshape(-1, LANES)
    blocks = scratch((len(padded), len(rows), LANES))
    for i, row in enumerate(rows):
        blocks[:, i] = row[padded]
    blocks[-1, _PRESENT, count - padded.size + LANES :] = 0
    errors = np.vstack([line_bits, columns.direct_precision, columns.width_variance])[:, padded]
    return Sources(
        number=count,
        blocks=blocks,
        lines_seen=np.bitwise_or.reduce(line_bits[padded], axis=1),
        new_errors=np.r_[True, np.diff(errors, axis=1).any(axis=(0, 2))],
        places=np.argsort(order),
    )


class SourceScratch(NamedTuple):
    """Scratch space for `sources_log_density`. Each array is rows of LANES floats, end to end."""

    log_density: Floats  # Each source's, by its place.
    components: Floats  # _PER_COMPONENT rows for each.
    lines: Floats  # _PER_LINE_WORK rows for each.
    sums: Floats  # Each component's MOMENTS, not yet summed over the lanes.

    @classmethod
    def empty(cls, sources: Sources, lines: int, components: int) -> "SourceScratch":
        return cls(
            log_density=scratch(len(sources.blocks) * LANES),
            components=scratch(_PER_COMPONENT * components * LANES),
            lines=scratch(_PER_LINE_WORK * lines * LANES),
            sums=scratch(MOMENT_COUNT * components * LANES),
        )


@kernel
def _weigh(
    blocks: Floats, at: int, seen: int, lines: Records, regressions: Records, work: SourceScratch
) -> tuple[Lanes, Lanes]:
    """Fill the _TAU and _ROOT rows, which depend on a block's errors but not on its values.

    `at` is the block's first row, and `seen` is its `lines_seen`. Returns the sum of all the
    estimates' precisions, and the product of those of the lines that each source has.
    """
    precision = load(blocks, at + _DIRECT_PRECISION)
    norm = spread(1.0)
    for j in range(len(lines)):
        if seen >> j & 1:
            row = at + _FIRST_LINE + _PER_LINE * j
            has, variance = load(blocks, row + _HAS_WIDTH), load(blocks, row + _WIDTH_VARIANCE)
            tau = 0.25 * has / (lines[j].sigma_bl ** 2 + variance)
            store(work.lines, _PER_LINE_WORK * j + _TAU, tau)
            # A missing line has tau = 0, so it adds nothing and multiplies by one.
            precision = precision + tau
            norm = norm * (tau + (1.0 - has))
    for k in range(len(regressions)):
        root = 1.0 / sqrt(1.0 + regressions[k].var_m * precision)
        store(work.components, _PER_COMPONENT * k + _ROOT, root)
    return precision, norm


@kernel
def _collapse(
    blocks: Floats, at: int, seen: int, lines: Records, variance: Lanes, work: Floats
) -> tuple[Lanes, Lanes]:
    """The weighted mean of each source's mass estimates, and the lines' χ² about it.

    `variance` is that of the mean. The lines' scratch rows are `work`, where this fills _MASS.
    """
    estimate = load(blocks, at + _DIRECT_PRECISION) * load(blocks, at + _DIRECT_MASS)
    for j in range(len(lines)):
        if seen >> j & 1:
            mass = load(blocks, at + _FIRST_LINE + _PER_LINE * j + _VIRIAL) - 2.0 * lines[j].beta_0
            store(work, _PER_LINE_WORK * j + _MASS, mass)
            estimate += load(work, _PER_LINE_WORK * j + _TAU) * mass
    estimate = estimate * variance
    misfit = spread(0.0)
    for j in range(len(lines)):
        if seen >> j & 1:
            residual = load(work, _PER_LINE_WORK * j + _MASS) - estimate
            misfit += load(work, _PER_LINE_WORK * j + _TAU) * residual * residual
    return estimate, misfit


@kernel
def _mixture(
    y: Lanes, l: Lanes, estimate: Lanes, precision: Lanes, regressions: Records, work: Floats
) -> tuple[Lanes, Lanes]:
    """The density of y, l and the mean `estimate`, as exp(peak) × summed; returns those two.

    Taking out the largest exponent keeps the density of a far outlier finite and right. The
    components' scratch rows are `work`, where this leaves each one's part of `summed` in _TERM.
    """
    peak, summed = spread(-1e300), spread(0.0)
    for k in range(len(regressions)):
        reg = regressions[k]
        row = _PER_COMPONENT * k
        dy = y - reg.mean_y
        r = l - reg.mean_l - reg.slope_l * dy
        dm = estimate - reg.mean_m - reg.slope_m * dy - reg.gain * r
        shrunk = load(work, row + _ROOT) * dm
        term = reg.log_height - 0.5 * (
            reg.tau_y * dy * dy + reg.tau_l * r * r + precision * shrunk * shrunk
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
    """Add one block to each component's MOMENTS in work.sums, after `_mixture` has run on it.

    `weight` turns a component's _TERM into its share of the source. Returns the log density's
    derivative in the mean estimate, divided by `precision`; and its derivative in `precision`.
    """
    d_estimate = spread(0.0)
    d_precision = spread(0.0)
    sums = work.sums
    for k in range(len(regressions)):
        reg = regressions[k]
        row = _PER_COMPONENT * k
        at = MOMENT_COUNT * k
        share = load(work.components, row + _TERM) * weight
        root = load(work.components, row + _ROOT)
        dy = y - reg.mean_y
        r = load(work.components, row + _R)
        dm = load(work.components, row + _DM)
        shrink = root * root  # Times `precision`, it is tau: the precision of dm.
        along_y = share * dy
        along_r = share * r
        shrunk = share * shrink
        tau = precision * shrink
        pull = shrunk * precision * dm
        # In the order of MOMENTS.
        moments = (
            share,
            along_y,
            along_y * dy,
            along_r,
            along_r * dy,
            along_r * r,
            pull,
            pull * dy,
            pull * r,
            0.5 * tau * (pull * dm - share),
        )
        for i in range(MOMENT_COUNT):
            add(sums, at + i, moments[i])
        d_estimate -= shrunk * dm
        d_precision -= shrunk * (reg.var_m + shrink * dm * dm)
    return d_estimate, 0.5 * d_precision


@kernel
def sources_log_density(
    sources: Sources, lines: Records, regressions: Records, work: SourceScratch, gradient: bool
) -> float:
    """The sum of ln p(source). Each source's own is left in work.log_density.

    `lines` is (lines,) of CALIBRATION, and `regressions` is (K,) of REGRESSION. With `gradient`, it
    also prepares the sums that `add_source_moments` collects.
    """
    blocks = sources.blocks
    result = spread(0.0)
    precision = variance = norm = result
    for row in range(len(work.sums) // LANES):  # Clear the sums: `result` is still zero.
        store(work.sums, row, result)
    for row in range(len(work.lines) // LANES):
        store(work.lines, row, result)
    for block in range(len(blocks)):
        at = block * blocks.shape[1]
        seen = sources.lines_seen[block]
        y = load(blocks, at + _LOG_Z)
        present = load(blocks, at + _PRESENT)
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
