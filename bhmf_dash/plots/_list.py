"""All the plots of a fit, by name."""

from collections.abc import Callable
from typing import NamedTuple

from bhmf_dash.analysis._completeness import NO_UPPER_LIMIT
from bhmf_dash.catalog._published import Overlays
from bhmf_dash.plots import _functions, _population, _predictive
from bhmf_dash.plots._description import Plot, Tables
from bhmf_dash.sample._sample import Sample


class Entry(NamedTuple):
    """A plot's caption, and what describes it from the tables, sample and published functions."""

    caption: str
    describe: Callable[[Tables, Sample, Overlays], Plot]


PLOTS = {
    "mass_function": Entry(
        "The mass function. It is extrapolated where under 10% are detected, or under one source "
        f"is expected. {NO_UPPER_LIMIT}",
        _functions.mass_function,
    ),
    "luminosity_function": Entry("The luminosity function.", _functions.luminosity_function),
    "eddington_function": Entry(
        "The Eddington ratio function. The binned points take the mass estimates as exact.",
        _functions.eddington_function,
    ),
    "selection": Entry("The sources, over the stated selection function.", _population.selection),
    "evolution": Entry(
        "The number density and the mass density. Both count unseen quasars.",
        _population.evolution,
    ),
    "mass_luminosity": Entry(
        "The fitted relation between mass and luminosity.", _population.mass_luminosity
    ),
    "predictive": Entry(
        "The data, beside mock surveys drawn from the fit.", _predictive.histograms
    ),
    "predictive_widths": Entry(
        "The widths of the data (points), and the central 90% of those of mock surveys (bars).",
        _predictive.width_trends,
    ),
}
