"""Ready-made settings for each source of data."""

import copy
from typing import Any

import numpy as np

from bhmf_dash.settings._laboratory import PAPER_MASS_SCATTER
from bhmf_dash.settings._schema import BQS, FILE, PAPER_SIMULATION, Settings

PRESET_LABELS = {PAPER_SIMULATION: "Simulated survey", BQS: "Bright Quasar Survey"}

# The true (β_0, σ_BL) of each line in section 6 of Kelly, Vestergaard & Fan (2009).
_CALIBRATIONS = {"hbeta": (10.6, 0.25), "mgii": (10.6, 0.225), "civ": (10.7, 0.2)}
SIMULATED_BETA_L = 0.5
SIMULATED_WAVELENGTH = 2500.0
_CALIBRATORS = 25

_SDSS: dict[str, Any] = {
    "area": 1622.0,
    "band": "i",
    "faint_mag": 19.1,
    "faint_steps": [(3.0, 1.1)],
    "bright_mag": 15.0,
    "limit_scatter": 0.0,
    "z_range": (0.05, 4.5),
    "fwhm_range": (1000.0, 18000.0),
    "lines": ["hbeta", "mgii", "civ"],
}
_PLAIN: dict[str, Any] = _SDSS | {"faint_steps": [], "bright_mag": None, "fwhm_range": None}
_BQS = {"area": 10714.0, "band": "B", "faint_mag": 16.16, "limit_scatter": 0.5}
# Surveys to point at a simulated universe: the label and the settings of each.
SURVEYS: dict[str, tuple[str, dict[str, Any]]] = {
    "bqs": ("BQS", _PLAIN | _BQS | {"z_range": (0.05, 2.2), "lines": ["hbeta", "mgii"]}),
    "sdss": ("SDSS", _SDSS),
    "deep": ("Deep field", _PLAIN | {"area": 100.0, "faint_mag": 23.0}),
}


def true_calibrations(mass_scatter: float) -> dict[str, tuple[float, float]]:
    factor = mass_scatter / PAPER_MASS_SCATTER
    return {name: (beta_0, factor * sigma) for name, (beta_0, sigma) in _CALIBRATIONS.items()}


def mock_calibrations(mass_scatter: float, seed: int = 2009) -> dict[str, tuple[float, float]]:
    """As in the paper, the fit knows (β_0, σ_BL) only from mock reverberation sources.

    Their masses are known, so only their widths' scatter about the relation matters.
    """
    rng, found = np.random.default_rng(seed), {}
    for name, (beta_0, sigma_bl) in true_calibrations(mass_scatter).items():
        points = rng.normal(beta_0, sigma_bl, _CALIBRATORS)
        found[name] = round(float(points.mean()), 3), round(float(points.std(ddof=1)), 3)
    return found


def preset(source: str) -> Settings:
    settings = Settings()
    settings.data.source = source
    if source != FILE:
        {PAPER_SIMULATION: _paper_simulation, BQS: _bright_quasar_survey}[source](settings)
    return settings


def _paper_simulation(settings: Settings) -> None:
    settings.survey.param.update(copy.deepcopy(_SDSS))
    settings.sampler.at_z = [0.5, 1.5, 2.5, 3.5]
    for name, (beta_0, sigma_bl) in mock_calibrations(PAPER_MASS_SCATTER).items():
        settings.lines[name].param.update(
            beta_l=SIMULATED_BETA_L, beta_0_centre=beta_0, sigma_bl_centre=sigma_bl
        )


def _bright_quasar_survey(settings: Settings) -> None:
    settings.survey.param.update(**_BQS, z_range=(0.01, 0.5), width_error=0.0434)
    settings.model.components = 3
    settings.sampler.at_z = [0.17, 0.4]
