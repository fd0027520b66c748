"""The settings, with their bounds and help."""

import copy
from dataclasses import dataclass, field
from typing import Any

import param

from bhmf_dash.settings._catalog import CatalogSettings, SelectionSettings
from bhmf_dash.settings._laboratory import AssumedSettings, UniverseSettings

PAPER_SIMULATION, BQS, FILE = "paper-simulation", "bqs", "file"
MAG_BOUNDS = (5.0, 35.0)
LINE_LABELS = {"hbeta": "Hβ", "mgii": "Mg II", "civ": "C IV", "halpha": "Hα"}
USUAL_LINES = ("hbeta", "mgii", "civ")  # Those of the paper, and of the simulation.
PATH_KEYS = ("data.path", "catalog.readme", "selection.map")
# The sections that apply to one source of data alone.
ONLY_FOR = dict.fromkeys(("universe", "assumed"), PAPER_SIMULATION)
ONLY_FOR |= dict.fromkeys(("catalog", "selection", "halpha"), FILE)
MOST_REDSHIFTS = 20
Z_BOUNDS = (1e-4, 12.0)


class Steps(param.List):
    """A list of (redshift, magnitudes) pairs."""


def _magnitude(label: str, doc: str) -> Any:
    return param.Number(None, bounds=MAG_BOUNDS, step=0.05, label=label, doc=doc)


class DataSettings(param.Parameterized):
    source: Any = param.Selector(
        objects=[PAPER_SIMULATION, BQS, FILE],
        label="Data set",
        doc="Where the quasars come from.",
    )
    path = param.String("", label="Catalogue", doc="The catalogue, when the source is a file.")
    universe_seed = param.Integer(
        1,
        bounds=(0, 2**32 - 1),
        label="Universe seed",
        doc="Picks the simulated quasars. They stay the same while the limits move.",
    )


class SurveySettings(param.Parameterized):
    area = param.Number(
        None, bounds=(1e-4, 41253.0), label="Area", doc="The survey's area in square degrees."
    )
    band = param.String(
        None,
        label="Band",
        doc="The limits' band: u, g, r, i, z, U, B, V, R, I, J, H, K, or a wavelength in Å.",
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
        list(USUAL_LINES),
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


class ModelSettings(param.Parameterized):
    components = param.Integer(
        4,
        bounds=(1, 8),
        label="Gaussians, K",
        doc="How many Gaussians in mass and redshift make up the mass function.",
    )
    prior: Any = param.Selector(
        objects=["weak", "paper"],
        label="Prior family",
        doc="weak: proper and gently informative. paper: that of Kelly et al. (2009), which "
        "is flat in the mass-luminosity relation and mixes more slowly.",
    )
    alpha_m_centre = param.Number(
        1.0,
        bounds=(0.0, 3.0),
        step=0.05,
        label="Prior centre of αₘ",
        doc="Centre of the weak prior on the slope of log luminosity against log mass.",
    )
    alpha_m_width = param.Number(
        0.5,
        bounds=(0.01, 3.0),
        step=0.05,
        label="Prior width of αₘ",
        doc="Standard deviation of the weak prior on the slope.",
    )
    sigma_l_centre = param.Number(
        0.4,
        bounds=(0.06, 1.9),
        step=0.05,
        label="Prior centre of σₗ",
        doc="Median of the weak prior on the scatter in luminosity at fixed mass, in dex.",
    )
    sigma_l_width = param.Number(
        0.6,
        bounds=(0.01, 3.0),
        step=0.05,
        label="Prior width of σₗ",
        doc="Standard deviation of the weak prior on the natural log of the luminosity scatter.",
    )


class LineSettings(param.Parameterized):
    wavelength = param.Number(
        5100.0,
        bounds=(500.0, 50_000.0),
        label="Wavelength",
        doc="The rest wavelength, in Å, of the luminosity in this line's mass estimate.",
    )
    beta_l = param.Number(
        0.5, bounds=(0.0, 1.5), label="Slope βₗ", doc="The slope of the radius-luminosity relation."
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


class SamplerSettings(param.Parameterized):
    method: Any = param.Selector(
        objects=["nuts", "metropolis"],
        label="Sampler",
        doc="NUTS follows the gradient. Metropolis is the paper's sampler, and far slower.",
    )
    seed = param.Integer(
        1,
        bounds=(0, 2**32 - 1),
        label="Sampler seed",
        doc="The same settings and seed give the same draws.",
    )
    chains = param.Integer(
        4, bounds=(2, 16), label="Chains", doc="Independent chains, compared to judge convergence."
    )
    threads = param.Integer(
        None,
        bounds=(1, 64),
        label="Threads",
        doc="Threads that run the chains; if not given, one for each core. No effect on the draws.",
    )
    target_ess = param.Integer(
        400,
        bounds=(100, 100_000),
        step=100,
        label="Effective draws wanted",
        doc="Stop once every monitored quantity has this bulk effective sample size.",
    )
    max_seconds = param.Number(
        None,
        bounds=(0.0, None),
        label="Time limit",
        doc="Stop after this many seconds of sampling, converged or not.",
    )
    max_draws = param.Integer(
        20_000,
        bounds=(100, 1_000_000),
        step=1000,
        label="Most draws per chain",
        doc="Stop after this many draws in each chain, converged or not.",
    )
    warmup = param.Integer(
        400,
        bounds=(100, 20_000),
        step=100,
        label="Warm-up per chain",
        doc="Iterations that tune the sampler and are then discarded.",
    )
    target_accept = param.Number(
        0.9,
        bounds=(0.5, 0.995),
        step=0.01,
        label="Target acceptance",
        doc="For NUTS. Higher means smaller steps: slower, with fewer divergences.",
    )
    max_depth = param.Integer(
        8,
        bounds=(3, 12),
        label="Tree depth",
        doc="A NUTS trajectory takes at most 2 to this power steps.",
    )
    sweeps = param.Integer(
        25,
        bounds=(1, 1000),
        label="Sweeps per draw",
        doc="Metropolis passes over all its blocks this many times for each stored draw.",
    )
    extensions = param.Integer(
        0,
        bounds=(0, 10),
        label="Extensions",
        doc="Double the draws of the finished fit this many times, as More draws does.",
    )
    at_z = param.List(
        [],
        item_type=float,
        bounds=(0, MOST_REDSHIFTS),
        label="Redshifts to report",
        doc="Where the mass function is written and its convergence judged; if not given, "
        "four redshifts across the survey.",
    )


def standard_lines() -> dict[str, LineSettings]:
    """The calibrations adopted by Kelly, Vestergaard & Fan (2009). Hα borrows that of Hβ."""
    return {
        "hbeta": LineSettings(wavelength=5100.0, beta_0_centre=10.55, z_window=(0.0, 0.9)),
        "mgii": LineSettings(wavelength=2100.0, beta_0_centre=10.61, z_window=(0.4, 2.2)),
        "civ": LineSettings(
            wavelength=1350.0, beta_0_centre=11.33, beta_l=0.53, z_window=(1.6, 4.5)
        ),
        "halpha": LineSettings(wavelength=5100.0, beta_0_centre=10.55, z_window=(0.0, 0.4)),
    }


@dataclass(eq=False)
class Settings:
    """All that a fit depends on."""

    data: DataSettings = field(default_factory=DataSettings)
    universe: UniverseSettings = field(default_factory=UniverseSettings)
    survey: SurveySettings = field(default_factory=SurveySettings)
    assumed: AssumedSettings = field(default_factory=AssumedSettings)
    catalog: CatalogSettings = field(default_factory=CatalogSettings)
    selection: SelectionSettings = field(default_factory=SelectionSettings)
    model: ModelSettings = field(default_factory=ModelSettings)
    sampler: SamplerSettings = field(default_factory=SamplerSettings)
    lines: dict[str, LineSettings] = field(default_factory=standard_lines)

    @property
    def simulated(self) -> bool:
        return bool(self.data.source == PAPER_SIMULATION)

    def sections(self) -> dict[str, param.Parameterized]:
        """Those that apply to this data set. A setting only ever follows an earlier one."""
        source = self.data.source
        return {t: x for t, x in self.all_sections().items() if ONLY_FOR.get(t, source) == source}

    def all_sections(self) -> dict[str, param.Parameterized]:
        titles = (
            "data",
            "catalog",
            "universe",
            "assumed",
            "survey",
            "selection",
            "model",
            "sampler",
        )
        return {title: getattr(self, title) for title in titles} | self.lines

    def declares(self, key: str) -> bool:
        """Whether there is such a setting, for any source of data."""
        title, _, name = key.partition(".")
        section = self.all_sections().get(title)
        return section is not None and name != "name" and name in section.param

    def names(self) -> list[str]:
        return [f"{title}.{name}" for title, values in self.as_dict().items() for name in values]

    def locate(self, key: str) -> tuple[param.Parameterized, str]:
        """The section and the name of a key such as "survey.area"."""
        section, name = key.split(".")
        return self.all_sections()[section], name

    def declaration(self, key: str) -> Any:
        section, name = self.locate(key)
        return section.param[name]

    def __getitem__(self, key: str) -> Any:
        return getattr(*self.locate(key))

    def as_dict(self) -> dict[str, dict[str, Any]]:
        return {
            title: {name: getattr(section, name) for name in section.param if name != "name"}
            for title, section in self.sections().items()
        }

    def same_as(self, other: "Settings") -> bool:
        return self.as_dict() == other.as_dict()

    def copy(self) -> "Settings":
        return copy.deepcopy(self)
