"""What a paper that uses a fit should cite, for the report."""

import numpy as np

from bhmf_dash import __version__
from bhmf_dash.catalog._bright_quasars import BQS_CAVEAT, bright_quasars
from bhmf_dash.inference._problem import Problem
from bhmf_dash.sample._survey_sample import SurveySample
from bhmf_dash.settings._calibrating import calibration_of
from bhmf_dash.settings._known_surveys import SDSS_DR7
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.settings._surveys import surveys_of
from bhmf_dash.survey._lines import BROAD_LINES, LINE_LABELS

PAPER_DOI = "10.1088/0004-637X/692/2/1388"
PAPER_ARXIV = "0811.2001"

# Where each of the calibrations' papers appeared.
JOURNALS = {
    "Greene & Ho (2005)": "ApJ 630, 122",
    "Kelly, Vestergaard & Fan (2009)": "ApJ 692, 1388",
    "McLure & Dunlop (2004)": "MNRAS 352, 1390",
    "Reines et al. (2013)": "ApJ 775, 116",
    "Shen et al. (2011)": "ApJS 194, 45",
    "Vestergaard & Osmer (2009)": "ApJ 699, 800",
    "Vestergaard & Peterson (2006)": "ApJ 641, 689",
}


def citations(problem: Problem) -> dict[str, list[str]]:
    """Sentences on what to cite, under the headings "Method", "Calibrations" and "Data".

    They are plain text, and may hold a user's own names of surveys.
    """
    surveys = surveys_of(problem.settings)
    return {
        "Method": _method(problem.settings),
        "Calibrations": [*_mass_calibrations(problem), *_bolometric_correction(problem)],
        "Data": [
            f"{part.label}: {_data(part, surveys[part.number - 1])}"
            for part in problem.sample.parts
        ],
    }


def _method(settings: RunSettings) -> list[str]:
    """The model, the program, and the sampler and prior if they have papers of their own."""
    sentences = [
        "The model: Kelly, Vestergaard & Fan (2009), ApJ 692, 1388; "
        f"doi:{PAPER_DOI}; arXiv:{PAPER_ARXIV}.",
        f"The program: bhmf-dash {__version__}, whose manual lists its corrections to that paper.",
    ]
    if settings.model.relation == "flexible":
        sentences.append("The flexible relation is this program's, and is not in that paper.")
    if settings.model.prior == "paper":
        sentences.append("The mixture's prior: Kelly, Fan & Vestergaard (2008), ApJ 682, 874.")
    if settings.sampler.method == "nuts":
        sentences.append("The No-U-Turn Sampler: Hoffman & Gelman (2014), JMLR 15, 1593.")
    return sentences


def _mass_calibrations(problem: Problem) -> list[str]:
    """The source of the calibration of each line that was fitted."""
    if problem.settings.simulated:
        return ["The masses' calibrations are simulated, so they have no source."]
    sentences = []
    for line in problem.sample.lines:
        _, calibration = calibration_of(problem.settings, line.name)
        source = calibration.citation or "your own coefficients; give their source"
        for paper, journal in JOURNALS.items():
            source = source.replace(paper, f"{paper}, {journal}")
        sentences.append(f"Masses from {LINE_LABELS[line.name]}: {source}.")
    return sentences


def _bolometric_correction(problem: Problem) -> list[str]:
    """The source of the correction in the Eddington ratio function, unless the user gave it."""
    settings = problem.settings
    line = problem.sample.photometry.reference_line
    if settings.results.bolometric_correction:
        return []
    if not line:
        source = "Shen et al. (2011), ApJS 194, 45"
    elif settings.lines[line].bolometric_correction == BROAD_LINES[line].bolometric_correction:
        source = "Stern & Laor (2012), MNRAS 423, 600"
    else:
        return []
    return [f"The bolometric correction of the Eddington ratio function: {source}."]


def _data(part: SurveySample, settings: RunSettings) -> str:
    """Whom to credit for one survey, which `settings` describe."""
    if part.simulation:
        return "simulated, after section 6 of Kelly, Vestergaard & Fan (2009). None of it is real."
    # The shipped catalogue keeps its credits when it is opened like any other file.
    if np.array_equal(part.catalog.z, bright_quasars().z):
        return (
            "the survey of Schmidt & Green (1983), ApJ 269, 352, with measurements from Lyu & "
            "Rieke (2022), Sulentic et al. (2007), Rakshit et al. (2020), Bentz & Katz (2015) and "
            f"QinyueFei/Codes on GitHub. {BQS_CAVEAT} See sample_data/README.md."
        )
    if settings.catalog.survey == SDSS_DR7:
        credit = "the SDSS DR7 catalogue of Shen et al. (2011), ApJS 194, 45."
        if settings.selection.map:
            credit += " The usual selection map is from Richards et al. (2006), AJ 131, 2766."
        return credit
    also = " and of its selection map" if settings.selection.map else ""
    return f"cite the source of your catalogue{also}, which this program cannot know."
