"""Ready-made settings for each source of data."""

import copy
from typing import Any

from bhmf_dash.settings._schema import BQS, FILE, PAPER_SIMULATION, RunSettings
from bhmf_dash.simulation._paper import PAPER_MASS_SCATTER, SIMULATED_BETA_L, mock_calibrations

PRESET_LABELS = {PAPER_SIMULATION: "Simulated survey", BQS: "Bright Quasar Survey"}
EXAMPLE_FILE = "pg_quasars.csv"  # In sample_data/.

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
_SIMPLE_LIMIT: dict[str, Any] = _SDSS | {"faint_steps": [], "bright_mag": None, "fwhm_range": None}
_BQS = {"area": 10714.0, "band": "B", "faint_mag": 16.16, "limit_scatter": 0.5}
# Surveys to point at a simulated universe: the label and the settings of each.
SURVEYS: dict[str, tuple[str, dict[str, Any]]] = {
    "bqs": ("BQS", _SIMPLE_LIMIT | _BQS | {"z_range": (0.05, 2.2), "lines": ["hbeta", "mgii"]}),
    "sdss": ("SDSS", _SDSS),
    "deep": ("Deep field", _SIMPLE_LIMIT | {"area": 100.0, "faint_mag": 23.0}),
}


def preset(source: str) -> RunSettings:
    """New settings for a source of data: PAPER_SIMULATION, BQS, or FILE for the bare defaults."""
    settings = RunSettings()
    settings.data.source = source
    if source == PAPER_SIMULATION:
        _describe_paper_simulation(settings)
    elif source == BQS:
        _describe_bright_quasar_survey(settings)
    return settings


def example_settings() -> RunSettings:
    """Settings that fit EXAMPLE_FILE as if it were the user's own catalogue."""
    settings = preset(FILE)
    settings.data.path = EXAMPLE_FILE
    _describe_bright_quasar_survey(settings)
    return settings


def sparse_survey_note(settings: RunSettings) -> str:
    """Why the BQS-like survey finds so few in the paper's universe; or "" for any other case.

    Its area and limit are the real survey's. The universe is what differs: it was made to give
    about a thousand quasars to an SDSS-like survey.
    """
    _, values = SURVEYS["bqs"]
    if not settings.simulated or any(settings[f"survey.{key}"] != values[key] for key in _BQS):
        return ""
    if settings.universe.total_number > preset(PAPER_SIMULATION).universe.total_number:
        return ""
    return (
        "The real BQS has 87 at z < 0.5, but this universe has far fewer bright quasars than the "
        "sky. For more, raise its number."
    )


def _describe_paper_simulation(settings: RunSettings) -> None:
    """Fill in the survey and the lines' priors of section 6 of the paper."""
    settings.survey.param.update(copy.deepcopy(_SDSS))
    settings.sampler.at_z = [0.5, 1.5, 2.5, 3.5]
    for name, (beta_0, sigma_bl) in mock_calibrations(PAPER_MASS_SCATTER).items():
        settings.lines[name].param.update(
            beta_l=SIMULATED_BETA_L, beta_0_centre=beta_0, sigma_bl_centre=sigma_bl
        )


def _describe_bright_quasar_survey(settings: RunSettings) -> None:
    """Fill in the survey and the model for the data of section 7 of the paper."""
    settings.survey.param.update(**_BQS, z_range=(0.01, 0.5), width_error=0.0434)
    settings.model.components = 3
    settings.sampler.at_z = [0.17, 0.4]
