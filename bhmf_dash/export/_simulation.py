"""The files that `bhmf-dash simulate` writes."""

import csv
import io
import math

import numpy as np

from bhmf_dash import __version__
from bhmf_dash.analysis._bias import kept_shares
from bhmf_dash.analysis._columns import LOG_DENSITY_UNIT, LOG_MASS_UNIT, table
from bhmf_dash.analysis._mass_function import log_masses
from bhmf_dash.export._folder import FORMAT_VERSION, ecsv
from bhmf_dash.inference._problem import report_redshifts
from bhmf_dash.sample._sample import Sample
from bhmf_dash.sample._screening import RowStatus
from bhmf_dash.sample._survey_sample import SurveySample
from bhmf_dash.settings._schema import FILE, RunSettings
from bhmf_dash.settings._surveys import add_survey, surveys_of
from bhmf_dash.settings._toml import file_name, to_toml, with_paths
from bhmf_dash.simulation._paper import SIMULATED_WAVELENGTH
from bhmf_dash.simulation._truth import LOG_EDDINGTON_L

CATALOGS = ("catalog.csv", "deep_catalog.csv")  # Of the survey, and of any deep field.
FILES = (*CATALOGS, "catalog.toml", "simulation.toml", "true_bhmf.ecsv")


def simulation_files(settings: RunSettings, sample: Sample) -> dict[str, str]:
    """The text of each of FILES, by name. Only a deep field has the second of CATALOGS.

    catalog.toml fits the catalogues as if they were real data; simulation.toml makes them again.
    """
    settings = with_paths(settings, file_name)
    catalogs = dict(zip(CATALOGS, sample.parts, strict=False))
    return {
        **{name: _catalog(part) for name, part in catalogs.items()},
        "catalog.toml": to_toml(_as_real(settings, catalogs), resolve=False),
        "simulation.toml": to_toml(settings, resolve=False),
        "true_bhmf.ecsv": _truth(settings, sample),
    }


def _as_real(settings: RunSettings, catalogs: dict[str, SurveySample]) -> RunSettings:
    """Settings that read each simulated survey from its catalogue, given by the file's name."""
    first, *others = surveys = [alone.copy() for alone in surveys_of(settings)]
    for alone, (name, part) in zip(surveys, catalogs.items(), strict=True):
        alone.data.param.update(source=FILE, path=name)
        if others:
            alone.catalog.label = part.label
    for other in others:
        add_survey(first, other)
    return first


def _catalog(part: SurveySample) -> str:
    """CSV with a row for each quasar that the survey kept: what it measured, and the true mass.

    Luminosities are log erg/s and widths km/s. A width that was not measured is left empty.
    """
    simulation = part.simulation
    assert simulation
    catalog, universe = part.catalog, simulation.universe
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


def _truth(settings: RunSettings, sample: Sample) -> str:
    """ECSV of the true log φ (per Mpc³ per dex) and the shares kept, by redshift and mass.

    With a deep field, each share is the higher of the two surveys', and the completeness of each
    follows as completeness_1 and completeness_2.
    """
    simulations = [part.simulation for part in sample.parts if part.simulation]
    masses = simulations[0].truth.masses
    cosmology = sample.photometry.cosmology
    redshifts = report_redshifts(settings, sample)
    log_mass = log_masses(settings)
    shares = [np.hstack([kept_shares(x, log_mass, z) for z in redshifts]) for x in simulations]
    flux, widths, both = np.max(shares, axis=0)
    columns = {
        "z": np.repeat(redshifts, len(log_mass)),
        "log_mass": np.tile(log_mass, len(redshifts)),
        "true_log_phi": np.concatenate([masses.log_phi(log_mass, z, cosmology) for z in redshifts]),
        "completeness": both,
        "kept_by_flux": flux,
        "kept_by_widths": widths,
    }
    if len(shares) > 1:
        for number, (_, _, completeness) in enumerate(shares, start=1):
            columns[f"completeness_{number}"] = completeness
    result = table(columns, {"log_mass": LOG_MASS_UNIT, "log_phi": LOG_DENSITY_UNIT})
    return ecsv(result, {"format_version": FORMAT_VERSION, "version": __version__})
