"""How a user's catalogue is read. What is left out here is recognised from the file."""

from typing import Any

import param

from bhmf_dash.survey._calibrations import CONTINUUM
from bhmf_dash.survey._lines import BROAD_LINES


class ByQuantity(param.Dict):
    """A setting that is a dict whose keys are plain column names, such as z or fwhm_hbeta."""


class Texts(param.List):
    """A setting that is a list of texts."""


class CatalogSettings(param.Parameterized):
    """The section [catalog]: which columns and rows are read, and what they mean."""

    survey: Any = param.Selector(
        objects=["own", "sdss-dr7"],
        label="Known survey",
        doc="sdss-dr7 fills in the filter, area, limits, calibrations, cosmology and model for the "
        "uniform sample of Shen et al. (2011). Other settings then adjust those.",
    )
    label = param.String(
        "",
        label="Survey's name",
        doc="What results call this survey; if not given, its file's name.",
    )
    included = param.Boolean(
        True, label="Fitted", doc="With several surveys, false leaves this one out of the fit."
    )
    mass_calibrations: Any = Texts(
        [],
        label="What made the masses",
        doc="For a catalogue of single-epoch masses: the line and the calibration that made them, "
        "such as hbeta=vp06; or hbeta=vp06@0:0.7 for those from z = 0 up to 0.7.",
    )
    columns: Any = ByQuantity(
        {},
        label="Columns",
        doc="The file's column for a plain name; or several, each a fallback for the one before; "
        "or none, to leave that quantity out. Two columns of errors are up and down.",
    )
    units: Any = ByQuantity(
        {},
        label="Units",
        doc="The unit of a plain name's column, such as 1e44 erg/s, log(km/s) or erg/s/Angstrom. "
        "It overrides the file's.",
    )
    where: Any = Texts(
        [],
        label="Row filter",
        doc="Keep only the rows that pass every filter, such as UNIFORM_TARGET == 1. A filter "
        "defines the sample, so it does not lower the area.",
    )
    table = param.String(
        "",
        label="Table",
        doc="Which table, extension or sheet to read, if the file has several: its name, or its "
        "number counting from 1.",
    )
    readme = param.String(
        "", label="ReadMe", doc="The ReadMe of a CDS table, if it is not beside the table."
    )
    hubble_constant = param.Number(
        None,
        bounds=(30.0, 120.0),
        label="Catalogue's H₀",
        doc="The Hubble constant that the luminosities assume, if it is not the fit's.",
    )
    omega_matter = param.Number(
        None,
        bounds=(0.05, 1.0),
        label="Catalogue's Ωₘ",
        doc="The matter density that the luminosities assume, if it is not the fit's.",
    )


FLUX_UNITS = ["uJy", "mJy", "Jy", "erg/s/cm2/Hz", "erg/s/cm2/Angstrom", "erg/s/cm2"]


class SelectionSettings(param.Parameterized):
    """The section [selection]: a real survey's limit as a flux, a luminosity or a map."""

    faint_flux = param.Number(
        None,
        bounds=(1e-40, 1e10),
        label="Flux limit",
        doc="The faintest flux that the survey keeps, at the band's wavelength.",
    )
    flux_unit: Any = param.Selector(
        objects=FLUX_UNITS, label="Flux unit", doc="The unit of the flux limit; erg/s/cm2 is λf_λ."
    )
    luminosity: Any = param.Selector(
        objects=[CONTINUUM, *BROAD_LINES],
        label="Fitted luminosity",
        doc="continuum; or the broad line whose luminosity the catalogue has in its place.",
    )
    faint_line_flux = param.Number(
        None,
        bounds=(1e-22, 1e-9),
        label="Line flux limit",
        doc="The faintest flux of that line that the survey keeps, in erg/s/cm².",
    )
    volume = param.Number(
        None,
        bounds=(1.0, 1e13),
        label="Volume",
        doc="In place of the area: the comoving Mpc³ that the survey covers in its redshift range.",
    )
    success_rate = param.Number(
        1.0,
        bounds=(0.001, 1.0),
        step=0.05,
        label="Spectroscopic success rate",
        doc="The share of the selected quasars that got a usable spectrum, if it is the same for "
        "all. Otherwise put it in the selection map.",
    )
    min_log_l = param.Number(
        None,
        bounds=(38.0, 48.0),
        step=0.1,
        label="Lowest log₁₀ λL",
        doc="A limit in luminosity, the same at all redshifts: in erg/s, at the reference "
        "wavelength or in the fitted line, in the fit's cosmology.",
    )
    map = param.String(
        "",
        label="Selection map",
        doc="A table of the chance of being kept, or of the effective area, on a grid of redshift "
        "and magnitude or log luminosity. It multiplies any other limit.",
    )
    map_column = param.String(
        "", label="Map's column", doc="The map's column of chances, if it has several."
    )
    map_nodes: Any = param.Selector(
        objects=["edges", "centres"],
        label="Map's nodes",
        doc="edges: a node's value holds up to the next node. centres: it holds around the node.",
    )
