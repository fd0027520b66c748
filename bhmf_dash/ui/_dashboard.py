"""The page: one session, its controls and views, and the timer that redraws them."""

from typing import Any

import panel as pn
import panel_material_ui as mui
from panel.util import edit_readonly

from bhmf_dash._common import InputError, shipped_file
from bhmf_dash.settings._presets import PRESET_LABELS
from bhmf_dash.settings._schema import PAPER_SIMULATION
from bhmf_dash.ui import _style as style
from bhmf_dash.ui._controls import Controls
from bhmf_dash.ui._frame import Frame
from bhmf_dash.ui._overview import Overview
from bhmf_dash.ui._session import Session
from bhmf_dash.ui._status import StatusView
from bhmf_dash.ui._tabs import Tabs

_FRAME_MS = 200
_THEME = {
    "palette": {"primary": {"main": style.POSTERIOR}},
    "typography": {"button": {"textTransform": "none"}},
}
_PAGE_STYLE = {
    "& .header": {"backgroundColor": "#14283C", "boxShadow": "none"},
    "& .title": {"fontSize": "20px", "whiteSpace": "nowrap"},
    "@media (max-width: 1300px)": {"& .title": {"display": "none"}},
    "& .main-scroll": {"overflow": "auto"},
}


class Dashboard:
    """Workers never touch the page: a timer draws their newest snapshot, and stops when idle."""

    def __init__(self) -> None:
        self._session = Session(PAPER_SIMULATION)
        self._document = pn.state.curdoc
        if self._document:
            self._document.theme = style.PLOT_THEME
        self._drawn: Frame | None = None
        self._timer = pn.state.add_periodic_callback(self._tick, _FRAME_MS, start=False)
        self._source = mui.RadioButtonGroup(
            options={label: name for name, label in PRESET_LABELS.items()},
            margin=(0, 24), align="center", width=360, size="small", sx=style.ON_HEADER,
        )  # fmt: skip
        self._redshift = mui.FloatSlider(
            label="Shown at redshift", step=0.01, format="0.00", size="small",
            width=200, margin=0, tooltips=False, sx=style.SMALL_LABEL,
        )  # fmt: skip
        status = self._status = StatusView(
            pause=lambda: self._do(self._session.toggle_pause),
            restart=lambda: self._do(self._session.restart),
            extend=lambda: self._do(self._session.extend),
        )
        tabs = self._tabs = Tabs(Overview(self._redshift), self._draw)
        body = pn.Column(tabs.menu, status.layout, tabs.layout, sizing_mode="stretch_both")
        self._sidebar = pn.Column(sizing_mode="stretch_width")
        logo = shipped_file("assets/logo.svg")
        self.page = mui.Page(
            title="Quasar black hole masses",
            logo=logo,
            favicon=logo,
            header=[self._source, pn.HSpacer(), *status.buttons],
            sidebar=[self._sidebar],
            main=[body],
            sidebar_width=300,
            sidebar_resizable=False,
            theme_toggle=False,
            busy_indicator=None,
            theme_config=_THEME,
            sx=_PAGE_STYLE,
        )
        # Unlink the page from Panel's busy flag. Each flip of it walks every model on the page,
        # which cost ten times as much as drawing a frame.
        with edit_readonly(self.page):
            self.page.busy = False
        self._fit_controls_to_data()
        self._draw()
        self._source.param.watch(self._choose_source, "value")
        self._redshift.param.watch(lambda _: self._draw(), "value")
        pn.state.onload(lambda: self._do(self._session.restart))
        pn.state.on_session_destroyed(self._close)

    def _choose_source(self, event: Any) -> None:
        self._session.load(event.new)
        self._fit_controls_to_data()
        self._draw()

    def _fit_controls_to_data(self) -> None:
        scene = self._session.scene
        self._controls = Controls(scene, self._edit)
        self._tabs.reset(scene)
        self._sidebar[:] = [self._controls.layout]
        (start, end), at_z = scene.settings["survey.z_range"], scene.settings["sampler.at_z"]
        self._redshift.param.update(start=start, end=end, value=at_z[(len(at_z) - 1) // 2])

    def _edit(self, key: str, value: Any, *, final: bool = True) -> bool:
        try:
            self._session.edit(key, value, final=final)
        except InputError as error:
            self._controls.complain(str(error))
            return False
        self._draw()
        return True

    def _do(self, action: Any) -> None:
        action()
        self._draw()

    def _tick(self) -> None:
        # Panel notices a closed tab only after half a minute.
        context: Any = self._document.session_context if self._document else None
        server_session = context.session if context else None
        if server_session is not None and not server_session.connection_count:
            self._session.set_present(False)
            self._tabs.close()
            return
        self._session.set_present(True)
        self._draw()

    def _draw(self) -> None:
        frame = Frame(self._session.scene, self._session.snapshot, self._redshift.value)
        drawn, self._drawn = self._drawn, frame
        with pn.io.hold():
            if drawn is None or frame.scene is not drawn.scene:
                self._controls.draw_scene(frame.scene)
            if frame != drawn:
                self._status.draw(frame)
            working = self._tabs.update(frame)
        self._timer.running = frame.moving or working

    def _close(self, session_context: Any) -> None:
        self._session.close()
        self._tabs.close()


def dashboard() -> mui.Page:
    return Dashboard().page
