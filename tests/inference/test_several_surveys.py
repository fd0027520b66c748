"""Surveys that are fitted together: the posterior, the files, and what is said of them."""

import json
import shutil

import numpy as np
import pytest
from astropy.table import Table

import bhmf_dash
from bhmf_dash import InputError
from bhmf_dash.analysis._binned import binned_function
from bhmf_dash.cli import main
from bhmf_dash.inference._problem import build_problem
from bhmf_dash.inference._snapshot import Stage
from bhmf_dash.model._detection import detection_probability
from bhmf_dash.model._relations import quasars
from bhmf_dash.settings._loading import load_sample
from bhmf_dash.settings._surveys import add_survey
from bhmf_dash.settings._toml import settings_from_text, to_toml
from tests.helpers import DATA, evaluate, fit, reference_position, sdss_settings, simulated


def wide(**changes):
    return sdss_settings(data__path=str(DATA / "pair_wide.csv"), model__components=3, **changes)


def deep(**changes):
    own = {"data__path": str(DATA / "pair_deep.csv"), "survey__area": 120, "survey__faint_mag": 23}
    return sdss_settings(**own | changes)


def joined(first, *others):
    for other in others:
        add_survey(first, other)
    return first


@pytest.mark.parametrize("relation", ["single", pytest.param("flexible", marks=pytest.mark.slow)])
def test_the_posterior_is_that_of_numpyro(relation):
    snapshot = fit(joined(wide(model__relation=relation, sampler__target_ess=1000), deep()))
    reference = json.loads((DATA / "pair_posteriors.json").read_text())[relation]
    assert snapshot.stage == Stage.CONVERGED
    assert [len(part) for part in snapshot.problem.sample.parts] == reference["n"]
    draws = snapshot.draws()
    pairs = [(values, reference[name]) for name, values in draws.luminosity_moments(1.5).items()]
    for point in reference["log_phi"]:
        pairs.append((draws.log_phi([point["log_mass"]], point["z"]), point["percentiles"]))
    for values, (_, lo, median, hi, _) in pairs:
        our_lo, our_median, our_hi = np.percentile(values, (16, 50, 84))
        assert our_median == pytest.approx(median, abs=0.25 * (hi - lo) / 2)
        assert our_hi - our_lo == pytest.approx(hi - lo, rel=0.2)


def test_a_survey_cut_in_two_by_area_has_the_density_of_the_whole(tmp_path):
    table = Table.read(DATA / "pair_wide.csv")
    cut = {"survey__fwhm_range": (500, 30_000), "survey__width_error": 0.05}
    halves = []
    for name, rows, area in (("north", slice(200), 400), ("south", slice(200, None), 1222)):
        table[rows].write(tmp_path / f"{name}.csv")
        halves.append(wide(survey__area=area, **cut))
        halves[-1].data.path = str(tmp_path / f"{name}.csv")
    whole, split = build_problem(wide(**cut)), build_problem(joined(*halves))
    position = reference_position(whole.model)
    expected, found = (evaluate(problem.model, position) for problem in (whole, split))
    assert found[0] == pytest.approx(expected[0], abs=0.01)
    np.testing.assert_allclose(found[1], expected[1], atol=0.02)
    # 1/V_a uses the summed volume.
    centres = np.arange(44.125, 47, 0.25)
    one, two = (binned_function(x.sample, x.sample.log_l, centres, (1, 2)) for x in (whole, split))
    np.testing.assert_allclose(two["log_phi"], one["log_phi"], atol=1e-9)


def test_unlike_surveys_detect_the_sum_of_what_each_would():
    """Each has its own lines, redshifts and width cut, and one line has another exponent."""
    first = wide(survey__fwhm_range=(2500, 7000), civ__calibration="6.7,0.53,1.6")
    second = deep(
        survey__lines=["civ"],
        survey__z_range=(2, 4),
        survey__fwhm_range=(1000, 4000),
        survey__width_error=0.1,
    )
    problem = build_problem(joined(first, second, deep(survey__lines=["mgii"], survey__area=30)))
    position = reference_position(problem.model)
    _, gradient, work = evaluate(problem.model, position)
    lines = dict(
        zip((x.name for x in problem.sample.lines), work.theta.lines.tolist(), strict=True)
    )
    each = [detection_probability(x, quasars(work.theta), lines) for x in problem.sample.surveys]
    assert np.exp(work.log_detection[0]) == pytest.approx(sum(each), rel=1e-4)
    direction = np.random.default_rng(1).normal(size=len(position))
    ahead, behind = (evaluate(problem.model, position + h * direction)[0] for h in (1e-5, -1e-5))
    assert gradient @ direction == pytest.approx((ahead - behind) / 2e-5, rel=1e-3)


def test_an_added_survey_keeps_its_own_limit_in_luminosity(tmp_path):
    """It has no widths, and its luminosities are at another wavelength than the first survey's."""
    (tmp_path / "few.csv").write_text("z,log_l5100\n1.0,44.05\n1.2,43.95\n1.4,45.0\n")
    other = deep(
        data__path=str(tmp_path / "few.csv"),
        survey__faint_mag=None,
        survey__bright_mag=None,
        selection__min_log_l=44,
    )
    sample = load_sample(joined(wide(), other))
    assert sample.photometry.reference_wavelength == 2500
    expected = np.array([44.05, 45.0]) + 0.5 * np.log10(5100 / 2500)
    np.testing.assert_allclose(sample.parts[1].log_l, expected)
    assert np.isnan(sample.parts[1].log_fwhm).all()


def test_a_survey_that_is_switched_off_leaves_the_fit_of_the_other():
    for off, alone in ((0, deep(model__components=3)), (1, wide())):
        settings = joined(wide(), deep())
        (settings, *settings.added)[off].catalog.included = False
        found, expected = build_problem(settings), build_problem(alone)
        position = reference_position(expected.model)
        assert evaluate(found.model, position)[0] == evaluate(expected.model, position)[0]
        assert any("switched off" in remark for remark in found.sample.remarks())


def test_shared_quasars_and_overruled_settings_are_named():
    assert load_sample(joined(wide(), deep())).warnings() == []
    sample = load_sample(joined(wide(), wide(survey__hubble_constant=60)))
    assert "801 quasars seem to be in both pair_wide (1) and pair_wide (2)" in sample.warnings()[0]
    assert "takes the first survey's cosmology" in sample.notes[0]


def test_what_cannot_be_joined_is_refused():
    with pytest.raises(InputError, match="at most 8"):
        joined(wide(), *(deep() for _ in range(8)))
    with pytest.raises(InputError, match="pair_deep: The survey's area"):
        load_sample(joined(wide(), deep(survey__area=None)))
    with pytest.raises(InputError, match="only if each has a catalogue"):
        bhmf_dash.fit(bhmf_dash.Settings("bqs"), add_surveys=[bhmf_dash.Settings("bqs")])


@pytest.mark.slow
def test_one_file_and_one_run_hold_all_the_surveys(tmp_path, monkeypatch):
    settings = joined(wide(), deep(catalog__label="=deep", civ__z_window=(1.5, 5)))
    assert settings_from_text(to_toml(settings).encode()).same_as(settings)
    (tmp_path / "a.toml").write_text(to_toml(wide(sampler__max_draws=100, sampler__warmup=100)))
    (tmp_path / "b.toml").write_text(to_toml(settings.of_survey(1)))
    monkeypatch.chdir(tmp_path)
    command = "fit --settings a.toml --add-survey b.toml --no-figures --out out"
    assert main(command.split()) == 3  # It is cut short.
    saved = bhmf_dash.load_run("out/run.nc")
    assert [x["n_sources"] for x in saved.summary["surveys"]] == [801, 523]
    assert set(saved.table("predictive")["survey"]) == {"pair_wide", "=deep"}
    assert set(Table.read("out/rows.csv")["survey"]) == {"pair_wide", "'=deep"}
    curves = saved.table("bhmf")
    each = np.array([curves["completeness_1"], curves["completeness_2"]])
    np.testing.assert_array_equal(curves["completeness"], each.max(axis=0))
    assert not curves["extrapolated"][(each[0] < 0.01) & (each[1] > 0.5)].all()
    # The folder repeats the fit, from its copies of the catalogues and then from the run alone.
    for _ in range(2):
        with pytest.warns(UserWarning, match="Not converged"):
            again = bhmf_dash.fit(bhmf_dash.Settings.load("out/settings.toml"))
        np.testing.assert_array_equal(again.table("draws"), saved.table("draws"))
        shutil.rmtree("out/inputs", ignore_errors=True)


def test_a_deep_field_sees_other_quasars_and_leaves_the_first_survey_alone():
    alone, both = simulated(), simulated(deep__added=True)
    first, second = both.parts
    np.testing.assert_array_equal(first.z, alone.z)
    assert len(second) > 300 and not set(second.z) & set(first.simulation.universe.z)
    magnitudes = second.survey.photometry.magnitude(second.log_l, second.z)
    assert 22.9 < magnitudes.max() < 23
    with pytest.raises(InputError, match="would overlap"):
        simulated(deep__added=True, survey__area=41_200)
