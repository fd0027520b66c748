"""The files that a fit leaves behind."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np
from astropy.table import Table

from bhmf_dash import __version__
from bhmf_dash.analysis._binned import binned_table
from bhmf_dash.analysis._checks import acceptance_rates, autocorrelation_table, priors_table
from bhmf_dash.analysis._columns import PERCENTILES
from bhmf_dash.analysis._evolution import evolution_table, integrated_table, peaks_table
from bhmf_dash.analysis._folder import FORMAT_VERSION, ecsv, write_folder
from bhmf_dash.analysis._luminosity import eddington_table, relation_table
from bhmf_dash.analysis._mass_function import (
    LOG_MASSES,
    high_mass_slope,
    mass_density,
    mass_function_table,
    number_density,
    peak_log_mass,
    rising_through,
)
from bhmf_dash.analysis._point_fits import truth_table
from bhmf_dash.analysis._predictive import predictive_table
from bhmf_dash.analysis._sources import sources_table
from bhmf_dash.inference._diagnostics import diagnose, sentence
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.settings._toml import to_toml


def draws_table(draws: Draws) -> Table:
    chain, draw = np.indices(draws.log_total.shape)
    columns: dict[str, Any] = {"chain": chain, "draw": draw, **draws.scalars()}
    components = draws.theta.components
    for k in range(components.shape[-1]):
        columns |= {f"{name}_{k + 1}": components[name][..., k] for name in components.dtype.names}
    columns["log_posterior"] = draws.stats["log_posterior"]
    columns["diverged"] = draws.stats["diverged"] > 0
    return Table({name: np.ravel(values) for name, values in columns.items()})


_TABLES = {
    "bhmf": mass_function_table,
    "draws": draws_table,
    "binned": binned_table,
    "evolution": evolution_table,
    "peaks": peaks_table,
    "integrated": integrated_table,
    "mass_luminosity": relation_table,
    "eddington": eddington_table,
    "sources": sources_table,
    "predictive": predictive_table,
    "autocorrelation": autocorrelation_table,
    "priors": priors_table,
}
_OPTIONAL = ("truth", "maximum_likelihood", "which_k")
FILES = ("summary.json", "settings.toml", *(f"{name}.ecsv" for name in (*_TABLES, *_OPTIONAL)))


def write_results(snapshot: Snapshot, folder: Path, extra: dict[str, Table]) -> dict[str, Any]:
    """Write every table, the `extra` ones too, with the settings and the summary; return that."""
    draws, problem = snapshot.draws(), snapshot.problem
    tables = {name: make(draws) for name, make in _TABLES.items()} | extra
    if problem.sample.simulation:
        tables["truth"] = truth_table(problem)
    summary = summarise(snapshot, tables["bhmf"])
    marks = {key: summary[key] for key in ("format_version", "version", "converged", "status")}
    texts = {f"{name}.ecsv": ecsv(table, marks) for name, table in tables.items()}
    texts["settings.toml"] = to_toml(problem.settings)
    texts["summary.json"] = json.dumps(summary, indent=2, allow_nan=False) + "\n"
    # An earlier run's optional table would pass for one of this run.
    write_folder(folder, texts, stale=FILES)
    return summary


def summarise(snapshot: Snapshot, curves: Table) -> dict[str, Any]:
    draws, problem = snapshot.draws(), snapshot.problem
    diagnostics, sample, z = diagnose(draws), problem.sample, problem.redshifts[0]
    population = draws.population
    quantities = draws.scalars() | {
        "high_mass_slope": high_mass_slope(population, z),
        "peak_log_mass": peak_log_mass(population, z),
        "number_density": number_density(population, z),
        "mass_density": mass_density(population, z),
    }
    faults = diagnostics.faults(problem.settings.sampler.target_ess)
    if not snapshot.has_kept_draws:
        faults.insert(0, "these draws are from the warm-up")
    shares = curves["completeness"].data.reshape(len(problem.redshifts), len(LOG_MASSES))
    converged = snapshot.stage == Stage.CONVERGED
    status = f"Not converged. {snapshot.reason} {sentence(faults)}".strip()
    return {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "converged": converged,
        "status": f"Converged. {snapshot.describe()}" if converged else status,
        "n_sources": len(sample),
        "max_rhat": _finite(diagnostics.max_rhat),
        "min_ess": diagnostics.min_ess,
        "divergences": diagnostics.divergences,
        "sampling_seconds": snapshot.seconds,
        "chains": len(snapshot.chains),
        "draws_per_chain": len(draws),
        "redshifts": list(problem.redshifts),
        "half_complete_log_mass": [_finite(rising_through(0.5, LOG_MASSES, c)) for c in shares],
        "percentiles": list(PERCENTILES),
        "parameters": {
            name: [_finite(x) for x in np.percentile(values, PERCENTILES)]
            for name, values in quantities.items()
        },
        "diagnostics": {
            name: {"rhat": _finite(rhat), "ess": diagnostics.ess[name]}
            for name, rhat in diagnostics.rhat.items()
        },
        "acceptance": acceptance_rates(snapshot),
        "quadrature_spread": _finite(diagnostics.quadrature_spread),
        "effective_area": sample.survey.area,
        "set_aside": sample.screening.set_aside(),
        "notes": sample.remarks(),
    }


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
