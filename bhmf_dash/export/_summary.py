"""What summary.json holds."""

import math
from collections import Counter
from typing import Any

import numpy as np
from astropy.table import Table

from bhmf_dash import __version__
from bhmf_dash._common import Floats
from bhmf_dash.analysis._checks import acceptance_rates
from bhmf_dash.analysis._columns import PERCENTILES
from bhmf_dash.analysis._mass_function import (
    extrapolated_parameters,
    high_mass_slope,
    log_masses,
    mass_density,
    number_density,
    peak_log_mass,
    rising_through,
)
from bhmf_dash.analysis._model_check import ModelCheck
from bhmf_dash.export._folder import FORMAT_VERSION
from bhmf_dash.inference._diagnostics import sentence
from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.sample._survey_sample import SurveySample
from bhmf_dash.settings._calibrating import calibration_of
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.survey._calibrations import CONTINUUM


def summarise(snapshot: Snapshot, curves: Table, check: ModelCheck) -> dict[str, Any]:
    """The contents of summary.json. `curves` is the fit's `mass_function_table`.

    Each of its "parameters" is a list of the posterior's PERCENTILES. Those that depend on redshift
    are at the first reported one, and come from `Snapshot.summary_draws`.
    """
    problem = snapshot.problem
    sample = problem.sample
    z = problem.redshifts[0]
    diagnostics = snapshot.current_diagnostics()
    draws = snapshot.summary_draws()
    population = draws.population
    moments = [draws.luminosity_moments(at) for at in problem.redshifts]
    quantities = snapshot.scalars() | {
        "high_mass_slope": high_mass_slope(population, z),
        "peak_log_mass": peak_log_mass(population, z),
        "number_density": number_density(population, z),
        "mass_density": mass_density(population, z),
        **moments[0],
    }
    faults = diagnostics.faults(problem.settings.sampler.target_ess)
    if not snapshot.has_kept_draws:
        faults.insert(0, "these draws are from the warm-up")
    log_mass = log_masses(problem.settings)
    shares = curves["completeness"].data.reshape(len(problem.redshifts), len(log_mass))
    converged = snapshot.stage == Stage.CONVERGED
    if converged:
        status = f"Converged. {snapshot.describe()}"
    else:
        status = f"Not converged. {snapshot.reason} {sentence(faults)}".strip()
        status += snapshot.run_away_advice
    return {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "converged": converged,
        "status": status,
        "model_check": check.as_dict(),
        "relation": problem.settings.model.relation,
        "luminosity": sample.photometry.reference_line or CONTINUUM,
        "n_sources": len(sample),
        "max_rhat": _finite(diagnostics.max_rhat),
        "min_ess": diagnostics.min_ess,
        "min_tail_ess": diagnostics.min_tail_ess,
        "divergences": diagnostics.divergences,
        "sampling_seconds": snapshot.seconds,
        "chains": len(snapshot.chains),
        "draws_per_chain": snapshot.iterations - snapshot.first_shown,
        "redshifts": list(problem.redshifts),
        "half_complete_log_mass": [_finite(rising_through(0.5, log_mass, c)) for c in shares],
        "percentiles": list(PERCENTILES),
        "parameters": _percentiles(quantities),
        "extrapolated_parameters": extrapolated_parameters(curves),
        "luminosity_at_mass": [
            {"log_mass": problem.stated_log_mass, "z": at, **_percentiles(values)}
            for at, values in zip(problem.redshifts, moments, strict=True)
        ],
        "diagnostics": {
            name: {
                "rhat": _finite(rhat),
                "ess": diagnostics.ess[name],
                "tail_ess": diagnostics.tail_ess[name],
            }
            for name, rhat in diagnostics.rhat.items()
        },
        "acceptance": acceptance_rates(snapshot),
        "quadrature_spread": _finite(diagnostics.quadrature_spread),
        "effective_area": sum(survey.area for survey in sample.surveys),
        "set_aside": dict(sum((Counter(x.screening.set_aside()) for x in sample.parts), Counter())),
        "surveys": [_survey_summary(part) for part in sample.parts],
        "calibrations": {x.name: _calibration(problem.settings, x.name) for x in sample.lines},
        "notes": sample.remarks(),
        "warnings": sample.warnings(),
    }


def _survey_summary(part: SurveySample) -> dict[str, Any]:
    return {
        "number": part.number,
        "name": part.label,
        "n_rows": len(part.catalog),
        "n_sources": len(part),
        "effective_area": part.survey.area,
        "z_range": list(part.survey.z_range),
        "set_aside": part.screening.set_aside(),
    }


def _calibration(settings: RunSettings, line: str) -> dict[str, Any]:
    """A line's calibration, at the centre of its prior. One's own has no name or citation."""
    name, calibration = calibration_of(settings, line)
    return {
        "name": name or None,
        "citation": calibration.citation or None,
        "formula": calibration.formula(line),
        "a": calibration.a,
        "b": calibration.b,
        "c": calibration.c,
        "wavelength": calibration.wavelength,
    }


def _percentiles(quantities: dict[str, Floats]) -> dict[str, list[float | None]]:
    return {
        name: [_finite(x) for x in np.percentile(values, PERCENTILES)]
        for name, values in quantities.items()
    }


def _finite(value: float) -> float | None:
    """The value, or None in place of NaN and infinity, which JSON lacks."""
    return float(value) if math.isfinite(value) else None
