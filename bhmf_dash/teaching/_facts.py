"""The numbers that a lesson may quote. Each is computed from the step's own run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.analysis._bias import MASSES, bias_curves, kept_shares
from bhmf_dash.analysis._columns import error_of
from bhmf_dash.analysis._completeness import fitted_emission, redshift_bin
from bhmf_dash.analysis._luminosity import true_luminosity_moments
from bhmf_dash.analysis._mass_function import high_mass_slope, peak_log_mass, rising_through
from bhmf_dash.analysis._model_check import check_model
from bhmf_dash.inference._draws import STATED_LOG_MASS
from bhmf_dash.inference._sampler_comparison import SamplerProgress
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.model._detection import completeness
from bhmf_dash.sample._sample import Sample
from bhmf_dash.sample._screening import RowStatus
from bhmf_dash.settings._schema import RunSettings

TRUTH, FIT, SAMPLER_COMPARISON = "truth", "fit", "race"  # What a fact needs, beyond the sample.


@dataclass(frozen=True, eq=False)
class Evidence:
    settings: RunSettings
    sample: Sample
    z: float
    snapshot: Snapshot | None = None
    progress: Mapping[str, SamplerProgress] | None = None

    @property
    def simulation(self) -> Any:
        return self.sample.simulation

    @cached_property
    def draws(self) -> Any:
        assert self.snapshot
        return self.snapshot.draws(2000)

    @cached_property
    def _curves(self) -> dict[str, Floats]:
        return bias_curves(self.simulation, redshift_bin(self.sample.survey, self.z))

    def ratio(self, top: str, bottom: str, log_mass: float) -> float:
        above, below = (np.interp(log_mass, MASSES, self._curves[name]) for name in (top, bottom))
        return float(above / below) if below else np.nan

    def kept(self, which: int, log_mass: Any) -> Floats:
        return kept_shares(self.simulation, np.atleast_1d(log_mass), self.z)[which]

    def log_phi(self, log_mass: float) -> Floats:
        return self.draws.population.log_phi([log_mass], self.z)

    def true_log_phi(self, log_mass: Any) -> Floats:
        cosmology = self.sample.survey.photometry.cosmology
        return self.simulation.truth.masses.log_phi(np.array(log_mass), self.z, cosmology)

    def miss(self, log_mass: float) -> float:
        return float(np.median(self.log_phi(log_mass)) - self.true_log_phi(log_mass))

    def sampler(self, name: str) -> SamplerProgress:
        assert self.progress
        return self.progress[name]


class Fact(NamedTuple):
    compute: Callable[..., Any]  # Of the evidence, and of one number if there is an `argument`.
    layout: str
    needs: tuple[str, ...] = ()
    argument: str = ""


def _limit(e: Evidence) -> Floats:
    survey = e.simulation.survey if e.simulation else e.sample.survey
    patch = next(p for p in survey.own_selection.patches if survey.selection.covers(p, e.z))
    return survey.photometry.log_l(patch.nominal_limits()[1], e.z)


def _fitted_completeness(e: Evidence) -> Floats:
    return completeness(e.sample.survey, fitted_emission(e.draws), MASSES, e.z)


def _posterior(name: str, values: Callable[[Evidence], Floats]) -> dict[str, Fact]:
    return {
        name: Fact(lambda e: np.median(values(e)), ".2f", (FIT,)),
        f"{name}_error": Fact(lambda e: error_of(values(e)), ".2f", (FIT,)),
    }


def _of_lane(name: str) -> dict[str, Fact]:
    return {
        f"{name}_rhat": Fact(lambda e: e.sampler(name).rhat, ".2f", (SAMPLER_COMPARISON,)),
        f"{name}_ess": Fact(lambda e: e.sampler(name).ess, ",.0f", (SAMPLER_COMPARISON,)),
        f"{name}_evaluations": Fact(
            lambda e: e.sampler(name).evaluations, ",.0f", (SAMPLER_COMPARISON,)
        ),
    }


def _model_faults(e: Evidence) -> float:
    assert e.snapshot
    check = check_model(e.snapshot)
    return np.nan if check.passed is None else len(check.reasons)


def _cut_by_width(e: Evidence) -> int:
    return int(np.sum((e.simulation or e.sample.screening).status == RowStatus.WIDTH_CUT))


LOG_MASS, _PERCENT, _TIMES = "log mass", "per cent", "times"
# docs/teaching.md says what each means.
FACTS: dict[str, Fact] = {
    "z": Fact(lambda e: e.z, "g"),
    "sources": Fact(lambda e: len(e.sample), ",.0f"),
    "flux_limit": Fact(lambda e: e.settings.survey.faint_mag, "g"),
    "limit_log_l": Fact(_limit, ".1f"),
    "cut_by_width": Fact(_cut_by_width, ",.0f"),
    "quasars": Fact(lambda e: len(e.simulation.universe.z), ",.0f", (TRUTH,)),
    "mass_scatter": Fact(lambda e: e.simulation.truth.mass_scatter, "g", (TRUTH,)),
    "true_peak_mass": Fact(lambda e: MASSES[e.true_log_phi(MASSES).argmax()], ".1f", (TRUTH,)),
    "kept_by_flux": Fact(lambda e, m: e.kept(0, m)[0], ".0%", (TRUTH,), LOG_MASS),
    "kept_by_widths": Fact(lambda e, m: e.kept(1, m)[0], ".0%", (TRUTH,), LOG_MASS),
    "mass_complete": Fact(
        lambda e, p: rising_through(p / 100, MASSES, e.kept(0, MASSES)), ".1f", (TRUTH,), _PERCENT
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
    **_posterior("alpha_m", lambda e: e.draws.parameters()["alpha_m"]),
    **_posterior("sigma_l", lambda e: e.draws.parameters()["sigma_l"]),
    **_posterior("sd_log_l", lambda e: e.draws.luminosity_moments(e.z)["sd_log_l"]),
    "true_sd_log_l": Fact(
        lambda e: true_luminosity_moments(e.simulation, STATED_LOG_MASS, e.z)["sd_log_l"],
        ".2f",
        (TRUTH,),
    ),
    "rhat": Fact(lambda e: e.snapshot.diagnostics.max_rhat, ".3f", (FIT,)),
    "model_faults": Fact(_model_faults, ".0f", (FIT,)),
    **_posterior("peak_mass", lambda e: peak_log_mass(e.draws.population, e.z)),
    **_posterior("tail_slope", lambda e: high_mass_slope(e.draws.population, e.z)),
    **_of_lane("nuts"),
    **_of_lane("metropolis"),
}


def value(evidence: Evidence, name: str, argument: float | None = None) -> float:
    return float(FACTS[name].compute(evidence, *([] if argument is None else [argument])))


def formatted(name: str, number: float) -> str:
    layout = FACTS[name].layout
    if not np.isfinite(number):
        return "(undefined here)"
    if layout == _TIMES:
        if 0 < number < 0.1:
            return f"1/{float(f'{1 / number:.2g}'):,.0f}"
        return f"{float(f'{number:.2g}'):,g}"
    return format(number, layout)
