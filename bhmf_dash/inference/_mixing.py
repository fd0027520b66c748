"""R̂ and the effective sample size (ESS) of many quantities at once, as in Vehtari et al. (2021).

ArviZ gives the same numbers, and the tests hold these to it. It takes one quantity at a time, which
is several times slower, and the chains stand idle while they are judged.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft, special, stats

from bhmf_dash._common import Floats

_TAIL_QUANTILES = (0.05, 0.95)


class Mixing(NamedTuple):
    """How well the chains have mixed. Each field has one entry for each quantity."""

    rhat: Floats  # Rank-normalised: the worse of that of the values and that of their spread.
    bulk_ess: Floats
    tail_ess: Floats  # The lesser of those of the 5% and 95% quantiles.


def measure_mixing(values: Floats) -> Mixing:
    """The `Mixing` of (quantities, chains, draws). A measure that is undefined is the worst.

    Each chain needs four draws or more.
    """
    half = values.shape[2] // 2
    # Cutting each chain in two makes a drift count as a disagreement.
    halves = np.concatenate([values[..., :half], values[..., -half:]], axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        scores = _normal_scores(halves)
        distances = np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True))
        rhat = np.fmax(_rhat(scores), _rhat(_normal_scores(distances)))
        bulk = _ess(scores)
        limits = np.quantile(values, _TAIL_QUANTILES, axis=(1, 2), keepdims=True)
        tail = np.min([_ess(1.0 * (halves <= limit)) for limit in limits], axis=0)
    undefined = np.isnan(values).any(axis=(1, 2))
    return Mixing(
        rhat=np.where(undefined | np.isnan(rhat), np.inf, rhat),
        bulk_ess=np.where(undefined, 0.0, bulk),
        tail_ess=np.where(undefined, 0.0, tail),
    )


def _normal_scores(values: Floats) -> Floats:
    """Each value's rank among all of its quantity's, as a standard normal quantile (eq. 14)."""
    pooled = values.reshape(len(values), -1)
    ranks = stats.rankdata(pooled, axis=1)
    return special.ndtri((ranks - 3 / 8) / (pooled.shape[1] + 1 / 4)).reshape(values.shape)


def _variances(values: Floats) -> tuple[Floats, Floats]:
    """Each quantity's mean variance within a chain, and its variance over all (eqs. 2 and 3)."""
    draws = values.shape[2]
    within = values.var(axis=2, ddof=1).mean(axis=1)
    return within, within * (draws - 1) / draws + values.mean(axis=2).var(axis=1, ddof=1)


def _rhat(values: Floats) -> Floats:
    """Each quantity's R̂ (eq. 4)."""
    within, overall = _variances(values)
    return np.sqrt(overall / within)


def _ess(values: Floats) -> Floats:
    """Each quantity's number of draws, divided by their autocorrelation time (eqs. 10 to 13)."""
    quantities, chains, draws = values.shape
    within, overall = _variances(values)
    padded = fft.next_fast_len(2 * draws, real=True)
    spectra = fft.rfft(values - values.mean(axis=2, keepdims=True), padded)
    power = (spectra.real**2 + spectra.imag**2).mean(axis=1)
    autocovariance = fft.irfft(power, padded)[:, :draws] / draws
    correlation = 1 - (within[:, None] - autocovariance) / overall[:, None]
    correlation[:, 0] = 1

    # Geyer's (1992) rule: add the lags in pairs, none above the one before, until a pair is not
    # positive. Of that last pair only the even lag counts, and only once.
    pair_count = max(1, (draws - 1) // 2)
    even = correlation[:, : 2 * pair_count : 2]
    pairs = even + correlation[:, 1 : 2 * pair_count : 2]
    ends = pairs <= 0
    ends[:, -1] = True
    last = ends.argmax(axis=1)
    summed = np.minimum.accumulate(pairs, axis=1).sum(
        axis=1, where=np.arange(pair_count) < last[:, None]
    )
    at_last = np.arange(quantities), last
    rest = np.where(pairs[at_last] >= 0, even[at_last], np.maximum(even[at_last], 0))
    total = chains * draws
    time = np.maximum(2 * summed + rest - 1, 1 / np.log10(total))
    return np.where(overall > 0, total / time, total)
