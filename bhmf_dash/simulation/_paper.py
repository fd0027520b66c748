"""The constants of the simulation in section 6 of Kelly, Vestergaard & Fan (2009)."""

import numpy as np

PAPER_SHAPE = "paper"
LOG_NORMAL = "log-normal"
PAPER_MASS_SCATTER = 0.5  # dex, of a mass from Hβ
# The true (β_0, σ_BL) of each line in section 6 of Kelly, Vestergaard & Fan (2009).
_CALIBRATIONS = {"hbeta": (10.6, 0.25), "mgii": (10.6, 0.225), "civ": (10.7, 0.2)}
SIMULATED_BETA_L = 0.5
SIMULATED_WAVELENGTH = 2500.0  # Å, of the simulated luminosities.
_CALIBRATORS = 25  # Mock reverberation sources for each line.


def true_calibrations(mass_scatter: float) -> dict[str, tuple[float, float]]:
    """Each line's true (β_0, σ_BL), when a mass from Hβ scatters by `mass_scatter` dex."""
    factor = mass_scatter / PAPER_MASS_SCATTER
    return {name: (beta_0, factor * sigma) for name, (beta_0, sigma) in _CALIBRATIONS.items()}


def mock_calibrations(mass_scatter: float, seed: int = 2009) -> dict[str, tuple[float, float]]:
    """Each line's (β_0, σ_BL) as measured from mock reverberation sources.

    As in the paper, the fit's priors are centred on these and not on the truth. The sources' masses
    are known, so only their widths' scatter about the relation needs to be drawn.
    """
    rng = np.random.default_rng(seed)
    found = {}
    for name, (beta_0, sigma_bl) in true_calibrations(mass_scatter).items():
        points = rng.normal(beta_0, sigma_bl, _CALIBRATORS)
        found[name] = round(float(points.mean()), 3), round(float(points.std(ddof=1)), 3)
    return found
