"""All the settings together. Each is declared once, with its bounds and help."""

import copy
from dataclasses import dataclass, field, replace
from typing import Any

import param

from bhmf_dash.settings._catalog import CatalogSettings, SelectionSettings
from bhmf_dash.settings._fitting import ModelSettings, SamplerSettings
from bhmf_dash.settings._laboratory import AssumedSettings, DeepFieldSettings, UniverseSettings
from bhmf_dash.settings._results import ResultSettings
from bhmf_dash.settings._survey import LineSettings, SurveySettings, standard_lines
from bhmf_dash.survey._lines import BROAD_LINES, PAPER_LINES

# The sources of data.
PAPER_SIMULATION = "paper-simulation"
BQS = "bqs"
FILE = "file"

PATH_KEYS = ("data.path", "catalog.readme", "selection.map")
# Files and links are applied in this order, so a setting may only follow from an earlier one.
_SECTIONS = (
    "data",
    "catalog",
    "universe",
    "assumed",
    "survey",
    "deep",
    "selection",
    "model",
    "sampler",
    "results",
)
# The sections that apply to one source of data alone.
ONLY_FOR = dict.fromkeys(("universe", "assumed", "deep"), PAPER_SIMULATION)
ONLY_FOR |= dict.fromkeys(("catalog", "selection"), FILE)
ONLY_FOR |= {name: FILE for name in BROAD_LINES if name not in PAPER_LINES}
MOST_SURVEYS = 8
_SHARED_BY_SURVEYS = ("survey.alpha_nu", "survey.hubble_constant", "survey.omega_matter")


def is_own_key(key: str) -> bool:
    """Whether each of several surveys has its own value of this setting. They share the others."""
    title, _, name = key.partition(".")
    if title in ("catalog", "survey", "selection"):
        return key not in _SHARED_BY_SURVEYS
    return key == "data.path" or name == "z_window"


def setting_names(section: param.Parameterized) -> list[str]:
    """The names of a section's settings, without the `name` that Param gives every object."""
    return [name for name in section.param if name != "name"]


class DataSettings(param.Parameterized):
    """The section [data]: where the quasars come from."""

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


@dataclass(eq=False)
class RunSettings:
    """All that a fit depends on, in sections such as `survey`, and one for each broad line.

    A *key* is a section's title and a setting's name: `settings["survey.area"]` reads one. Change
    values with `assign`, which checks them and sets those that follow.
    """

    data: DataSettings = field(default_factory=DataSettings)
    universe: UniverseSettings = field(default_factory=UniverseSettings)
    survey: SurveySettings = field(default_factory=SurveySettings)
    deep: DeepFieldSettings = field(default_factory=DeepFieldSettings)
    assumed: AssumedSettings = field(default_factory=AssumedSettings)
    catalog: CatalogSettings = field(default_factory=CatalogSettings)
    selection: SelectionSettings = field(default_factory=SelectionSettings)
    model: ModelSettings = field(default_factory=ModelSettings)
    sampler: SamplerSettings = field(default_factory=SamplerSettings)
    results: ResultSettings = field(default_factory=ResultSettings)
    lines: dict[str, LineSettings] = field(default_factory=standard_lines)
    # Further surveys that are fitted with this one. Of each, only the `own_values` count.
    added: list["RunSettings"] = field(default_factory=list)

    @property
    def simulated(self) -> bool:
        return bool(self.data.source == PAPER_SIMULATION)

    @property
    def flexible(self) -> bool:
        return bool(self.model.relation == "flexible")

    @property
    def mass_shift(self) -> float:
        """How far the monitored and the plotted log masses move with the prior's centre, in dex."""
        usual = self.declaration("model.log_mass_centre").default
        return round(2 * (self.model.log_mass_centre - usual)) / 2

    def sections(self) -> dict[str, param.Parameterized]:
        """The sections that apply to this source of data, by title, in the order of applying."""
        return {
            title: section
            for title, section in self.all_sections().items()
            if title not in ONLY_FOR or ONLY_FOR[title] == self.data.source
        }

    def all_sections(self) -> dict[str, param.Parameterized]:
        """Every section by its title, whatever the source of data. A line's title is its name."""
        return {title: getattr(self, title) for title in _SECTIONS} | self.lines

    def declares(self, key: str) -> bool:
        """Whether there is such a setting, for any source of data."""
        title, _, name = key.partition(".")
        section = self.all_sections().get(title)
        return section is not None and name != "name" and name in section.param

    def names(self) -> list[str]:
        """The keys of all the settings that apply to this source of data."""
        return [f"{title}.{name}" for title, values in self.as_dict().items() for name in values]

    def locate(self, key: str) -> tuple[param.Parameterized, str]:
        """The section and the name of a key such as "survey.area"."""
        section, name = key.split(".")
        return self.all_sections()[section], name

    def declaration(self, key: str) -> Any:
        """The Param object of `key`, with its type, bounds, label and help."""
        section, name = self.locate(key)
        return section.param[name]

    def __getitem__(self, key: str) -> Any:
        return getattr(*self.locate(key))

    def as_dict(self) -> dict[str, dict[str, Any]]:
        """The values that apply to this source of data, by section and then by name."""
        return {
            title: {name: getattr(section, name) for name in setting_names(section)}
            for title, section in self.sections().items()
        }

    def own_values(self) -> dict[str, Any]:
        """The values that describe the first survey and its catalogue alone, by key."""
        return {key: self[key] for key in self.names() if is_own_key(key)}

    def of_survey(self, index: int) -> "RunSettings":
        """A copy that would fit one survey alone: the first for 0, or else `added[index - 1]`."""
        alone = replace(self, added=[]).copy()
        if index > 0:
            for key, value in self.added[index - 1].own_values().items():
                setattr(*alone.locate(key), copy.deepcopy(value))
        return alone

    def same_as(self, other: "RunSettings") -> bool:
        """Whether all the values that apply are equal."""
        return self.same_fit_as(other) and self.as_dict() == other.as_dict()

    def of_fit(self) -> dict[str, Any]:
        """The values by section and name, without [results], which cannot change the draws."""
        values = {title: section for title, section in self.as_dict().items() if title != "results"}
        return {**values, "added": [survey.own_values() for survey in self.added]}

    def same_fit_as(self, other: "RunSettings") -> bool:
        """Whether the two differ at most in [results]."""
        return self.of_fit() == other.of_fit()

    def copy(self) -> "RunSettings":
        return copy.deepcopy(self)
