"""The sources with their surveys' limits, the population's history, and its luminosities."""

import numpy as np
from contourpy import LineType, contour_generator

from bhmf_dash._common import Floats
from bhmf_dash.catalog._published import Overlays
from bhmf_dash.plots._axes import (
    MASS_DENSITY,
    NUMBER_DENSITY,
    REDSHIFT,
    luminosity_axis,
    mass_axis,
)
from bhmf_dash.plots._description import (
    BLACK,
    NAIVE,
    OTHER,
    Dash,
    Layer,
    Line,
    Panel,
    Plot,
    Points,
    Shading,
    Tables,
    posterior_layers,
)
from bhmf_dash.sample._sample import Sample
from bhmf_dash.sample._screening import RowStatus
from bhmf_dash.sample._survey_sample import SurveySample

# By a survey's number, as on the page. None is the colour of the posterior or of the truth.
_SURVEY_COLOURS = (
    BLACK,
    "#E69F00",
    "#44AA99",
    "#332288",
    "#56B4E9",
    "#882255",
    "#999933",
    "#117733",
)


def selection(tables: Tables, sample: Sample, overlays: Overlays) -> Plot:
    """The sources in redshift and luminosity.

    One survey's selection function is shaded. With several, each is outlined where it has fallen
    to half of its highest value.
    """
    z = np.linspace(*sample.z_range, 300)
    log_l = np.linspace(sample.log_l.min() - 0.7, sample.log_l.max() + 0.5, 300)
    layers: list[Layer] = []
    footnote = ""
    if len(sample.parts) == 1:
        chance = sample.parts[0].survey.s(log_l[:, None], z)
        layers.append(Shading(z, log_l, chance, "Chance of selection"))
        layers.append(Points(sample.z, sample.log_l, BLACK, "Fitted", size=_dot_size(sample)))
    else:
        layers += _by_survey(sample, sample.z, sample.log_l)
        layers += [_limits(part, z, log_l) for part in sample.parts]
        footnote = "Lines: each survey's limits, at half its highest completeness"
    aside = [(part, part.screening.status >= RowStatus.BEYOND_LIMITS) for part in sample.parts]
    aside_z = np.hstack([part.catalog.z[rows] for part, rows in aside])
    aside_log_l = np.hstack([part.screening.log_l[rows] for part, rows in aside])
    layers.append(Points(aside_z, aside_log_l, OTHER, "Set aside", size=_dot_size(sample)))
    y = luminosity_axis(sample.photometry).between(log_l[0], log_l[-1])
    return Plot([Panel(REDSHIFT.between(*sample.z_range), y, layers)], footnote=footnote)


def evolution(tables: Tables, sample: Sample, overlays: Overlays) -> Plot:
    """The number density and the mass density, against redshift."""
    history = tables["evolution"]
    panels = []
    for axis in (NUMBER_DENSITY, MASS_DENSITY):
        low = np.percentile(history[f"{axis.name}_lo68"], 8)
        high = np.percentile(history[f"{axis.name}_hi68"], 92)
        margin = 0.3 * (high - low)
        layers = posterior_layers(history["z"], history, axis.name)
        panels.append(Panel(REDSHIFT, axis.between(low - margin, high + margin), layers))
    return Plot(panels, columns=2)


def mass_luminosity(tables: Tables, sample: Sample, overlays: Overlays) -> Plot:
    """The mean luminosity against mass, over the sources at their estimated masses."""
    relation = tables["mass_luminosity"]
    log_mass = relation["log_mass"]
    estimates = np.asarray(tables["sources"]["log_mass_estimate"])
    layers: list[Layer] = []
    footnote = ""
    if len(sample.parts) == 1:
        size = _dot_size(sample)
        layers.append(Points(estimates, sample.log_l, NAIVE, "Estimated masses", size=size))
    else:
        layers += _by_survey(sample, estimates, sample.log_l)
        footnote = "The sources are at their estimated masses"
    layers += posterior_layers(log_mass, relation, "log_l")
    layers.append(Line(log_mass, relation["eddington_limit"], BLACK, "Eddington limit", "dotted"))
    y = luminosity_axis(sample.photometry).between(sample.log_l.min() - 1, sample.log_l.max() + 0.3)
    # The extremes alone are given, so that the axis reaches every source.
    extremes = np.array([np.nanmin(estimates), np.nanmax(estimates)])
    return Plot([Panel(mass_axis(extremes, log_mass), y, layers)], footnote=footnote)


def _dot_size(sample: Sample) -> float:
    """The diameter of a source's dot, in points: the more there are, the smaller."""
    return float(np.sqrt(np.clip(2000 / len(sample), 0.3, 8)))


def _colour(part: SurveySample) -> str:
    return _SURVEY_COLOURS[(part.number - 1) % len(_SURVEY_COLOURS)]


def _by_survey(sample: Sample, x: Floats, y: Floats) -> list[Points]:
    """A dot for each source in its survey's colour, with the smaller surveys on top."""
    layers = []
    for index, part in enumerate(sample.parts):
        own = sample.part_index == index
        layers.append(Points(x[own], y[own], _colour(part), part.label, size=_dot_size(sample)))
    return sorted(layers, key=lambda points: -len(points.x))


def _limits(part: SurveySample, z: Floats, log_l: Floats) -> Line:
    """The outline, on this grid, of where a survey has over half of its highest completeness."""
    chance = part.survey.s(log_l[:, None], z)
    contours = contour_generator(z, log_l, chance, line_type=LineType.Separate)
    gap = np.full((1, 2), np.nan)
    pieces = [gap]
    for piece in contours.lines(chance.max() / 2):
        pieces += [np.asarray(piece), gap]
    x, y = np.vstack(pieces).T
    # A survey that found nothing has no dots to stand for it in the legend.
    label = "" if len(part) else f"{part.label} (no sources)"
    # Later surveys' lines are dashed, so that a limit that two of them share shows both colours.
    dash: Dash = "solid" if part.number == 1 else "dashed"
    return Line(x, y, _colour(part), label, dash, width=1)
