"""What the page shows. None of it changes a fit; links and lessons carry it."""

from typing import Any

import param

from bhmf_dash.settings._schema import FILE, PAPER_SIMULATION
from bhmf_dash.survey._description import Z_BOUNDS

TABS = {
    "overview": "Overview",
    "laboratory": "Laboratory",
    "catalogue": "Catalogue",
    "compare": "Compare",
    "redshifts": "Redshifts",
    "evolution": "Evolution",
    "luminosity": "Luminosity",
    "functions": "Functions",
    "sample": "Sample",
    "predictive": "Predictive check",
    "diagnostics": "Diagnostics",
    "samplers": "Samplers",
    "priors": "Priors",
    "which-k": "Which K?",
    "export": "Export",
}
ONLY_WITH = {"laboratory": PAPER_SIMULATION, "catalogue": FILE}  # These tabs need that source.
CURVES = ("true", "flux", "widths", "scatter", "binned", "fit")
MOST_STEPS = 2000


class ViewSettings(param.Parameterized):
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
