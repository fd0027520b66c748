"""The settings of what is computed from a fit. None of them changes its draws."""

import param


class ResultSettings(param.Parameterized):
    """The section [results]: how Eddington ratios are computed from the draws."""

    bolometric_correction = param.Number(
        None,
        bounds=(1.0, 10_000.0),
        step=0.1,
        label="Bolometric correction",
        doc="The total luminosity over λL at the reference wavelength. If not given, the Eddington "
        "ratio function takes the usual value there, and the ratios at one mass the paper's 10.",
    )
    eddington_min_log_mass = param.Number(
        8.0,
        bounds=(6.0, 10.5),
        step=0.1,
        label="Above log₁₀ mass (M☉)",
        doc="The Eddington ratio function counts the black holes above this log mass.",
    )
