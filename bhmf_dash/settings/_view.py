"""What the page shows. None of it changes a fit; links and lessons carry it."""

from typing import Any, NamedTuple

import param

from bhmf_dash.settings._schema import FILE, PAPER_SIMULATION
from bhmf_dash.survey._description import Z_BOUNDS


class Group(NamedTuple):
    """A heading in the page's menu, over the tabs that answer one question."""

    name: str  # Shown in a narrow window, in place of the question.
    question: str


ANSWER = Group("Answer", "What is out there?")
SELECTION = Group("Selection", "Who is missed?")
CHECKS = Group("Checks", "Can I trust the fit?")
CHOICES = Group("Choices", "Do my choices matter?")
FILES = Group("Files", "Files in and out")


class Tab(NamedTuple):
    """One tab of the page. Its view is found by its name, as `ui/views/__init__.py` explains."""

    name: str  # As written in links and lessons.
    title: str  # As shown in the menu.
    group: Group
    only_with: str | None = None  # The data source that it needs, if it needs one.


# In the order of the menu, so keep each group together. The page opens on the first.
ALL_TABS = [
    Tab("overview", "Overview", ANSWER),
    Tab("redshifts", "Redshifts", ANSWER),
    Tab("evolution", "Evolution", ANSWER),
    Tab("luminosity", "Luminosity", ANSWER),
    Tab("functions", "Functions", ANSWER),
    Tab("plane", "Mass and luminosity", SELECTION),
    Tab("laboratory", "Laboratory", SELECTION, only_with=PAPER_SIMULATION),
    Tab("sample", "Sample", SELECTION),
    Tab("predictive", "Predictive check", CHECKS),
    Tab("diagnostics", "Diagnostics", CHECKS),
    Tab("samplers", "Samplers", CHECKS),
    Tab("compare", "Compare", CHOICES),
    Tab("priors", "Priors", CHOICES),
    Tab("which-k", "Which K?", CHOICES),
    Tab("catalogue", "Catalogue", FILES, only_with=FILE),
    Tab("export", "Export", FILES),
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
