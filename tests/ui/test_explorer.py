"""The Sample view: its density image, and its linked selection in a browser."""

import numpy as np
import pytest

from bhmf_dash.ui.kit._look import Colour, Look
from bhmf_dash.ui.views.parts._explorer_plot import ExplorerPlot, Sources
from bhmf_dash.ui.views.parts._source_cloud import CELLS, source_cloud

SPANS = ((-6, 6), (-6, 6))


def test_each_source_of_a_large_catalogue_is_a_dot_or_in_the_image():
    x, y = np.random.default_rng(1).normal([[1], [-1]], 0.8, (2, 50_000))
    survey = np.zeros(len(x), int)
    survey[:20] = 1
    rgb = np.array([[255, 0, 0], [0, 0, 255]])[survey]
    chosen = np.ones(len(x), bool)
    cloud = source_cloud(x, y, SPANS, survey=survey, rgb=rgb, chosen=chosen, most_dots=8000)
    counts = np.histogram2d(y[20:], x[20:], CELLS, SPANS)[0][::-1]
    opacity = cloud.image[..., 3]
    np.testing.assert_array_equal(opacity > 0, counts >= 3)
    assert np.all(np.diff(opacity.ravel()[np.argsort(counts, axis=None)].astype(int)) >= 0)
    assert len(cloud.dots) == 20 + counts[counts < 3].sum()
    assert sorted(cloud.dots[-20:]) == list(range(20))  # The small survey is on top.


def test_a_box_selects_from_the_whole_catalogue_and_never_a_source_without_a_value():
    x, y = np.random.default_rng(2).normal(size=(2, 20_000))
    y[::7] = np.nan
    everyone = np.ones(len(x), bool)
    names = np.arange(len(x)).astype(str)
    sources = Sources({"x": x, "y": y}, names, np.zeros(len(x), int), ["A"], ["#000000"], everyone)
    selections = []
    labels = {"x": "X", "y": "Y"}
    plot = ExplorerPlot(
        "x", "y", sources, labels=labels, look=Look(), name="Test", on_select=selections.append
    )
    plot.select({"type": "rect", "x0": 0, "x1": 2, "y0": -1, "y1": 0.5})
    assert plot.has_image
    np.testing.assert_array_equal(selections, [(x > 0) & (x < 2) & (y > -1) & (y < 0.5)])


def screen_positions(tab, source):
    """Where each dot of a data source is on the screen: (dots, 2), in pixels."""
    return np.array(
        tab.page.evaluate(
            """name => {
                const views = [...Bokeh.index.all_views()]
                const view = views.find(v => v.model.data_source?.name == name)
                const box = view.plot_view.el.getBoundingClientRect()
                return Array.from(view.glyph.sx, (x, i) => [box.x + x, box.y + view.glyph.sy[i]])
            }""",
            source,
        )
    )


def drawn(source):
    """The JavaScript for a data source's columns. A replaced plot's source lingers, undrawn."""
    views = "[...Bokeh.index.all_views()]"
    return f"{views}.find(v => v.model.data_source?.name == {source!r})?.model.data_source.data"


def coloured(tab, source):
    """The names of the sources that are not greyed out."""
    names, colours = (
        tab.page.evaluate(f"Array.from({drawn(source)}.{x})") for x in ("name", "colour")
    )
    pairs = zip(names, colours, strict=True)
    return {name for name, colour in pairs if colour not in Colour.FAINT.value}


@pytest.mark.slow
def test_a_selection_shows_in_both_plots_and_outlasts_a_change_of_axes(bqs):
    tab = bqs
    tab.wait_for_stage("Converged")
    tab.open("Sample")
    tab.wait_for_rows("Sample1-sources")
    tab.page.wait_for_timeout(1000)  # For the layout to settle.
    names = np.array(tab.column("Sample0-sources", "name"))
    with_mass = set(tab.column("Sample1-sources", "name"))  # Some have no width to give one.
    dots = screen_positions(tab, "Sample0-sources")
    tab.page.mouse.move(*dots[0], steps=3)
    tab.page.get_by_text(names[0]).wait_for()

    start, end = np.percentile(dots, (20, 80), axis=0).round()
    tab.page.mouse.move(*start)
    tab.page.mouse.down()
    tab.page.mouse.move(*end, steps=4)
    tab.release()
    tab.page.get_by_text("of 80 are selected").wait_for()
    well_inside = set(names[np.all((dots > start + 2) & (dots < end - 2), axis=1)])
    near = set(names[np.all((dots > start - 2) & (dots < end + 2), axis=1)])
    selected = coloured(tab, "Sample0-sources")
    assert well_inside and well_inside <= selected <= near
    assert coloured(tab, "Sample1-sources") == selected & with_mass

    tab.pick("Up, right plot", "Redshift")
    tab.page.wait_for_function(f"{drawn('Sample1-sources')}?.Sample1_y.every(z => z < 0.5)")
    assert coloured(tab, "Sample1-sources") == selected & with_mass
    tab.click("Clear selection")
    tab.page.get_by_text("None of the 80").wait_for()
    assert len(coloured(tab, "Sample0-sources")) == 80
