"""How the plots tell several surveys apart: each keeps the colour of its number."""

from bhmf_dash.sample._sample import Sample
from bhmf_dash.sample._survey_sample import SurveySample
from bhmf_dash.ui.kit._look import SURVEY_COLOURS, Colour
from bhmf_dash.ui.kit._style import KeyEntry


def survey_colour(part: SurveySample) -> Colour:
    """The survey's colour, which stays the same when another survey is switched off."""
    return SURVEY_COLOURS[part.number - 1]


def survey_key(sample: Sample, shape: str, alone: str) -> list[KeyEntry]:
    """A key's entry for each survey, under its label. A lone survey is called `alone` instead."""
    if len(sample.parts) == 1:
        return [(shape, survey_colour(sample.parts[0]), alone)]
    return [(shape, survey_colour(part), part.label) for part in sample.parts]
