"""The settings of a survey, and of each line that it measures."""

from typing import Any

import param

from bhmf_dash.survey._calibrations import CONTINUUM, OWN_LINE
from bhmf_dash.survey._description import ABSOLUTE_MAG_BOUNDS, MAG_BOUNDS, Z_BOUNDS
from bhmf_dash.survey._lines import BROAD_LINES, LINE_LABELS, PAPER_LINES


class Steps(param.List):
    """A setting that is a list of (redshift, offset in magnitudes) pairs, in rising redshift."""


def _magnitude(label: str, doc: str) -> Any:
    """Declare a limit in magnitudes, which is unset by default."""
    return param.Number(
        None, bounds=(ABSOLUTE_MAG_BOUNDS[0], MAG_BOUNDS[1]), step=0.05, label=label, doc=doc
    )


class SurveySettings(param.Parameterized):
    """The section [survey]: its area, limits, lines, continuum and cosmology."""

    area = param.Number(
        None, bounds=(1e-4, 41253.0), label="Area", doc="The survey's area in square degrees."
    )
    band = param.String(
        None,
        label="Band",
        doc="The limits' band: u, g, r, i, z, U, B, V, R, I, J, H, K, or a wavelength in Å. "
        "For absolute magnitudes, M1450, or Mi2 for Mᵢ(z = 2).",
    )
    magnitudes: Any = param.Selector(
        objects=["usual", "AB", "Vega"],
        label="System",
        doc="The magnitudes' system. The usual is AB for ugriz and for a wavelength, else Vega.",
    )
    faint_mag = _magnitude("Flux limit", "The faintest magnitude that the survey keeps.")
    bright_mag = _magnitude("Bright limit", "The brightest magnitude that the survey keeps.")
    limit_scatter = param.Number(
        0.0,
        bounds=(0.0, 2.0),
        label="Limit scatter",
        doc="Scatter added to a magnitude before the limits apply; 0 is a sharp limit.",
    )
    faint_steps = Steps(
        [],
        label="Steps in the flux limit",
        doc="Pairs of a redshift and the magnitudes by which the faint limit is deeper above it.",
    )
    bright_steps = Steps(
        [],
        label="Steps in the bright limit",
        doc="Likewise for the bright limit.",
    )
    faint_cut_mag = _magnitude(
        "Extra flux cut",
        "Drop sources fainter than this, sharply, on top of the survey's own limit. "
        "A real survey cannot be made deeper.",
    )
    bright_cut_mag = _magnitude(
        "Extra bright cut",
        "Drop sources brighter than this, sharply, on top of the survey's own limit.",
    )
    z_range = param.Range(
        None,
        bounds=Z_BOUNDS,
        label="Redshift range",
        doc="The redshifts that the survey covers; if not given, those of the catalogue.",
    )
    fwhm_range = param.Range(
        None,
        bounds=(10.0, 100_000.0),
        label="Line-width range",
        doc="Keep a source if the FWHM of at least one of its lines is in this range, in km/s.",
    )
    lines: Any = param.ListSelector(
        list(PAPER_LINES),
        objects=list(LINE_LABELS),
        label="Lines used",
        doc="The broad lines whose widths are used, where the data have them.",
    )
    width_error = param.Number(
        0.0,
        bounds=(0.0, 1.0),
        label="Width error",
        doc="The error, in dex, of a line width for which the catalogue gives none.",
    )
    reference_wavelength = param.Number(
        None,
        bounds=(500.0, 50_000.0),
        label="Reference wavelength",
        doc="The rest wavelength of the fitted luminosity, in Å; if not given, that of the "
        "catalogue's fullest luminosity column.",
    )
    alpha_nu = param.Number(
        0.5,
        bounds=(-2.0, 3.0),
        label="Continuum slope",
        doc="The flux density falls as frequency to this power.",
    )
    hubble_constant = param.Number(
        71.0, bounds=(30.0, 120.0), label="H₀", doc="The Hubble constant in km/s/Mpc."
    )
    omega_matter = param.Number(
        0.27, bounds=(0.05, 1.0), label="Ωₘ", doc="The matter density of a flat universe."
    )


class LineSettings(param.Parameterized):
    """One line's section, such as [hbeta]: its mass estimate, its coverage and its priors."""

    calibration = param.String(
        "",
        label="Calibration",
        doc="A published calibration's name, or your own a,b,c. It sets the line's luminosity, "
        "wavelength, slope, exponent and zero point, and is cleared if one of those then changes.",
    )
    luminosity: Any = param.Selector(
        objects=[CONTINUUM, OWN_LINE],
        label="Luminosity in the mass",
        doc="Whether the mass estimate takes the continuum's luminosity, or the line's own.",
    )
    wavelength = param.Number(
        5100.0,
        bounds=(500.0, 50_000.0),
        label="Wavelength",
        doc="The rest wavelength, in Å, of the luminosity in this line's mass estimate.",
    )
    beta_l = param.Number(
        0.5, bounds=(0.0, 1.5), label="Slope βₗ", doc="The slope of the radius-luminosity relation."
    )
    exponent = param.Number(
        2.0,
        bounds=(0.25, 4.0),
        step=0.01,
        label="Width's exponent",
        doc="The mass estimate grows as the FWHM to this power.",
    )
    bolometric_correction = param.Number(
        None,
        bounds=(1.0, 10_000.0),
        label="Line's bolometric correction",
        doc="The total luminosity over this line's. It relates the line to the continuum, and "
        "gives the Eddington ratios when the line's luminosity is fitted.",
    )
    z_window = param.Range(
        (0.0, Z_BOUNDS[1]),
        bounds=(0.0, Z_BOUNDS[1]),
        label="Redshift window",
        doc="The redshifts at which the spectra cover this line.",
    )
    beta_0_centre = param.Number(
        10.55,
        bounds=(0.0, 40.0),
        step=0.05,
        label="Prior centre of β₀",
        doc="Centre of the normal prior on the zero point of log FWHM.",
    )
    beta_0_width = param.Number(
        0.1,
        bounds=(0.001, 0.5),
        step=0.01,
        label="Prior width of β₀",
        doc="Standard deviation of the prior on the zero point, which is cut at three of them.",
    )
    sigma_bl_centre = param.Number(
        0.2,
        bounds=(0.05, 0.6),
        step=0.01,
        label="Prior centre of the width scatter",
        doc="Scale of the inverse-χ² prior on the scatter in log FWHM, in dex.",
    )
    sigma_bl_dof = param.Number(
        25.0,
        bounds=(3.0, 10_000.0),
        step=1,
        label="Prior dof of the width scatter",
        doc="Degrees of freedom of the prior on the width scatter. More is narrower: the "
        "fractional width is about 1/√(2ν).",
    )


def standard_lines() -> dict[str, LineSettings]:
    """Each broad line's settings, at their defaults, by the line's name."""
    return {
        name: LineSettings(
            wavelength=line.wavelength,
            beta_l=line.beta_l,
            beta_0_centre=line.beta_0_centre,
            z_window=line.z_window,
            bolometric_correction=line.bolometric_correction,
        )
        for name, line in BROAD_LINES.items()
    }
