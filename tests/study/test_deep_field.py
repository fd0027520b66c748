"""Studies that vary the deep field."""

import numpy as np
import pytest
from astropy.table import Table

from bhmf_dash.cli import main
from bhmf_dash.study._from_prior import survey_from_prior
from bhmf_dash.study._trial import _sample_of_size
from tests.helpers import settings_for


@pytest.mark.slow
def test_a_deep_field_brings_more_bins_above_the_completeness_limit(tmp_path):
    small = ["-k", "1", "--at-z", "1.5", "--target-ess", "100", "--area", "200", "--workers", "1"]
    varied = ["--vary", "deep.added", "false", "true", "--surveys", "1"]
    assert main(["study", "--out", str(tmp_path), *small, *varied]) == 0
    without, with_field = Table.read(tmp_path / "convergence.ecsv")["sources"]
    assert with_field > without + 300
    scores = Table.read(tmp_path / "coverage.ecsv")
    above = scores[(scores["limit"] == "above") & (scores["method"] == "Bayesian")]
    assert above["bins"][1] > above["bins"][0]


def test_varying_a_field_that_is_not_there_is_refused(tmp_path, capsys):
    assert main(["study", "--out", str(tmp_path), "--vary", "deep.area", "10", "100"]) == 2
    assert "--deep-field" in capsys.readouterr().err


def test_the_number_of_sources_scales_both_areas_alike():
    settings = settings_for("paper-simulation", deep__added=True, survey__area=1200)
    sample = _sample_of_size(settings, 200)
    assert len(sample) == pytest.approx(200, rel=0.15)
    wide, deep = (survey.area for survey in sample.surveys)
    assert wide / deep == pytest.approx(10)


def test_surveys_from_the_prior_share_their_sources_by_area():
    """Two fields of one depth, of which the second has three quarters of the area."""
    settings = settings_for(
        "paper-simulation",
        survey__area=100,
        survey__faint_mag=21,
        survey__faint_steps=[],
        deep__added=True,
        deep__area=300,
        deep__faint_mag=21,
    )
    problem, _ = survey_from_prior(settings, 1000)
    assert len(problem.sample) == 1000
    assert np.mean(problem.sample.part_index) == pytest.approx(0.75, abs=0.05)


@pytest.mark.parametrize("area", [0.01, 10_000])
def test_a_survey_from_the_prior_may_find_nothing(area):
    """One of the two is so much the smaller that all the sources fall in the other."""
    changes = {"survey__area": 1 if area > 1 else 30_000, "deep__area": area}
    problem, _ = survey_from_prior(
        settings_for("paper-simulation", deep__added=True, **changes), 20
    )
    assert sorted(len(part) for part in problem.sample.parts) == [0, 20]
