"""Posterior predictive checks: does the fitted model make catalogues like the real one?

Each check is a few binned statistics, of the data and of mock surveys from the posterior. Its
`p_value` is the share of mocks that lie further from the mocks' mean. With many sources that is
tiny for any model, so each also has a `misfit`: the root-mean-square gap, less what noise explains.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from astropy.table import Table, vstack

from bhmf_dash._common import Floats
from bhmf_dash.analysis._fields import JOINED_MOCKS, field_choices, field_count
from bhmf_dash.analysis._mocks import Mock, MockSurvey
from bhmf_dash.inference._draws import Draws
from bhmf_dash.model._parameters import Theta
from bhmf_dash.model._sources import mean_log_fwhm, sd_log_fwhm
from bhmf_dash.sample._survey_sample import SurveySample

SUSPICIOUS_P = 0.02
AXES = ("log_l", "z")  # What the widths are followed against.
STATISTICS = ("mean", "scatter")
_MOCKS = 300
# The limits on time, in quasars drawn. Past the first, there are fewer mocks, but still enough to
# give a p-value under 0.01. A mock that alone would pass the second is left out.
_QUASARS_IN_ALL, _FEWEST_MOCKS = 3e7, 120
_QUASARS_IN_ONE = 1e6
_QUASARS_PER_SOURCE = 10  # A large catalogue adds this many to the limit for one mock.
_FEWEST_IN_BIN, _MOST_BINS = 25, 8
_NEIGHBOURS = 10  # A mock source is measured like one of so many on each side in redshift.
_TREND_LABELS = ("quantity", "statistic", "against")
_TREND_NUMBERS = (
    "lo",
    "hi",
    "centre",
    "observed",
    "predicted",
    "predicted_lo90",
    "predicted_hi90",
    "p_value",
    "misfit",
)
_TREND_COLUMNS = _TREND_LABELS + _TREND_NUMBERS


class PredictiveChecks(NamedTuple):
    """The data beside mock surveys. Both tables have a row for each bin of each check.

    The columns are quantity (z, log_l or log_fwhm_<line>), the bin's lo and hi, observed, the
    mocks' median (predicted) with predicted_lo90 and predicted_hi90, and the whole check's p_value
    and misfit. `trends` also has statistic, against (the axis that is binned), and centre (the
    data's mean on that axis). If a large survey's mocks were joined from fields (see `_fields`),
    the tables' meta say so, under "mocks".
    """

    histograms: Table  # Counts by redshift, luminosity and each width. misfit is a fraction.
    trends: Table  # The mean and sd of each log width, by luminosity and redshift. misfit is dex.
    unmade: float  # The share of the mocks that were too large to draw, and are left out.
    note: str = ""  # That in words, if there are any. It is also in both tables' meta.


def predictive_checks(draws: Draws) -> PredictiveChecks:
    """The data's statistics, with the median and the central 90% of those of mock surveys.

    Each survey that has sources is checked by itself. With several, the tables end with the column
    survey, which holds its label.
    """
    draws = draws.thinned(_MOCKS)
    parts = draws.problem.sample.parts
    rng = np.random.default_rng([draws.problem.settings.sampler.seed, _MOCKS, 0])
    if len(parts) == 1:
        return _check_survey(draws, parts[0], rng)
    each = {part.label: _check_survey(draws, part, rng) for part in parts if len(part)}
    for label, checks in each.items():
        for table in (checks.histograms, checks.trends):
            table["survey"] = np.full(len(table), label)
    worst = max(each.values(), key=lambda checks: checks.unmade)
    return worst._replace(
        histograms=vstack([x.histograms for x in each.values()], metadata_conflicts="silent"),
        trends=vstack([x.trends for x in each.values()], metadata_conflicts="silent"),
    )


def of_survey(checks: Table, label: str) -> Table:
    """The rows of one of the tables of PredictiveChecks that concern the survey with this label."""
    return checks[checks["survey"] == label] if "survey" in checks.colnames else checks


def _check_survey(draws: Draws, sample: SurveySample, rng: np.random.Generator) -> PredictiveChecks:
    """The checks of one survey's sources, against a mock survey from each of the draws."""
    data = _quantities(sample, sample)
    edges = {
        name: _edges(x[np.isfinite(x)], sample.survey.z_range if name == "z" else None)
        for name, x in data.items()
        if np.isfinite(x).any()
    }
    trend_edges = {
        (name, axis): _equal_shares(data[axis][np.isfinite(x)])
        for name, x in data.items()
        if name not in AXES and np.isfinite(x).sum() >= _FEWEST_IN_BIN
        for axis in AXES
    }
    # In each list the data come first, and then the mocks of one field each.
    counts: dict[str, list[Floats]] = {name: [] for name in edges}
    sums: dict[tuple[str, str], list[Floats]] = {pair: [] for pair in trend_edges}

    def record(values: dict[str, Floats]) -> None:
        for name, bins in edges.items():
            x = values[name]
            counts[name].append(np.histogram(x[np.isfinite(x)], bins)[0])
        for (name, axis), bins in trend_edges.items():
            sums[name, axis].append(_power_sums(values[axis], values[name], bins))

    record(data)
    fields = field_count(len(sample))
    most = _QUASARS_IN_ONE + _QUASARS_PER_SOURCE * len(sample) / fields
    mock_survey = MockSurvey(replace(sample.survey, area=sample.survey.area / fields), most)
    measure = _Measurement(sample)
    populations, unmade = _affordable(draws, mock_survey, most)
    for theta, total in populations:
        mock = mock_survey.draw(theta, total, rng)
        record(_quantities(sample, measure(mock, theta, rng)))

    choices = field_choices(len(populations), fields, rng)
    histograms = [
        _histogram(name, edges[name], _of_whole_surveys(rows, choices))
        for name, rows in counts.items()
    ]
    trends = []
    for (name, axis), rows in sums.items():
        bins = trend_edges[name, axis]
        stack = np.array([_moments(each) for each in _of_whole_surveys(rows, choices)])
        with_width = np.where(np.isfinite(data[name]), data[axis], np.nan)
        centre = _moments(_power_sums(data[axis], with_width, bins))[0]
        for i, statistic in enumerate(STATISTICS):
            labels = {"quantity": name, "statistic": statistic, "against": axis}
            trends.append(_trend(labels, bins, centre, stack[:, i]))
    types = [str] * len(_TREND_LABELS) + [float] * len(_TREND_NUMBERS)
    checks = PredictiveChecks(
        histograms=vstack(histograms),
        trends=vstack(trends) if trends else Table(names=_TREND_COLUMNS, dtype=types),
        unmade=unmade,
        note=_unmade_note(unmade, draws.problem.settings.model.prior),
    )
    for table in (checks.histograms, checks.trends):
        if checks.note:
            table.meta["note"] = checks.note
        if fields > 1:
            table.meta["mocks"] = JOINED_MOCKS
    return checks


def _of_whole_surveys(rows: list[Floats], choices: Floats) -> Floats:
    """The data's counts or sums, and then those of each mock survey: (1 + surveys, ...).

    `rows` has the data's and then each mock field's. `choices` is from `field_choices`.
    """
    stacked = np.array(rows)
    joined = np.einsum("sf,f...->s...", choices, stacked[1:]).astype(stacked.dtype)
    return np.concatenate([stacked[:1], joined])


def _affordable(
    draws: Draws, mock_survey: MockSurvey, most: float
) -> tuple[list[tuple[Theta, float]], float]:
    """The parameters and N of the draws to make mocks from, and the share that cost over `most`."""
    layout = draws.problem.model.layout
    with np.errstate(over="ignore"):
        totals = 10 ** draws.log_total.ravel()
    thetas = [layout.view(flat) for flat in draws.theta.flat.reshape(-1, layout.size)]
    populations = list(zip(thetas, totals.tolist(), strict=True))
    costs = np.array([mock_survey.cost(theta, total) for theta, total in populations])
    chosen = np.flatnonzero(costs <= most)  # NaN is too large.
    unmade = 1 - len(chosen) / len(costs)
    in_all = costs[chosen].sum()
    if in_all > _QUASARS_IN_ALL and len(chosen) > _FEWEST_MOCKS:
        count = max(_FEWEST_MOCKS, int(len(chosen) * _QUASARS_IN_ALL / in_all))
        chosen = chosen[np.linspace(0, len(chosen) - 1, count).astype(int)]
    return [populations[i] for i in chosen], unmade


def _unmade_note(unmade: float, prior: str) -> str:
    """Words for the share `unmade` of the mocks that were left out, or "" if none was."""
    if unmade == 0:
        return ""
    which = "mock surveys cannot be drawn"
    if unmade < 1:
        which = f"{unmade:.1%} of the mock surveys cannot be drawn, and are left out"
    remedy = "Widen the cuts, or use the weak prior." if prior == "paper" else "Widen the cuts."
    return f"The fit hides so many quasars outside the survey's cuts that {which}. {remedy}"


class _Measurement:
    """Gives mock sources the gaps, the errors and the colours of real ones near in redshift."""

    def __init__(self, sample: SurveySample) -> None:
        self._sample = sample
        self._order = np.argsort(sample.z, kind="stable")
        self._rising_z = sample.z[self._order]

    def __call__(self, mock: Mock, theta: Theta, rng: np.random.Generator) -> Mock:
        sample = self._sample
        log_fwhm = mock.log_fwhm.copy()
        rank = np.searchsorted(self._rising_z, mock.z)
        rank += rng.integers(-_NEIGHBOURS, _NEIGHBOURS, len(rank))
        like = self._order[rank.clip(0, len(sample) - 1)]  # The real source that each one copies.
        for j, line in enumerate(sample.survey.lines):
            missing = np.isnan(sample.log_fwhm[j, like])
            if sample.survey.fwhm_range is None:
                beta_0, sigma_bl = theta.lines[j]
                line_log_l = mock.log_l + sample.line_log_l[j, like] - sample.log_l[like]
                mean = mean_log_fwhm(line, beta_0, line_log_l, mock.log_mass)
                log_fwhm[j] = rng.normal(
                    mean, sd_log_fwhm(line, sigma_bl, sample.width_error[j, like])
                )
            else:  # The widths that passed the cut must stay as they are.
                missing &= line.covered(sample.z[like])
            log_fwhm[j, missing] = np.nan
        return mock._replace(log_fwhm=log_fwhm)


def _quantities(sample: SurveySample, data: SurveySample | Mock) -> dict[str, Floats]:
    """The columns of `data` that are checked, by name. `sample` only names the lines."""
    widths = {
        f"log_fwhm_{line.name}": data.log_fwhm[j] for j, line in enumerate(sample.survey.lines)
    }
    return {"z": data.z, "log_l": data.log_l, **widths}


def _edges(values: Floats, span: tuple[float, float] | None) -> Floats:
    """The edges of a histogram's bins, across `span` if there is one.

    Otherwise they cover the values, with an empty bin at each end where a mock can show what the
    data lack.
    """
    bins = int(np.clip(np.sqrt(len(values)), 6, 18))
    if span is not None:
        return np.linspace(*span, bins + 1)
    step = max(np.ptp(values), 0.1) / bins
    return values.min() + step * np.linspace(-1.01, bins + 1.01, bins + 3)


def _equal_shares(values: Floats) -> Floats:
    """The edges of bins that hold equal numbers of the values."""
    bins = min(len(values) // _FEWEST_IN_BIN, _MOST_BINS)
    return np.quantile(values, np.linspace(0, 1, bins + 1))


def _power_sums(x: Floats, values: Floats, edges: Floats) -> Floats:
    """The number, the sum and the sum of squares of the finite `values` in bins of x: (3, bins)."""
    known = np.isfinite(values)
    index, values = np.searchsorted(edges[1:-1], x[known]), values[known]
    return np.array([np.bincount(index, values**n, len(edges) - 1) for n in range(3)], float)


def _moments(power_sums: Floats) -> Floats:
    """The mean and sd in each bin, from its `_power_sums`: (2, bins). NaN for under two values."""
    count, total, squares = power_sums
    count = np.where(count > 1, count, np.nan)
    variance = np.maximum(squares - total**2 / count, 0) / (count - 1)
    return np.array([total / count, np.sqrt(variance)])


def _compared(rows: Floats, floor: float) -> tuple[dict[str, Floats], Floats]:
    """The data (the first of `rows`) against the mocks (the rest), bin by bin.

    `floor` is added to the mocks' variance. Returns the columns of a table, and each bin's squared
    gap less that variance. With no mocks, all but the data are NaN.
    """
    observed, mocks = rows[0], rows[1:]
    if len(mocks) == 0:
        unknown = np.full(len(observed), np.nan)
        names = ("predicted", "predicted_lo90", "predicted_hi90", "p_value")
        return {"observed": observed, **dict.fromkeys(names, unknown)}, unknown
    squares = (rows - mocks.mean(axis=0)) ** 2
    distance = (squares / (mocks.var(axis=0) + floor)).sum(axis=1)
    lo, median, hi = np.percentile(mocks, (5, 50, 95), axis=0)
    columns = {
        "observed": observed,
        "predicted": median,
        "predicted_lo90": lo,
        "predicted_hi90": hi,
    }
    columns["p_value"] = np.full(len(observed), np.mean(distance >= distance[0]))
    return columns, squares[0] - mocks.var(axis=0)


def _histogram(name: str, edges: Floats, counts: Floats) -> Table:
    """One check's rows of `histograms`. `counts` is (1 + mocks, bins), with the data first."""
    columns, excess = _compared(counts, floor=1)
    part = Table({"lo": edges[:-1], "hi": edges[1:], **columns})
    part.add_column(name, name="quantity", index=0)
    usual = counts[1:].sum(axis=0) / max(len(counts) - 1, 1)
    size = (counts[0] + usual) / 2 + 1
    part["misfit"] = np.sqrt(np.maximum(np.sum(excess / size), 0) / counts[0].sum())
    return part


def _trend(labels: dict[str, str], edges: Floats, centre: Floats, rows: Floats) -> Table:
    """One check's rows of `trends`. `rows` is its statistic, (1 + mocks, bins), the data first."""
    # A mock that leaves a bin nearly empty says nothing there; the histograms judge its counts.
    known = np.isfinite(rows[1:])
    usual = np.where(known, rows[1:], 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    usual = np.where(known.any(axis=0), usual, np.nan_to_num(rows[0]))
    columns, excess = _compared(np.where(np.isfinite(rows), rows, usual), floor=1e-12)
    part = Table({"lo": edges[:-1], "hi": edges[1:], "centre": centre, **columns})
    for name, label in labels.items():
        part[name] = label
    part["misfit"] = np.sqrt(np.maximum(excess.mean(), 0))
    return part[_TREND_COLUMNS]
