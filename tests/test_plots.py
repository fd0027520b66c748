"""The plots of a result, as HoloViews objects and as a journal's figures."""

import subprocess
import sys
import warnings
from dataclasses import replace

import holoviews as hv
import numpy as np
import pytest
from astropy.table import Table

from bhmf_dash import InputError, Result, Settings, fit, load_catalog
from bhmf_dash.analysis._model_check import ModelCheck, Reason
from bhmf_dash.export import _results
from bhmf_dash.export._figures import FIGURES, journal_figure
from bhmf_dash.inference._snapshot import Stage
from bhmf_dash.plots._description import Line, Points
from bhmf_dash.plots._holoviews import to_holoviews
from bhmf_dash.plots._list import PLOTS
from tests.helpers import ROOT

# HTML, Matplotlib's mathematics, a format string, and a label that Matplotlib would hide.
AWKWARD = r"_<b>$\deep{x$"


def quiet_fit(*arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return fit(*arguments, **options)


@pytest.fixture(scope="module")
def bqs():
    return fit(Settings("bqs", k=1))


@pytest.fixture(scope="module")
def pair():
    """A tenth of each of two surveys, with limits of 19.1 and 23 magnitudes."""
    surveys = []
    for name, area, limit in (("wide", 162, 19.1), ("deep", 12, 23)):
        rows = Table.read(ROOT / "tests" / "data" / f"pair_{name}.csv", comment="#")[::10]
        settings = Settings(area=area, band="i", faint_mag=limit, z_range=(0.05, 4.5), k=1)
        surveys.append((settings, load_catalog(rows)))
    surveys[1][0]["catalog.label"] = AWKWARD
    return quiet_fit(*surveys[0], add_surveys=surveys[1:])


def described(result, name, **tables):
    """The plot's description, with `tables` in place of the result's own."""
    needed = {"selection": [], "mass_luminosity": [name, "sources"]}.get(name, [name])
    tables = {table: result.table(table) for table in needed} | tables
    return PLOTS[name].describe(tables, result._snapshot.problem.sample, {})


def only(plot, kind, label):
    (element,) = [x for x in plot.traverse(specs=[kind]) if x.label == label]
    return element


def test_the_files_and_the_plots_have_the_same_names():
    assert {f"{name}.png" for name in PLOTS} == {x for x in _results.FILES if x.endswith(".png")}
    assert list(FIGURES) == list(PLOTS)


@pytest.mark.parametrize("name", PLOTS)
def test_every_plot_has_labelled_axes_in_both_libraries(bqs, name):
    plot = bqs.plot(name)
    panel = plot if isinstance(plot, hv.Overlay) else plot.values()[0]
    labels = [dimension.pprint_label for dimension in panel.values()[-1].dimensions()[:2]]
    figure = hv.render(panel, backend="bokeh")
    assert [figure.xaxis.axis_label, figure.yaxis.axis_label] == labels
    ax = hv.render(panel, backend="matplotlib").axes[0]
    assert [ax.get_xlabel(), ax.get_ylabel()] == labels
    assert not plot.traverse(specs=[hv.Text])  # A sound fit has no warning.


def test_the_mass_function_holds_the_tables_numbers_and_can_be_overlaid(bqs):
    table = bqs.table("bhmf")
    table = table[table["z"] == 0.4]
    plot = bqs.plot("mass_function", z=0.4)
    median = only(plot, hv.Curve, "Median, 68%, 95%")
    np.testing.assert_array_equal(median["log_mass"], table["log_mass"])
    np.testing.assert_array_equal(median["log_phi"], table["log_phi"])
    np.testing.assert_array_equal(plot.Band68.I["log_phi_high"], table["log_phi_hi68"])
    mine = hv.Curve([(8, -6), (9, -8)], "log_mass", "log_phi", label="Mine")
    figure = hv.render((plot * mine).opts(width=811))
    assert figure.width == 811 and figure.xaxis.axis_label.endswith("(M☉)")
    assert len((bqs.plot() * mine).traverse(specs=["Curve.Curve.Mine"])) == 2


def test_a_wrong_name_or_redshift_is_told_the_right_ones(bqs):
    with pytest.raises(InputError, match="Use mass_function, luminosity_function"):
        bqs.plot("bhmf")
    with pytest.raises(InputError, match=r"Use one of 0\.17, 0\.4"):
        bqs.plot(z=1)
    with pytest.raises(InputError, match="Leave out z"):
        bqs.plot("selection", z=0.4)


def test_a_doubtful_fit_says_so_in_every_panel_and_in_its_summary(bqs, monkeypatch):
    failed = ModelCheck(False, (Reason("Widths <i>differ</i>."),))
    monkeypatch.setattr(_results, "check_model", lambda _: failed)
    stopped = Result(replace(bqs._snapshot, stage=Stage.STOPPED))
    for result, words in (
        (stopped, "Not converged"),
        (Result(bqs._snapshot), "Model check failed"),
    ):
        plot = result.plot("mass_function")
        assert [text.text for text in plot.traverse(specs=[hv.Text])] == [words, words]
    assert words in [x.get_text() for x in hv.render(plot[0], backend="matplotlib").axes[0].texts]
    html = stopped._repr_html_()
    assert "Not converged" in html and "do not trust" in html and "&lt;i&gt;differ" in html


def test_a_published_function_with_no_redshift_is_in_every_panel(bqs, tmp_path):
    path = tmp_path / "local.csv"
    path.write_text("log_mass,log_phi\n8,-6\n9,-7.5\n")
    for panel in bqs.plot(overlay=path):
        points = only(panel, hv.Scatter, "Published: local (redshift not stated)")
        assert points["log_phi"].tolist() == [-6, -7.5]


def test_each_survey_has_its_own_colour_and_limit(pair):
    sample = pair._snapshot.problem.sample
    layers = described(pair, "selection").panels[0].layers
    dots = {x.label: x for x in layers if isinstance(x, Points)}
    limits = {x.colour: x for x in layers if isinstance(x, Line)}
    for part, magnitude in zip(sample.parts, (19.1, 23), strict=True):
        np.testing.assert_array_equal(dots[part.label].y, part.log_l)
        line = limits[dots[part.label].colour]
        inside = (line.x > 0.5) & (line.x < 4.4)
        drawn = part.survey.photometry.magnitude(line.y[inside], line.x[inside])
        np.testing.assert_allclose(drawn, magnitude, atol=0.05)


def test_a_surveys_name_stays_text(pair):
    assert "<b>$" not in pair._repr_html_() and "&lt;b&gt;$" in pair._repr_html_()
    figure = journal_figure(described(pair, "selection"))
    figure.draw_without_rendering()
    assert AWKWARD.replace("$", r"\$") in [x.get_text() for x in figure.legends[0].get_texts()]
    last = pair.plot("predictive").values()[-1]
    assert hv.render(last).title.text.replace("\u2060", "").startswith(AWKWARD)
    for plot in (last, pair.plot("selection")):
        hv.render(plot, backend="matplotlib").draw_without_rendering()


def test_each_survey_is_checked_by_itself_or_said_not_to_be(pair):
    checks = pair.table("predictive")
    for column in ("p_value", "predicted", "predicted_lo90", "predicted_hi90"):
        checks[column][checks["survey"] == AWKWARD] = np.nan
    plot = described(pair, "predictive", predictive=checks)
    wide, deep = [panel for panel in plot.panels if panel.x.name == "z"]
    counts = [panel.layers[0].counts.sum() for panel in (wide, deep)]
    assert counts == [survey["n_sources"] for survey in pair.summary["surveys"]]
    assert "p = " in wide.title and deep.title == f"{AWKWARD}: Not checked"
    unchecked = replace(plot, panels=[deep])
    assert "Not checked" in hv.render(to_holoviews(unchecked)).title.text
    assert "Not checked" in journal_figure(unchecked).axes[0].get_title()


def test_the_axes_suit_light_black_holes_seen_in_a_line():
    rng = np.random.default_rng(1)
    rows = {
        "z": rng.uniform(4, 6, 40),
        "log_l_halpha": rng.uniform(42, 43.5, 40),
        "fwhm_halpha": 10 ** rng.normal(3.3, 0.12, 40),
    }
    settings = Settings(area=0.05, z_range=(4, 6), k=1, luminosity="halpha", faint_line_flux=1e-18)
    result = quiet_fit(settings, load_catalog(rows))
    masses = result.table("sources")["log_mass_estimate"]
    for name in ("mass_function", "mass_luminosity"):
        low, high = result.plot(name).traverse(specs=[hv.Curve])[0].range("log_mass")
        assert masses.min() - 1.5 < low < masses.min() and masses.max() < high < masses.max() + 1.5
    assert result.plot("selection").get_dimension("log_l").pprint_label == "log₁₀ L(Hα) (erg/s)"


@pytest.mark.slow
def test_the_app_and_a_fit_without_figures_do_not_import_holoviews(tmp_path):
    script = """
import sys
import bhmf_dash.app, bhmf_dash.ui.shell._dashboard, bhmf_dash.ui.views._sample
from bhmf_dash.cli import main
status = main(["fit", "--preset", "bqs", "-k", "1", "--no-figures", "--out", sys.argv[1]])
assert not status and "holoviews" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script, tmp_path / "out"], check=True, cwd=ROOT)
    assert (tmp_path / "out" / "bhmf.ecsv").exists()
