"""The settings that only a simulation has: its universe, and what the fit is wrongly told."""

from typing import Any

import param

from bhmf_dash.simulation._paper import LOG_NORMAL, PAPER_MASS_SCATTER, PAPER_SHAPE


class UniverseSettings(param.Parameterized):
    """The section [universe]. Its defaults are section 6 of Kelly, Vestergaard & Fan (2009)."""

    shape: Any = param.Selector(
        objects=[PAPER_SHAPE, LOG_NORMAL],
        label="Mass function",
        doc="paper: a double power law whose break moves with redshift. log-normal: one Gaussian "
        "in log mass and log redshift, which K = 1 fits exactly.",
    )
    total_number = param.Integer(
        200_000,
        bounds=(1000, 1_000_000),
        label="Quasars in the whole sky",
        doc="How many quasars the universe holds, over the whole sky and at all redshifts.",
    )
    low_mass_slope = param.Number(
        2.5,
        bounds=(0.5, 6.0),
        step=0.05,
        label="Low-mass slope γ",
        doc="In the paper's universe at z = 1, φ rises as mass to the power γ / 2.3 below the "
        "break.",
    )
    high_mass_slope = param.Number(
        4.75,
        bounds=(2.5, 10.0),
        step=0.05,
        label="High-mass slope δ",
        doc="In the paper's universe at z = 1, φ falls as mass to the power δ / 2.3 above the "
        "break.",
    )
    mean_log_mass = param.Number(
        8.6,
        bounds=(7.5, 9.5),
        step=0.05,
        label="Mean log₁₀ mass (M☉)",
        doc="The peak of the log-normal mass function.",
    )
    sd_log_mass = param.Number(
        0.4,
        bounds=(0.15, 0.9),
        step=0.05,
        label="Spread in mass (dex)",
        doc="The standard deviation of the log-normal mass function.",
    )
    ratio_mean = param.Number(
        -0.747898,
        bounds=(-2.0, 0.5),
        step=0.05,
        label="Mean log₁₀ Eddington ratio",
        doc="The mean log Eddington ratio at z = 1. At zero, a typical quasar shines at its "
        "Eddington limit.",
    )
    ratio_width = param.Number(
        0.494369,
        bounds=(0.1, 1.0),
        step=0.01,
        label="Eddington ratio's width (dex)",
        doc="The standard deviation of the log Eddington ratio, and so of the luminosity at one "
        "mass and redshift.",
    )
    ratio_skew = param.Number(
        -3.75,
        bounds=(-6.0, 6.0),
        step=0.25,
        label="Eddington ratio's skew",
        doc="The shape of the skew-normal log Eddington ratio. Below zero it has a tail of faint "
        "quasars. The single relation assumes zero.",
    )
    ratio_evolution = param.Number(
        0.5,
        bounds=(-2.0, 2.0),
        step=0.1,
        label="Eddington ratio's evolution",
        doc="The Eddington ratio grows as 1 + z to this power. The single relation assumes zero.",
    )
    mass_scatter = param.Number(
        PAPER_MASS_SCATTER,
        bounds=(0.15, 1.0),
        step=0.05,
        label="Scatter of mass estimates (dex)",
        doc="The error of a mass from Hβ, which is twice the scatter in its width. Mg II has 0.9 "
        "and C IV 0.8 of it. The priors on the width scatter follow.",
    )


class DeepFieldSettings(param.Parameterized):
    """The section [deep]: a second survey of the simulated universe, elsewhere on the sky.

    It has the first survey's band, redshifts, lines and width cut.
    """

    added = param.Boolean(
        False, label="Add a deep field", doc="Fit a second, deeper survey together with the first."
    )
    area = param.Number(
        120.0,
        bounds=(0.01, 10_000.0),
        label="Deep field's area",
        doc="The deep field's area in square degrees.",
    )
    faint_mag = param.Number(
        23.0,
        bounds=(15.0, 30.0),
        step=0.05,
        label="Deep field's flux limit",
        doc="The faintest magnitude that the deep field keeps, at all redshifts.",
    )


class AssumedSettings(param.Parameterized):
    """The section [assumed]: errors in what the fit is told. By default there are none."""

    faint_mag_error = param.Number(
        0.0,
        bounds=(-1.0, 1.0),
        step=0.05,
        label="Error in the flux limit (mag)",
        doc="The flux limit that the fit assumes, less the true one. Above zero, it believes that "
        "the survey went deeper than it did.",
    )
    width_cut: Any = param.Selector(
        objects=["true", "ignored", "other"],
        label="Width cut that the fit assumes",
        doc="true: the survey's own. ignored: no cut at all. other: the range given separately.",
    )
    fwhm_range = param.Range(
        (1000.0, 18_000.0),
        bounds=(10.0, 100_000.0),
        label="Assumed FWHM",
        doc="The range of line widths, in km/s, that the fit assumes when its width cut is other.",
    )
    beta_0_error = param.Number(
        0.0,
        bounds=(-0.5, 0.5),
        step=0.01,
        label="Error in the zero point β₀ (dex)",
        doc="Added to the centre of every line's prior on its zero point. Masses fall by twice "
        "as much.",
    )
    sigma_bl_factor = param.Number(
        1.0,
        bounds=(0.25, 2.0),
        step=0.05,
        label="Factor on the width scatter",
        doc="Multiplies the centre of every line's prior on its width scatter. Below one, the "
        "fit trusts the mass estimates too much.",
    )

    def falsehoods(self) -> list[str]:
        """What the fit is wrongly told, as one clause for each error."""
        claims = []
        if self.faint_mag_error != 0:
            way = "fainter" if self.faint_mag_error > 0 else "brighter"
            claims.append(f"the flux limit is {abs(self.faint_mag_error):g} mag {way} than it was")
        if self.width_cut == "ignored":
            claims.append("there was no cut on line width")
        if self.width_cut == "other":
            lo, hi = self.fwhm_range
            claims.append(f"widths were cut at {lo:,.0f} and {hi:,.0f} km/s")
        if self.beta_0_error != 0:
            way = "higher" if self.beta_0_error > 0 else "lower"
            claims.append(f"β₀ is {abs(self.beta_0_error):g} dex {way} than calibrated")
        if self.sigma_bl_factor != 1:
            claims.append(f"the width scatter is {self.sigma_bl_factor:g} times that calibrated")
        return claims
