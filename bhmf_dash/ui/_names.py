"""What quantities are called on the page."""

import re

from bhmf_dash.settings._schema import LINE_LABELS

_NAMES = {
    "z": "Redshift",
    "log_l": "log₁₀ λL (erg/s)",
    "alpha_0": "Intercept α₀",
    "alpha_m": "Slope αₘ",
    "sigma_l": "Scatter σₗ (dex)",
    "log_l_at_pivot": "log₁₀ λL at 10⁸·⁵ M☉",
    "log_total_number": "log₁₀ N, whole sky",
}
for _line, _label in LINE_LABELS.items():
    _NAMES[f"beta_0_{_line}"] = f"{_label} zero point β₀"
    _NAMES[f"sigma_bl_{_line}"] = f"{_label} width scatter (dex)"
    _NAMES[f"log_fwhm_{_line}"] = f"log₁₀ {_label} FWHM (km/s)"


def display_name(name: str) -> str:
    if point := re.fullmatch(r"log_phi\(log_mass=(.+), z=(.+)\)", name):
        return f"φ at log M = {point[1]}, z = {point[2]}"
    return _NAMES[name]
