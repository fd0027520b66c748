"""What the page shows. None of it changes a fit; links and lessons carry it."""

from typing import Any, NamedTuple

import param

from bhmf_dash.settings._schema import FILE, PAPER_SIMULATION
from bhmf_dash.survey._description import Z_BOUNDS


class Tab(NamedTuple):
    """One tab of the page. Its view is found by its name, as `ui/views/__init__.py` explains."""

    name: str  # As written in links and lessons.
    title: str  # As shown in the menu.
    only_with: str | None = None  # The data source that it needs, if it needs one.


# In the order of the menu. The first is the one that the page opens on.
ALL_TABS = [
    Tab("overview", "Overview"),
    Tab("plane", "Mass and luminosity"),
    Tab("laboratory", "Laboratory", only_with=PAPER_SIMULATION),
    Tab("catalogue", "Catalogue", only_with=FILE),
    Tab("compare", "Compare"),
    Tab("redshifts", "Redshifts"),
    Tab("evolution", "Evolution"),
    Tab("luminosity", "Luminosity"),
    Tab("functions", "Functions"),
    Tab("sample", "Sample"),
    Tab("predictive", "Predictive check"),
    Tab("diagnostics", "Diagnostics"),
    Tab("samplers", "Samplers"),
    Tab("priors", "Priors"),
    Tab("which-k", "Which K?"),
    Tab("export", "Export"),
]
TABS = {tab.name: tab.title for tab in ALL_TABS}
ONLY_WITH = {tab.name: tab.only_with for tab in ALL_TABS if tab.only_with}

# The Laboratory tab's curves: the steps from the truth to the binned estimate, and then the fit.
CURVES = ("true", "flux", "widths", "scatter", "binned", "fit")
MOST_STEPS = 2000  # How far the Samplers tab can step its chains.


class ViewSettings(param.Parameterized):
    """The open tab, the redshift shown, the look of the page and the place in a lesson."""

    tab: Any = param.Selector(objects=list(TABS), label="Tab", doc="The open tab.")
    redshift = param.Number(
        1.5,
        bounds=Z_BOUNDS,
        label="Shown at redshift",
        doc="The redshift at which the plots cut through the population. The fit covers them all.",
    )
    curves: Any = param.ListSelector(
        list(CURVES[:-1]),
        objects=list(CURVES),
        label="Curves",
        doc="The steps of the bias that the laboratory shows.",
    )
    steps = param.Integer(
        0, bounds=(0, MOST_STEPS), label="Steps", doc="How far the two samplers have been stepped."
    )
    theme: Any = param.Selector(objects=["light", "dark"], label="Theme", doc="The page's colours.")
    presentation = param.Boolean(
        False, label="Presentation", doc="Large type, thick lines and fewer controls."
    )
    lesson = param.String("", label="Lesson", doc="The open lesson's file name, without .toml.")
    lesson_step = param.Integer(1, bounds=(1, 99), label="Step", doc="The open lesson's step.")
