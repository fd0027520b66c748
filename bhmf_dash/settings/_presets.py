"""Ready-made settings for each source of data."""

import numpy as np

from bhmf_dash.settings._schema import BQS, FILE, PAPER_SIMULATION, Settings

PRESET_LABELS = {PAPER_SIMULATION: "Simulated survey", BQS: "Bright Quasar Survey"}

# The true (β_0, σ_BL) of each line in section 6 of Kelly, Vestergaard & Fan (2009).
SIMULATED_CALIBRATIONS = {"hbeta": (10.6, 0.25), "mgii": (10.6, 0.225), "civ": (10.7, 0.2)}
SIMULATED_BETA_L = 0.5
SIMULATED_WAVELENGTH = 2500.0
_CALIBRATORS = 25


def preset(source: str) -> Settings:
    settings = Settings()
    settings.data.source = source
    if source != FILE:
        {PAPER_SIMULATION: _paper_simulation, BQS: _bright_quasar_survey}[source](settings)
    return settings


def _paper_simulation(settings: Settings) -> None:
    settings.survey.param.update(
        area=1622.0,
        band="i",
        faint_mag=19.1,
        faint_steps=[(3.0, 1.1)],
        bright_mag=15.0,
        z_range=(0.05, 4.5),
        fwhm_range=(1000.0, 18000.0),
    )
    settings.sampler.at_z = [0.5, 1.5, 2.5, 3.5]
    # As in the paper, the fit knows the calibration only from mock reverberation sources.
    # Their masses are known, so only their widths' scatter about the relation matters.
    rng = np.random.default_rng(2009)
    for name, (beta_0, sigma_bl) in SIMULATED_CALIBRATIONS.items():
        zero_points = rng.normal(beta_0, sigma_bl, _CALIBRATORS)
        settings.lines[name].param.update(
            beta_l=SIMULATED_BETA_L,
            beta_0_centre=round(float(zero_points.mean()), 3),
            sigma_bl_centre=round(float(zero_points.std(ddof=1)), 3),
        )


def _bright_quasar_survey(settings: Settings) -> None:
    settings.survey.param.update(
        area=10714.0,
        band="B",
        faint_mag=16.16,
        limit_scatter=0.5,
        z_range=(0.01, 0.5),
        width_error=0.0434,
    )
    settings.model.components = 3
    settings.sampler.at_z = [0.17, 0.4]
