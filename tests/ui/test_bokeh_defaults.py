"""Remembering Bokeh's defaults changes none of them."""

from bokeh.models import LinearAxis

from bhmf_dash.ui.shell._bokeh_defaults import remember_defaults


def test_themes_and_mutable_defaults_stay_each_models_own():
    remember_defaults()
    plain, themed = LinearAxis(), LinearAxis()
    declared = LinearAxis.major_tick_in.property._default
    assert plain.major_tick_in == declared
    themed.apply_theme({"major_tick_in": declared + 5})
    assert themed.major_tick_in == declared + 5
    assert LinearAxis().major_tick_in == declared
    plain.tags.append("mine")
    assert themed.tags == [] and plain.ticker is not themed.ticker
