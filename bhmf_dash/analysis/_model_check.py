"""Whether a finished fit should be believed. Convergence judges the sampler; this, the model.

It looks for three kinds of fault: data that mock surveys from the fit do not resemble, a parameter
that fights its prior, and a scatter in luminosity too small to be physical. Finding none is no
proof, since the data say nothing about the quasars that the survey cannot see.
"""

import logging
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from astropy.table import Table
from scipy.integrate import cumulative_trapezoid

from bhmf_dash._common import PIVOT_LOG_MASS, Floats
from bhmf_dash.analysis._checks import prior_densities
from bhmf_dash.analysis._predictive import PredictiveChecks, of_survey, predictive_checks
from bhmf_dash.analysis._remedies import Remedy, advice, broad_prior, richer_model
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._problem import Problem, mass_estimates
from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.model._priors import departures
from bhmf_dash.survey._lines import LINE_LABELS

# A predictive check fails if it is both this unlikely and this large. A misfit of 0.02 dex in
# width is 0.04 dex in mass; on a slope of 2, that moves φ by 20%, as the limit on counts does.
FAILING_P = 0.01
LARGEST_COUNT_MISFIT, LARGEST_WIDTH_MISFIT = 0.2, 0.02
SMALLEST_SCATTER = 0.15  # dex. Variability and the variety of spectra alone give about as much.
_FAR_OUT = 0.002  # The share of the prior that lies beyond the posterior's median.
_NEAR_BOUND = 0.005  # That share, for a posterior that is densest at its bound.
_SUSPECT_NEAR_BOUND = 0.02  # The same, to be named as a likely cause in a fit that fails anyway.
_FAR_DEPARTURE = 4.0  # Of one Gaussian's relation from the common one, in prior widths.
_MOST_UNMADE = 0.05  # The share of the mocks that may be too large to draw.
_FEWEST_JUDGED = 20  # The values that a histogram needs before it can fail.

NO_PROOF = "That is no proof: the data cannot test the model where the survey is blind."
_PARAMETERS = {
    "alpha_m": "The slope of luminosity against mass",
    "sigma_l": "The scatter about the relation between mass and luminosity",
    "log_l_at_pivot": "The log luminosity at log M = 8.5",
    "alpha_z": "The slope of luminosity against redshift",
    **{f"beta_0_{x}": f"The zero point of the {name} widths" for x, name in LINE_LABELS.items()},
    **{f"sigma_bl_{x}": f"The scatter of the {name} widths" for x, name in LINE_LABELS.items()},
}
_AXES = {"z": "redshift", "log_l": "luminosity"}

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Reason:
    """Why a model check failed, or could not be made."""

    sentence: str  # The fault, its size and what to do.
    remedy: Remedy | None = None  # If a change of settings may cure it.


@dataclass(frozen=True)
class ModelCheck:
    """The verdict on a fit's model, with the reasons for it unless it passed."""

    passed: bool | None  # None if it could not be made.
    reasons: tuple[Reason, ...] = ()

    @property
    def headline(self) -> str:
        if self.passed is None:
            return "The model was not checked."
        if self.passed:
            return f"The model check found no fault. {NO_PROOF}"
        return "The model check failed: do not trust this fit."

    @property
    def remedies(self) -> list[Remedy]:
        """The reasons' remedies, each once."""
        return list(dict.fromkeys(reason.remedy for reason in self.reasons if reason.remedy))

    def as_dict(self) -> dict[str, Any]:
        """The verdict as summary.json holds it."""
        return {"passed": self.passed, "reasons": [reason.sentence for reason in self.reasons]}

    def __str__(self) -> str:
        return "\n".join([self.headline, *(f"  - {reason.sentence}" for reason in self.reasons)])


_lock = threading.Lock()
_predictions: WeakKeyDictionary[Snapshot, PredictiveChecks] = WeakKeyDictionary()


def predictions(snapshot: Snapshot) -> PredictiveChecks:
    """A fit's predictive checks. They are made once, however many views and files want them."""
    with _lock:
        found = _predictions.get(snapshot)
    if found is None:
        found = predictive_checks(snapshot.summary_draws())
        with _lock:
            _predictions[snapshot] = found
    return found


def check_model(snapshot: Snapshot) -> ModelCheck:
    """Judge a fit's model, which takes a second or more.

    A fit that has not converged can fail, but cannot pass.
    """
    if not snapshot.stage.finished:
        return _unchecked("The fit is still running. Wait for it to finish.")
    if snapshot.ran_away:
        return _unchecked(f"The fit ran away.{snapshot.run_away_advice}")
    if not snapshot.has_kept_draws:
        return _unchecked("The draws are from the warm-up. Let the fit run longer.")
    try:
        draws = snapshot.summary_draws()
        checks = predictions(snapshot)
        misfits = () if checks.unmade > _MOST_UNMADE else _misfits(checks, draws.problem)
        reasons = (*_unphysical_scatter(draws), *misfits)
        near_bound = _SUSPECT_NEAR_BOUND if reasons else _NEAR_BOUND
        reasons = (*_strained_priors(draws, near_bound), *reasons)
    except Exception as error:  # The draws are worth having without it.
        _log.exception("The model check failed to run.")
        return _unchecked(f"The check met an error ({error!r}). Look at the predictive plots.")
    if not reasons and snapshot.stage != Stage.CONVERGED:
        return _unchecked("No fault shows yet, but the fit has not converged. Ask for more draws.")
    if not reasons and checks.unmade > _MOST_UNMADE:
        return _unchecked(checks.note)
    return ModelCheck(not reasons, reasons)


def _unchecked(why: str) -> ModelCheck:
    return ModelCheck(None, (Reason(why),))


def fails(check: Table) -> bool:
    """Whether one predictive check, given as its rows, is both unlikely and large."""
    of_counts = "statistic" not in check.colnames
    if of_counts and check["observed"].sum() < _FEWEST_JUDGED:
        return False  # Bins that are laid around so few values make those look special.
    largest = LARGEST_COUNT_MISFIT if of_counts else LARGEST_WIDTH_MISFIT
    return bool(check["p_value"][0] < FAILING_P and check["misfit"][0] > largest)


def _misfits(checks: PredictiveChecks, problem: Problem) -> Iterator[Reason]:
    """A reason for each survey and quantity in which the mock surveys differ from the data."""
    parts = problem.sample.parts
    for part in parts:
        mocks = f"For {part.label}, mock surveys" if len(parts) > 1 else "Mock surveys"
        histograms, trends = (of_survey(x, part.label) for x in (checks.histograms, checks.trends))
        yield from _survey_misfits(histograms, trends, mocks, richer_model(problem.settings))


def _survey_misfits(
    histograms: Table, all_trends: Table, mocks: str, remedy: Remedy | None
) -> Iterator[Reason]:
    """The reasons from one survey's checks. Their sentences begin with the words `mocks`."""
    for name in dict.fromkeys(histograms["quantity"].tolist()):
        bins = histograms[histograms["quantity"] == name]
        trends = all_trends[all_trends["quantity"] == name]
        line = LINE_LABELS.get(name.removeprefix("log_fwhm_"))
        faults = []
        if fails(bins):
            by = f"{line} width" if line else _AXES[name]
            faults.append(f"the counts by {by} by {bins['misfit'][0]:.0%}")
        groups = trends.group_by(["statistic", "against"]).groups if len(trends) else ()
        if failing := [rows[0] for rows in groups if fails(rows)]:
            worst = max(failing, key=lambda row: row["misfit"])
            faults.append(
                f"the {worst['statistic']} of the {line} widths against "
                f"{_AXES[worst['against']]} by {worst['misfit']:.3f} dex"
            )
        if faults:
            text = f"{mocks} from the fit miss {', and '.join(faults)} in a typical bin."
            yield Reason(f"{text} {advice(remedy)}", remedy)


def _strained_priors(draws: Draws, near_bound: float) -> Iterator[Reason]:
    """A reason for each parameter whose posterior fights its prior."""
    settings = draws.problem.settings
    densities = prior_densities(draws.problem)
    for name, values in draws.parameters().items():
        fault = _strain(values, *densities[name], near_bound)
        if not fault:
            continue
        text = f"{_PARAMETERS[name]}, {np.median(values):.3f}, is {fault}."
        remedy = None
        if name.startswith("sigma_bl"):
            remedy = broad_prior(settings, line=name.removeprefix("sigma_bl_"))
        if remedy:
            yield Reason(f"{text} {remedy.sentence}", remedy)
        elif name.startswith(("beta_0", "sigma_bl")):
            yield Reason(f"{text} Check that line's calibration and errors, or widen the prior.")
        elif not settings.flexible:
            yield Reason(f"{text} {advice(richer_model(settings))}", richer_model(settings))
        else:
            yield Reason(f"{text} Check the units of the luminosities, or widen the prior.")
    if settings.flexible:
        farthest = np.median(np.abs(departures(draws.theta)).max(axis=(-1, -2)))
        if farthest > _FAR_DEPARTURE:
            yield Reason(
                f"One Gaussian's relation between mass and luminosity is {farthest:.1f} prior "
                f"widths from the common one. {advice(richer_model(settings))}",
                richer_model(settings),
            )


def _strain(
    values: Floats, grid: Floats, prior_density: Floats, near_bound: float = _NEAR_BOUND
) -> str:
    """Words for how the draws `values` fight their prior, which spans `grid`; or "" if not.

    To be piled on a bound, their median must have under `near_bound` of the prior beyond it.
    """
    low, median, high = np.percentile(values, (16, 50, 84))
    below = np.interp(median, grid, cumulative_trapezoid(prior_density, grid, initial=0))
    if below < 0.5:
        side, bound, near = "lower", grid[0], low
    else:
        side, bound, near = "upper", grid[-1], high
    beyond = min(below, 1 - below)
    # The ratio is 0.34 for an exponential against the bound, 0.42 for half a normal, and 0.85 for
    # a normal that peaks one sd away.
    if beyond < near_bound and abs(near - bound) < 0.6 * abs(median - near):
        return f"piled on the {side} bound of its prior, {bound:.3f}"
    if beyond < _FAR_OUT:
        return f"far out in the {side} tail of its prior"
    return ""


def _unphysical_scatter(draws: Draws) -> Iterator[Reason]:
    """A reason, if the scatter in luminosity is too small at the sources' median mass and z."""
    sample, settings = draws.problem.sample, draws.problem.settings
    masses = mass_estimates(sample, draws.problem.model.prior)
    log_mass = PIVOT_LOG_MASS + settings.mass_shift
    if np.isfinite(masses).any():
        log_mass = float(np.nanmedian(masses))
    scatter = np.median(draws.luminosity_moments(float(np.median(sample.z)), log_mass)["sd_log_l"])
    if scatter < SMALLEST_SCATTER:
        remedy = richer_model(settings)
        yield Reason(
            f"The scatter in luminosity at one mass is only {scatter:.2f} dex. Quasars differ by "
            f"more than {SMALLEST_SCATTER}, so the completeness is overrated. {advice(remedy)}",
            remedy,
        )
