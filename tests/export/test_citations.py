"""What the report says to cite."""

import numpy as np

from benchmarks import jwst
from bhmf_dash import Settings, load_catalog
from bhmf_dash.api._fit import problem_of
from bhmf_dash.export._citations import JOURNALS, citations
from bhmf_dash.survey._calibrations import CALIBRATIONS
from tests.helpers import DATA, ROOT


def cited(settings, catalog=None, added=()):
    found = citations(problem_of(settings, catalog, added))
    return {topic: " ".join(sentences) for topic, sentences in found.items()}


def test_the_method_follows_the_prior_the_sampler_and_the_relation():
    usual = cited(Settings("bqs"))["Method"]
    assert "doi:10.1088/0004-637X/692/2/1388" in usual and "Hoffman" in usual
    assert "(2008)" not in usual and "flexible" not in usual
    papers = cited(Settings("bqs", prior="paper", sampler="metropolis"))["Method"]
    assert "Kelly, Fan & Vestergaard (2008)" in papers and "Hoffman" not in papers
    assert "not in that paper" in cited(Settings("bqs", relation="flexible"))["Method"]


def test_only_the_calibrations_that_were_used_are_cited():
    settings = Settings("bqs", **{"hbeta.calibration": "vp06"})
    text = cited(settings)["Calibrations"]
    assert "Hβ: Vestergaard & Peterson (2006), ApJ 641, 689." in text and "C IV" not in text
    assert "Eddington ratio function: Shen" in text
    settings["hbeta.calibration"] = "6.5,0.5,2"
    settings["bolometric_correction"] = 8
    assert cited(settings)["Calibrations"] == (
        "Masses from Hβ: your own coefficients; give their source."
    )


def test_every_published_calibration_has_its_journal():
    for known in CALIBRATIONS.values():
        assert all(each.citation.startswith(tuple(JOURNALS)) for each in known.values())


def test_a_lines_luminosity_cites_its_bolometric_correction():
    sources, volume = jwst.mock_field(np.random.default_rng(0))
    sources.remove_column("true_log_mass")
    settings = Settings(
        luminosity="halpha", faint_line_flux=jwst.FAINT_FLUX, volume=volume, z_range=(4, 6)
    )
    settings["halpha.calibration"] = "reines13"
    text = cited(settings, load_catalog(sources))["Calibrations"]
    assert "Reines et al. (2013), ApJ 775, 116" in text and "Stern & Laor" in text


def test_a_simulation_is_said_to_be_one():
    found = cited(Settings("paper-simulation"))
    assert "simulated" in found["Data"] and "simulated" in found["Calibrations"]


def test_each_survey_has_its_own_credit():
    shipped = load_catalog(ROOT / "sample_data" / "pg_quasars.csv")
    bright = Settings(area=10714, band="B", faint_mag=16.16, limit_scatter=0.5)
    mock = Settings(area=1622, band="i", faint_mag=19.1, path=str(DATA / "mock_sdss.csv"))
    first, second = citations(problem_of(mock, None, [(bright, shipped)]))["Data"]
    assert first.startswith("mock_sdss: cite the source of your catalogue")
    assert second.startswith("pg_quasars: the survey of Schmidt & Green") and "unchecked" in second


def test_sdss_dr7_is_credited_by_its_name():
    table = load_catalog(DATA / "mock_sdss.csv").to_table()
    table["UNIFORM_TARGET"] = 1
    text = cited(Settings(survey="sdss-dr7"), load_catalog(table))["Data"]
    assert "Shen et al. (2011), ApJS 194, 45" in text and "Richards" not in text
