"""The broad emission lines. To add one, add a row to BROAD_LINES: all else follows from it."""

from typing import NamedTuple


class BroadLine(NamedTuple):
    """What one line is called, and the defaults of its settings."""

    label: str  # On the page and in messages.
    latex: str  # In the table of parameters.
    spellings: str  # A regular expression for it in a column's name, in lower case.
    wavelength: float  # Å, of the continuum luminosity in its mass estimate.
    beta_l: float  # The slope of the radius-luminosity relation.
    beta_0_centre: float  # The zero point of log FWHM in equation 24 of Kelly et al. (2009).
    z_window: tuple[float, float]  # The redshifts at which optical spectra cover it.
    bolometric_correction: float | None = None  # The total luminosity over the line's own.


# The calibrations are those that Kelly, Vestergaard & Fan (2009) adopt. Hα borrows that of Hβ,
# and has the bolometric correction of Stern & Laor (2012).
BROAD_LINES = {
    "hbeta": BroadLine("Hβ", r"H$\beta$", r"h(?:b|beta)(?:486\d)?", 5100.0, 0.5, 10.55, (0.0, 0.9)),
    "mgii": BroadLine(
        "Mg II", r"Mg\,\textsc{ii}", r"mg(?:ii|2)(?:279\d|280\d)?", 2100.0, 0.5, 10.61, (0.4, 2.2)
    ),
    "civ": BroadLine(
        "C IV", r"C\,\textsc{iv}", r"c(?:iv|4)(?:15[45]\d)?", 1350.0, 0.53, 11.33, (1.6, 4.5)
    ),
    "halpha": BroadLine(
        "Hα", r"H$\alpha$", r"h(?:a|alpha)(?:656\d)?", 5100.0, 0.5, 10.55, (0.0, 0.4), 130.0
    ),
}
LINE_LABELS = {name: line.label for name, line in BROAD_LINES.items()}
PAPER_LINES = ("hbeta", "mgii", "civ")  # Simulations have these; only files can have the others.
WIDTH_NAME = rf"fwhm_(?:{'|'.join(BROAD_LINES)})"  # Matches the plain name of any line's width.
