"""Real surveys that can be described by their name. The user brings the catalogue."""

from typing import Any

from bhmf_dash.settings._schema import RunSettings

SDSS_DR7 = "sdss-dr7"

# The uniformly targeted quasars of Shen et al. (2011). A calibration of the form
# log M = a + b log(λL / 1e44 erg/s) + 2 log(FWHM / 1000 km/s) has β_l = b, β_0 = 22 b + 3 − a / 2.
KNOWN_SURVEYS: dict[str, dict[str, Any]] = {
    SDSS_DR7: {
        "catalog.where": ["UNIFORM_TARGET == 1"],
        "survey.area": 6248.0,
        "survey.band": "i",
        "survey.faint_mag": 19.1,
        "survey.faint_steps": [(2.9, 1.1)],
        "survey.bright_mag": 15.0,
        # The survey chose by magnitudes from imaging; the luminosities come from later spectra.
        "survey.limit_scatter": 0.3,
        "survey.z_range": (0.3, 5.0),
        "survey.hubble_constant": 70.0,
        "survey.omega_matter": 0.3,
        "model.components": 6,
        "model.relation": "flexible",
        "model.width_prior": "broad",
        "sampler.at_z": [0.4, 0.6, 1.0, 1.4, 2.15, 3.2],
        "hbeta.beta_0_centre": 10.545,  # Vestergaard & Peterson (2006): a = 6.91, b = 0.5
        "mgii.wavelength": 3000.0,
        "mgii.beta_l": 0.62,
        "mgii.beta_0_centre": 13.27,  # Shen et al. (2011): a = 6.74
        "mgii.z_window": (0.35, 2.25),
        "civ.beta_0_centre": 11.33,  # Vestergaard & Peterson (2006): a = 6.66, b = 0.53
        "civ.z_window": (1.5, 5.0),
    }
}
_LIMIT_KEYS = ("survey.faint_mag", "survey.faint_steps", "survey.bright_mag")
# What the user is told when a known survey is fitted without its selection map.
WITHOUT_MAP = {
    SDSS_DR7: "There is no selection map, so every quasar inside the magnitude limits is taken as "
    "found. SDSS's colour selection missed many from z = 2.2 to 3.6, and nearly all at 2.7: the "
    "mass function is too low there, and bent nearby. Give Table 1 of Richards et al. (2006; "
    "VizieR J/AJ/131/2766) as the map (--selection-map FILE)."
}


def has_known_limits(settings: RunSettings) -> bool:
    """Whether the magnitude limits are still a known survey's, which its map holds too."""
    known = KNOWN_SURVEYS.get(settings.catalog.survey)
    return known is not None and all(settings[key] == known[key] for key in _LIMIT_KEYS)
