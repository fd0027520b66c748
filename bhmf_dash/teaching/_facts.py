"""The numbers that a lesson may quote. Each is computed from the step's own run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.analysis._bias import MASSES, bias_curves, kept_shares
from bhmf_dash.analysis._columns import error_of
from bhmf_dash.analysis._completeness import completeness_of_each, fitted_emission, redshift_bin
from bhmf_dash.analysis._luminosity import true_luminosity_moments
from bhmf_dash.analysis._mass_function import high_mass_slope, peak_log_mass, rising_through
from bhmf_dash.analysis._model_check import check_model
from bhmf_dash.inference._sampler_comparison import SamplerProgress
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.sample._sample import Sample
from bhmf_dash.sample._screening import RowStatus
from bhmf_dash.settings._schema import RunSettings

# What a fact may need beyond the sample.
TRUTH, FIT, SAMPLER_COMPARISON = "truth", "fit", "sampler comparison"
BY_FLUX, BY_WIDTHS = 0, 1  # The rows of `kept_shares`.


@dataclass(frozen=True, eq=False)
class Evidence:
    """What one step's facts are computed from, at the redshift `z` that it shows."""

    settings: RunSettings
    sample: Sample
    z: float
    snapshot: Snapshot | None = None  # For the facts that need FIT.
    progress: Mapping[str, SamplerProgress] | None = None  # By sampler, for SAMPLER_COMPARISON.

    @property
    def simulation(self) -> Any:
        return self.sample.simulation

    @cached_property
    def draws(self) -> Any:
        assert self.snapshot
        return self.snapshot.draws(2000)

    @cached_property
    def _curves(self) -> dict[str, Floats]:
        return bias_curves(self.simulation, redshift_bin(self.sample, self.z))

    def ratio(self, top: str, bottom: str, log_mass: float) -> float:
        """One of the `bias_curves` over another, at a log mass; NaN if the second is zero."""
        above, below = (np.interp(log_mass, MASSES, self._curves[name]) for name in (top, bottom))
        return float(above / below) if below else np.nan

    def kept(self, cut: int, log_mass: Any) -> Floats:
        """The true share that one cut alone (BY_FLUX or BY_WIDTHS) keeps at each log mass."""
        return kept_shares(self.simulation, np.atleast_1d(log_mass), self.z)[cut]

    def log_phi(self, log_mass: float) -> Floats:
        """The fitted log φ at one log mass, for each draw."""
        return self.draws.population.log_phi([log_mass], self.z)

    def true_log_phi(self, log_mass: Any) -> Floats:
        cosmology = self.sample.photometry.cosmology
        return self.simulation.truth.masses.log_phi(np.array(log_mass), self.z, cosmology)

    def miss(self, log_mass: float) -> float:
        """The fit's median log φ less the true one, in dex."""
        return float(np.median(self.log_phi(log_mass)) - self.true_log_phi(log_mass))

    def sampler(self, name: str) -> SamplerProgress:
        assert self.progress
        return self.progress[name]


class Fact(NamedTuple):
    """A number that a lesson may quote: how it is computed and written, and what it needs."""

    compute: Callable[..., Any]  # Of the evidence, and of one number if there is an `argument`.
    style: str  # A format specification, or _TIMES for a ratio.
    needs: tuple[str, ...] = ()  # Of TRUTH, FIT and SAMPLER_COMPARISON.
    argument: str = ""  # What the number in its brackets means, if it takes one.


def _limit_log_l(e: Evidence) -> Floats:
    """The log luminosity of the first survey's true faint limit, at the step's redshift."""
    survey = e.simulation.survey if e.simulation else e.sample.parts[0].survey
    patch = next(p for p in survey.own_selection.patches if survey.selection.covers(p, e.z))
    _, faint_mag = patch.nominal_limits()
    return survey.photometry.log_l(faint_mag, e.z)


def _fitted_completeness(e: Evidence) -> Floats:
    """The highest completeness of any survey at MASSES, by the fit."""
    return completeness_of_each(e.sample, fitted_emission(e.draws), MASSES, e.z).max(axis=0)


def _true_scatter(e: Evidence) -> float:
    """The true sd of log luminosity, at the mass where the fit states its own."""
    log_mass = 9.0 + e.settings.mass_shift  # As `Problem.stated_log_mass`, which needs sources.
    return true_luminosity_moments(e.simulation, log_mass, e.z)["sd_log_l"]


def _posterior_facts(name: str, values: Callable[[Evidence], Floats]) -> dict[str, Fact]:
    """Two facts: the median of a quantity's draws, and half their 68% interval."""
    return {
        name: Fact(lambda e: np.median(values(e)), ".2f", (FIT,)),
        f"{name}_error": Fact(lambda e: error_of(values(e)), ".2f", (FIT,)),
    }


def _sampler_facts(name: str) -> dict[str, Fact]:
    """The R̂, effective sample size and evaluations of one sampler in the comparison."""
    return {
        f"{name}_rhat": Fact(lambda e: e.sampler(name).rhat, ".2f", (SAMPLER_COMPARISON,)),
        f"{name}_ess": Fact(lambda e: e.sampler(name).ess, ",.0f", (SAMPLER_COMPARISON,)),
        f"{name}_evaluations": Fact(
            lambda e: e.sampler(name).evaluations, ",.0f", (SAMPLER_COMPARISON,)
        ),
    }


def _model_faults(e: Evidence) -> float:
    """The number of faults that the model check finds; NaN if it could not be made."""
    assert e.snapshot
    check = check_model(e.snapshot)
    return np.nan if check.passed is None else len(check.reasons)


def _cut_by_width(e: Evidence) -> int:
    """The number of sources that the width cut removed, from all the surveys."""
    statuses = [(part.simulation or part.screening).status for part in e.sample.parts]
    return int(np.sum(np.concatenate(statuses) == RowStatus.WIDTH_CUT))


LOG_MASS, _PERCENT, _TIMES = "log mass", "per cent", "times"
# docs/teaching.md says what each means. Here e is the evidence, m a log mass and p a percentage.
FACTS: dict[str, Fact] = {
    "z": Fact(lambda e: e.z, "g"),
    "sources": Fact(lambda e: len(e.sample), ",.0f"),
    "deep_sources": Fact(lambda e: np.sum(e.sample.part_index > 0), ",.0f"),
    "flux_limit": Fact(lambda e: e.settings.survey.faint_mag, "g"),
    "limit_log_l": Fact(_limit_log_l, ".1f"),
    "cut_by_width": Fact(_cut_by_width, ",.0f"),
    "quasars": Fact(lambda e: len(e.simulation.universe.z), ",.0f", (TRUTH,)),
    "mass_scatter": Fact(lambda e: e.simulation.truth.mass_scatter, "g", (TRUTH,)),
    "true_peak_mass": Fact(lambda e: MASSES[e.true_log_phi(MASSES).argmax()], ".1f", (TRUTH,)),
    "kept_by_flux": Fact(lambda e, m: e.kept(BY_FLUX, m)[0], ".0%", (TRUTH,), LOG_MASS),
    "kept_by_widths": Fact(lambda e, m: e.kept(BY_WIDTHS, m)[0], ".0%", (TRUTH,), LOG_MASS),
    "mass_complete": Fact(
        lambda e, p: rising_through(p / 100, MASSES, e.kept(BY_FLUX, MASSES)),
        ".1f",
        (TRUTH,),
        _PERCENT,
    ),
    "scatter_ratio": Fact(lambda e, m: e.ratio("scatter", "widths", m), _TIMES, (TRUTH,), LOG_MASS),
    "binned_ratio": Fact(lambda e, m: e.ratio("binned", "true", m), _TIMES, (TRUTH,), LOG_MASS),
    "fit_ratio": Fact(lambda e, m: 10 ** e.miss(m), _TIMES, (TRUTH, FIT), LOG_MASS),
    "fit_miss": Fact(
        lambda e, m: abs(e.miss(m)) / error_of(e.log_phi(m)), ".1f", (TRUTH, FIT), LOG_MASS
    ),
    "band_error": Fact(lambda e, m: error_of(e.log_phi(m)), ".2f", (FIT,), LOG_MASS),
    "fitted_mass_complete": Fact(
        lambda e, p: rising_through(p / 100, MASSES, _fitted_completeness(e)),
        ".1f",
        (FIT,),
        _PERCENT,
    ),
    **_posterior_facts("alpha_m", lambda e: e.draws.parameters()["alpha_m"]),
    **_posterior_facts("sigma_l", lambda e: e.draws.parameters()["sigma_l"]),
    **_posterior_facts("sd_log_l", lambda e: e.draws.luminosity_moments(e.z)["sd_log_l"]),
    "true_sd_log_l": Fact(_true_scatter, ".2f", (TRUTH,)),
    "rhat": Fact(lambda e: e.snapshot.diagnostics.max_rhat, ".3f", (FIT,)),
    "model_faults": Fact(_model_faults, ".0f", (FIT,)),
    **_posterior_facts("peak_mass", lambda e: peak_log_mass(e.draws.population, e.z)),
    **_posterior_facts("tail_slope", lambda e: high_mass_slope(e.draws.population, e.z)),
    **_sampler_facts("nuts"),
    **_sampler_facts("metropolis"),
}


def value(evidence: Evidence, name: str, argument: float | None = None) -> float:
    """Compute one of FACTS."""
    compute = FACTS[name].compute
    return float(compute(evidence) if argument is None else compute(evidence, argument))


def formatted(name: str, number: float) -> str:
    """A fact's value as the lesson shows it. A ratio has two figures, and a small one is "1/40"."""
    style = FACTS[name].style
    if not np.isfinite(number):
        return "(undefined here)"
    if style == _TIMES:
        if 0 < number < 0.1:
            return f"1/{_two_figures(1 / number):,.0f}"
        return f"{_two_figures(number):,g}"
    return format(number, style)


def _two_figures(number: float) -> float:
    return float(f"{number:.2g}")
