"""The files that `bhmf-dash simulate` writes."""

import csv
import io
import math

import numpy as np

from bhmf_dash import __version__
from bhmf_dash.analysis._bias import kept_shares
from bhmf_dash.analysis._columns import LOG_DENSITY_UNIT, LOG_MASS_UNIT, table
from bhmf_dash.analysis._mass_function import LOG_MASSES
from bhmf_dash.export._folder import FORMAT_VERSION, ecsv
from bhmf_dash.inference._problem import report_redshifts
from bhmf_dash.sample._sample import Sample
from bhmf_dash.sample._screening import RowStatus
from bhmf_dash.sample._survey_sample import Simulation
from bhmf_dash.settings._schema import FILE, RunSettings
from bhmf_dash.settings._toml import file_name, to_toml, with_paths
from bhmf_dash.simulation._paper import SIMULATED_WAVELENGTH
from bhmf_dash.simulation._truth import LOG_EDDINGTON_L

FILES = ("catalog.csv", "catalog.toml", "simulation.toml", "true_bhmf.ecsv")


def simulation_files(settings: RunSettings, sample: Sample) -> dict[str, str]:
    """The text of each of FILES, by name.

    catalog.toml fits the catalogue as if it were real data; simulation.toml makes it again.
    """
    assert sample.simulation
    settings = with_paths(settings, file_name)
    as_real = settings.copy()
    as_real.data.param.update(source=FILE, path="catalog.csv")
    return {
        "catalog.csv": _catalog(sample, sample.simulation),
        "catalog.toml": to_toml(as_real, resolve=False),
        "simulation.toml": to_toml(settings, resolve=False),
        "true_bhmf.ecsv": _truth(sample.simulation, report_redshifts(settings, sample)),
    }


def _catalog(sample: Sample, simulation: Simulation) -> str:
    """CSV with a row for each quasar that the survey kept: what it measured, and the true mass.

    Luminosities are log erg/s and widths km/s. A width that was not measured is left empty.
    """
    catalog, universe = sample.parts[0].catalog, simulation.universe
    mass, log_l = universe.log_mass[simulation.in_catalog], universe.log_l[simulation.in_catalog]
    columns = {
        "z": catalog.z,
        f"log_l{SIMULATED_WAVELENGTH:.0f}": log_l,
        **{f"fwhm_{line}": widths for line, widths in catalog.fwhm.items()},
        "true_log_mass": mass,
        "true_log_eddington_ratio": log_l - mass - LOG_EDDINGTON_L,
    }
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["name", *columns])
    values = np.column_stack(list(columns.values()))
    for row in np.flatnonzero(simulation.status == RowStatus.FITTED).tolist():
        cells = ["" if math.isnan(x) else x for x in values[row].tolist()]
        writer.writerow([catalog.name_of(row), *cells])
    return text.getvalue()


def _truth(simulation: Simulation, redshifts: tuple[float, ...]) -> str:
    """ECSV of the true log φ (per Mpc³ per dex) and the shares kept, by redshift and mass."""
    masses = simulation.truth.masses
    cosmology = simulation.survey.photometry.cosmology
    flux, widths, both = np.hstack([kept_shares(simulation, LOG_MASSES, z) for z in redshifts])
    columns = {
        "z": np.repeat(redshifts, len(LOG_MASSES)),
        "log_mass": np.tile(LOG_MASSES, len(redshifts)),
        "true_log_phi": np.concatenate(
            [masses.log_phi(LOG_MASSES, z, cosmology) for z in redshifts]
        ),
        "completeness": both,
        "kept_by_flux": flux,
        "kept_by_widths": widths,
    }
    result = table(columns, {"log_mass": LOG_MASS_UNIT, "log_phi": LOG_DENSITY_UNIT})
    return ecsv(result, {"format_version": FORMAT_VERSION, "version": __version__})
