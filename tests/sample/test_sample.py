"""From a catalogue to the sources that are fitted."""

import re

import numpy as np
import pytest

from bhmf_dash._common import InputError
from bhmf_dash.catalog._columns import CatalogColumns
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.inference._problem import build_problem, source_columns
from bhmf_dash.settings._loading import load_sample
from tests.helpers import sdss_settings, settings_for, survey_of

nan = np.nan


def at_magnitudes(mags, z=1.0, **columns):
    """A catalogue of sources with these i magnitudes, all at one redshift."""
    z = np.full(len(mags), z)
    log_l = survey_of(sdss_settings()).photometry.log_l(mags, z)
    return CatalogColumns(
        z, {2500.0: log_l}, **{"fwhm": {"mgii": np.full(len(z), 4000.0)}} | columns
    )


def test_the_bright_quasar_survey():
    sample = load_sample(settings_for("bqs"))
    sources = source_columns(sample)
    assert len(sample) == 80
    assert sample.parts[0].survey.area == pytest.approx(10714 * 80 / 87)
    assert (np.count_nonzero(sources.direct_precision), sources.has_width.sum()) == (20, 51)
    assert [line.name for line in sample.lines] == ["hbeta"]
    assert "effective area" in " ".join(sample.remarks())


def test_a_limit_that_is_too_sharp_is_named_and_its_remedies_work():
    sample = load_sample(settings_for("bqs", survey__limit_scatter=0))
    assert 25 <= 80 - len(sample) <= 27  # 27 lie below it, less the allowance for rounding.
    warning = sample.parts[0].screening.warning
    limit, scatter = re.search(
        r"limit of ([\d.]+), or a limit scatter of ([\d.]+)", warning
    ).groups()
    moved = settings_for("bqs", survey__limit_scatter=0, survey__faint_mag=float(limit))
    assert len(load_sample(moved)) == 80
    assert len(load_sample(settings_for("bqs", survey__limit_scatter=float(scatter)))) == 80


def test_a_sharp_limit_allows_for_rounding_and_no_more():
    catalog = at_magnitudes([14.98, 14.99, 19.1, 19.11, 19.12])
    sample = load_sample(sdss_settings(), InputFiles(catalog))
    assert list(sample.parts[0].screening.fitted) == [0, 1, 1, 1, 0]


def test_a_soft_limit_keeps_sources_down_to_one_in_a_thousand():
    settings = sdss_settings(survey__limit_scatter=0.2)
    sample = load_sample(settings, InputFiles(at_magnitudes([19.7, 19.73])))
    assert list(sample.parts[0].screening.fitted) == [1, 0]


def test_an_extra_cut_multiplies_the_surveys_own_selection():
    own = load_sample(settings_for("bqs"))
    cut = load_sample(settings_for("bqs", survey__faint_cut_mag=16.0))
    mags = np.array([15.0, 15.9, 16.1])
    log_l = own.parts[0].survey.photometry.log_l(mags, 0.2)
    np.testing.assert_allclose(
        cut.parts[0].survey.s(log_l, 0.2), own.parts[0].survey.s(log_l, 0.2) * (mags < 16)
    )
    assert len(cut) < len(own)
    assert cut.parts[0].survey.area == own.parts[0].survey.area
    assert cut.parts[0].screening.warning is None


def test_one_covered_line_in_range_is_enough_and_gaps_lower_the_area():
    fwhm = {
        "hbeta": np.array([900, 900, nan, nan, nan]),
        "mgii": np.array([4000, 900, 4000, nan, 900]),
        "civ": np.array([nan, nan, nan, nan, 4000]),  # Not covered at this redshift.
    }
    catalog = at_magnitudes([18] * 5, z=0.6, fwhm=fwhm)
    sample = load_sample(sdss_settings(survey__fwhm_range=(1000, 9000)), InputFiles(catalog))
    assert list(sample.parts[0].screening.fitted) == [1, 0, 1, 0, 0]
    assert sample.parts[0].survey.area == pytest.approx(1622 * 4 / 5)
    assert load_sample(sdss_settings(), InputFiles(catalog)).parts[0].survey.area == 1622


def test_luminosities_are_the_catalogues_own_or_follow_the_continuum():
    log_l = {2500.0: np.array([46.0, 46.0, nan]), 2100.0: np.array([46.3, nan, 46.0])}
    catalog = CatalogColumns(np.ones(3), log_l, {"mgii": np.full(3, 4000.0)})
    sample = load_sample(sdss_settings(survey__reference_wavelength=2500), InputFiles(catalog))
    shift = 0.5 * np.log10(2500 / 2100)
    np.testing.assert_allclose(sample.log_l, [46, 46, 46 - shift])
    np.testing.assert_allclose(sample.line_log_l[0], [46.3, 46 + shift, 46])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"survey__faint_mag": 15.001}, "No source is left"),
        ({"survey__faint_mag": 14}, "magnitude range is empty"),
        ({"survey__fwhm_range": (3000, 3000)}, "line-width range is empty"),
        ({"survey__z_range": (1, 1)}, "redshift range is empty"),
        ({"survey__faint_cut_mag": 10}, "No source is left"),
        ({"survey__band": "Q"}, "band 'Q' is not known"),
        ({"survey__area": None}, "Give --area"),
        ({"sampler__at_z": [6]}, "outside the survey's range"),
    ],
)
def test_impossible_settings(changes, message):
    with pytest.raises(InputError, match=message):
        build_problem(sdss_settings(**changes))
