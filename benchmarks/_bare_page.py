"""The yardstick for `page`: a bare Panel page with as many plots and controls."""

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource
from bokeh.plotting import figure


def view(name: str) -> pn.Column:
    """Eight plots of five lines each, in two rows."""
    x = np.linspace(0, 1, 120)
    plots = [figure(sizing_mode="stretch_both") for _ in range(8)]
    for i, plot in enumerate(plots):
        for j in range(5):
            source = ColumnDataSource({"x": x, "y": np.sin(x * j)}, name=f"{name}{i}-{j}")
            plot.line("x", "y", source=source)
    rows = [pn.Row(*plots[i : i + 4], sizing_mode="stretch_both") for i in (0, 4)]
    return pn.Column(*rows, sizing_mode="stretch_both")


views = pn.Column(view("first"), sizing_mode="stretch_both")


def swap(event: object) -> None:
    """Show the other view, which is built when it is first wanted, and hide this one."""
    with pn.io.hold():
        for each in views:
            each.visible = not each.visible
        if len(views) == 1:
            views.append(view("second"))


sliders = [pn.widgets.FloatSlider(label=f"Slider {i}") for i in range(29)]
controls = pn.Column(
    pn.widgets.Button(label="Swap", on_click=swap), *sliders, height=740, scroll=True
)
pn.Row(controls, views, sizing_mode="stretch_both").servable()
