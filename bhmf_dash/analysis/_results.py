"""The files that a fit leaves behind."""

import io
import json
import math
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from astropy import units
from astropy.table import Table, vstack

from bhmf_dash import __version__
from bhmf_dash._common import InputError
from bhmf_dash.analysis._completeness import completeness, fitted_emission
from bhmf_dash.analysis._mass_function import (
    PERCENTILES,
    high_mass_slope,
    mass_density,
    mass_function_band,
    number_density,
    peak_log_mass,
)
from bhmf_dash.inference._diagnostics import diagnose, sentence
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.settings._toml import to_toml

FORMAT_VERSION = 1
FILES = ("bhmf.ecsv", "draws.ecsv", "settings.toml", "summary.json")
LOG_MASSES = np.round(np.linspace(6, 11, 101), 2)


def prepare_folder(folder: Path, *, overwrite: bool) -> None:
    """Find out before sampling, not after, whether the results can be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"Cannot write to the folder {folder}: {error.strerror}. Choose another --out."
        ) from None
    if not overwrite and (found := [name for name in FILES if (folder / name).exists()]):
        raise InputError(
            f"{folder} already holds {', '.join(found)}. Choose another --out, or add --overwrite."
        )


def write_results(snapshot: Snapshot, folder: Path) -> dict[str, Any]:
    """Write FILES, and return the summary."""
    draws, summary = snapshot.draws(), summarise(snapshot)
    marks = {key: summary[key] for key in ("format_version", "version", "converged", "status")}
    texts = (
        _ecsv(mass_function_table(draws), marks),
        _ecsv(draws_table(draws), marks),
        to_toml(snapshot.problem.settings),
        json.dumps(summary, indent=2, allow_nan=False) + "\n",
    )
    try:
        # All are written before any is replaced, so a full disk spoils no earlier result.
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as staging:
            for name, text in zip(FILES, texts, strict=True):
                Path(staging, name).write_text(text, encoding="utf-8")
            for name in FILES:
                Path(staging, name).replace(folder / name)
    except OSError as error:
        raise InputError(
            f"Cannot write the results to {folder}: {error.strerror}. Choose another --out."
        ) from None
    return summary


def mass_function_table(draws: Draws) -> Table:
    survey, emission, parts = draws.problem.sample.survey, fitted_emission(draws), []
    for z in draws.problem.redshifts:
        band = mass_function_band(draws.population, LOG_MASSES, z)._asdict()
        columns = {"z": np.full_like(LOG_MASSES, z), "log_mass": LOG_MASSES}
        columns["log_phi"] = band["median"]
        columns |= {f"log_phi_{edge}": band[edge] for edge in ("lo68", "hi68", "lo95", "hi95")}
        columns["completeness"] = completeness(survey, emission, LOG_MASSES, z)
        parts.append(Table(columns))
    table = vstack(parts)
    table["log_mass"].unit = units.dex(units.solMass)
    for name in table.colnames[2:7]:
        table[name].unit = units.dex(units.Mpc**-3)
    table["log_phi"].description = "Posterior median of the number per comoving Mpc3 per dex"
    table["completeness"].description = "Under 0.1, log_phi is an extrapolation"
    return table


def draws_table(draws: Draws) -> Table:
    chain, draw = np.indices(draws.log_total.shape)
    columns: dict[str, Any] = {"chain": chain, "draw": draw, **draws.scalars()}
    components = draws.theta.components
    for k in range(components.shape[-1]):
        columns |= {f"{name}_{k + 1}": components[name][..., k] for name in components.dtype.names}
    columns["diverged"] = draws.stats["diverged"] > 0
    return Table({name: np.ravel(values) for name, values in columns.items()})


def summarise(snapshot: Snapshot) -> dict[str, Any]:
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
        "percentiles": list(PERCENTILES),
        "parameters": {
            name: [_finite(x) for x in np.percentile(values, PERCENTILES)]
            for name, values in quantities.items()
        },
        "diagnostics": {
            name: {"rhat": _finite(rhat), "ess": diagnostics.ess[name]}
            for name, rhat in diagnostics.rhat.items()
        },
        "quadrature_spread": _finite(diagnostics.quadrature_spread),
        "effective_area": sample.survey.area,
        "set_aside": sample.screening.set_aside(),
        "notes": sample.remarks(),
    }


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _ecsv(table: Table, meta: dict[str, Any]) -> str:
    table.meta.update(meta)
    table.write(text := io.StringIO(newline=None), format="ascii.ecsv")
    return text.getvalue()
