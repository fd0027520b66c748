"""The page: one desk, its controls and views, and the timer that redraws them."""

from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as mui
from panel.util import edit_readonly

from bhmf_dash._common import shipped_file
from bhmf_dash.settings._links import Link, from_query
from bhmf_dash.ui._bridge import Bridge
from bhmf_dash.ui._desk import Desk
from bhmf_dash.ui._glossary import Glossary
from bhmf_dash.ui._header import Header
from bhmf_dash.ui._lessons_panel import LessonsPanel
from bhmf_dash.ui._look import PLOT_THEME, Colour, Look
from bhmf_dash.ui._status import Status
from bhmf_dash.ui._tabs import Tabs
from bhmf_dash.ui.controls._controls import Controls

_FRAME_MS = 200
_PAGE_STYLE = {
    "& .header": {"backgroundColor": "#14283C", "backgroundImage": "none", "boxShadow": "none"},
    "& .header .MuiIconButton-root": {"color": "#fff"},
    "& .title": {"fontSize": "20px", "whiteSpace": "nowrap"},
    "@media (max-width: 1340px)": {"& .title": {"display": "none"}},
}


def _material_theme(*, dark: bool) -> dict[str, Any]:
    look = Look(dark)
    paper = look.colour(Colour.PAPER)
    palette = {"primary": {"main": look.colour(Colour.POSTERIOR)}}
    return {
        "palette": palette | {"background": {"paper": paper, "default": paper}},
        "typography": {"button": {"textTransform": "none"}},
    }


class Dashboard:
    """Workers never touch the page: a timer draws their newest snapshot, and stops when idle."""

    def __init__(self, link: Link) -> None:
        desk = self.desk = Desk(link, self._draw)
        self._document, self._drawing = pn.state.curdoc, False
        if self._document:
            self._document.theme = PLOT_THEME
        self._timer = pn.state.add_periodic_callback(self._tick, _FRAME_MS, start=False)
        self._side = "lessons" if desk.player else "controls"
        self._sides: dict[str, Any] = {"controls": Controls(desk)}
        self._header = Header(desk, self._toggle_side, lambda: self._bridge.copy_link(desk.query()))
        self._status, self._tabs = Status(desk), Tabs(desk)
        self._bridge: Bridge = Bridge(self._keys(), self._copied)
        self._sidebar, self._look = pn.Column(sizing_mode="stretch_width"), Look()
        body = pn.Column(
            self._tabs.menu, self._status.layout, self._tabs.layout, self._bridge,
            sizing_mode="stretch_both", styles={"min-height": "0"},
        )  # fmt: skip
        logo = shipped_file("assets/logo.svg")
        self.page = mui.Page(
            title="Quasar black hole masses", logo=logo, favicon=logo, header=self._header.items,
            sidebar=[self._sidebar], main=[body], sidebar_resizable=False, theme_toggle=False,
            busy_indicator=None,
            theme_config={"light": _material_theme(dark=False), "dark": _material_theme(dark=True)},
        )  # fmt: skip
        # Unlink the page from Panel's busy flag. Each flip of it walks every model on the page,
        # which cost ten times as much as drawing a frame.
        with edit_readonly(self.page):
            self.page.busy = False
        self._restyle(desk.look)
        self._draw()
        pn.state.onload(desk.begin)
        pn.state.on_session_destroyed(self._close)

    def _keys(self) -> dict[str, Any]:
        desk = self.desk
        return {
            **dict.fromkeys(("n", "pagedown"), desk.forward),
            **dict.fromkeys(("b", "pageup"), desk.back),
            "l": partial(self._toggle_side, "lessons"),
            "g": partial(self._toggle_side, "glossary"),
            "p": self._header.toggle_size,
            "d": self._header.toggle_theme,
            "[": partial(self._tabs.turn, -1),
            "]": partial(self._tabs.turn, 1),
        }

    def _toggle_side(self, side: str) -> None:
        self._side = "controls" if side == self._side and self.page.sidebar_open else side
        self.page.sidebar_open = True
        self._draw()

    def _copied(self, url: str, done: bool) -> None:
        with self.desk.acting():
            self.desk.notice = "news", f"{'Copied' if done else 'Copy this link'}: {url}"

    def _tick(self) -> None:
        # Panel notices a closed tab only after half a minute.
        context: Any = self._document.session_context if self._document else None
        server_session = context.session if context else None
        if server_session is not None and not server_session.connection_count:
            self.desk.session.set_present(False)
            self._tabs.close()
            return
        self.desk.session.set_present(True)
        self._draw()

    def _draw(self) -> None:
        if self._drawing:  # A widget that is being updated has called back.
            return
        self._drawing, desk = True, self.desk
        try:
            teaching = desk.player is not None and desk.player.poll()
            frame = desk.frame()
            with pn.io.hold():
                if desk.look != self._look:
                    self._restyle(desk.look)
                self._header.draw(self._side)
                self._draw_side()
                self._status.draw(frame)
                working = self._tabs.update(frame)
                if frame.snapshot is not None or frame.scene.error:  # Not at each step of a drag.
                    self._bridge.query = desk.query()
            self._timer.running = frame.moving or working or teaching
        finally:
            self._drawing = False

    def _draw_side(self) -> None:
        if self._side not in self._sides:
            self._sides[self._side] = (
                LessonsPanel(self.desk) if self._side == "lessons" else Glossary()
            )
        side = self._sides[self._side]
        side.draw()
        if side.layout not in self._sidebar:
            self._sidebar[:] = [side.layout]

    def _restyle(self, look: Look) -> None:
        self._look = look
        self.page.param.update(
            dark_theme=look.dark,
            sidebar_width=340 if look.large else 300,
            sx=_PAGE_STYLE | look.variables(),
        )

    def _close(self, session_context: Any) -> None:
        self.desk.session.close()
        self._tabs.close()


def dashboard() -> mui.Page:
    arguments = pn.state.session_args or {}
    query = {key: values[-1].decode(errors="replace") for key, values in arguments.items()}
    return Dashboard(from_query(query)).page
