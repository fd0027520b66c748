"""The page: one desk, its controls and views, and the timer that redraws them."""

import gc
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import panel as pn
import panel_material_ui as mui
from panel.util import edit_readonly

from bhmf_dash._common import shipped_file
from bhmf_dash.catalog._inputs import Inputs
from bhmf_dash.inference._pool import SAMPLING
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.settings._links import Link, from_query
from bhmf_dash.settings._schema import FILE, Settings
from bhmf_dash.tables._open import File
from bhmf_dash.ui import _hosting as hosting
from bhmf_dash.ui._bridge import Bridge
from bhmf_dash.ui._desk import Desk
from bhmf_dash.ui._glossary import Glossary
from bhmf_dash.ui._header import Header
from bhmf_dash.ui._lessons_panel import LessonsPanel
from bhmf_dash.ui._look import PLOT_THEME, Colour, Look
from bhmf_dash.ui._pace import Pace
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

    def __init__(self, link: Link, prepare: Callable[[Desk], None] | None = None) -> None:
        desk = self.desk = Desk(link, self._draw)
        self._document, self._drawing, self._pace = pn.state.curdoc, True, Pace()
        if prepare:
            prepare(desk)
        if self._document:
            self._document.theme, SAMPLING.polite = PLOT_THEME, True
        self._timer = pn.state.add_periodic_callback(self._tick, _FRAME_MS, start=False)
        self._side = desk.side
        self._sides: dict[str, Any] = {"controls": Controls(desk)}
        self._header = Header(desk, self._copy)
        self._status, self._tabs = Status(desk), Tabs(desk)
        self._bridge: Bridge = Bridge(self._keys(), self._copied)
        desk.deliver = self._bridge.download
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
        self._drawing = False
        self._draw()
        pn.state.onload(desk.begin)
        pn.state.on_session_destroyed(self._close)

    def _keys(self) -> dict[str, Any]:
        desk = self.desk
        return {
            **dict.fromkeys(("n", "pagedown"), desk.forward),
            **dict.fromkeys(("b", "pageup"), desk.back),
            "l": partial(desk.toggle_side, "lessons"),
            "g": partial(desk.toggle_side, "glossary"),
            "escape": desk.dismiss,
            "p": self._header.toggle_size,
            "d": self._header.toggle_theme,
            "[": partial(self._tabs.turn, -1),
            "]": partial(self._tabs.turn, 1),
        }

    def _copy(self) -> None:
        if self.desk.session is self.desk.bench.session:
            self.desk.refuse(
                "A link cannot carry a catalogue. Download the run from Export, and pass it on."
            )
        else:
            self._bridge.copy_link(self.desk.query())

    def _copied(self, url: str, done: bool) -> None:
        with self.desk.acting():
            self.desk.notice = "news", "Link copied." if done else f"Copy this link: {url}"

    def _tick(self) -> None:
        # Panel notices a closed tab only after half a minute.
        context: Any = self._document.session_context if self._document else None
        server_session = context.session if context else None
        if server_session is not None and not server_session.connection_count:
            self.desk.session.set_present(False)
            self._tabs.close()
            self._pace.drew(None, moving=False)
            return
        self.desk.session.set_present(True)
        if self._pace.due(self.desk.session.snapshot):
            self._draw()

    def _draw(self) -> None:
        if self._drawing:  # A widget that is being updated has called back.
            return
        self._drawing, desk = True, self.desk
        try:
            awaiting = desk.poll()
            frame = desk.frame()
            with pn.io.hold():
                if desk.look != self._look:
                    self._restyle(desk.look)
                self._header.draw()
                self._draw_side()
                self._status.draw(frame)
                working = self._tabs.update(frame)
                at_rest = frame.snapshot is not None or frame.scene.error  # Not during a drag.
                if at_rest and desk.session is not desk.bench.session:
                    self._bridge.query = desk.query()
            self._timer.running = moving = frame.moving or frame.checking or working or awaiting
            self._pace.drew(frame.snapshot, moving=moving)
        finally:
            self._drawing = False

    def _draw_side(self) -> None:
        if self._side != self.desk.side:
            self._side, self.page.sidebar_open = self.desk.side, True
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
        self.desk.close()
        self._tabs.close()


@cache
def _set_libraries_aside() -> None:
    """Bokeh collects garbage whenever a tab closes, and every other tab waits meanwhile."""
    gc.freeze()


def dashboard() -> mui.Page:
    _set_libraries_aside()
    arguments = pn.state.session_args or {}
    query = {key: values[-1].decode(errors="replace") for key, values in arguments.items()}
    path = None if "v" in query else hosting.chosen_path(hosting.OPEN)

    def open_hosts_file(desk: Desk) -> None:
        if path:
            desk.choose_source(FILE)
            desk.bench.open(replace(File.local(path), name=path.name))

    return Dashboard(from_query(query), open_hosts_file).page


def starting_from(
    start: Snapshot | Settings, inputs: Inputs | None = None
) -> Callable[[], mui.Page]:
    """What makes a page that shows this fit, or these settings."""

    def adopt(desk: Desk) -> None:
        if isinstance(start, Snapshot):
            desk.adopt(start)
            return
        if inputs:
            desk.bench.session.load(start, inputs)
        desk.adopt(start.copy())

    return lambda: Dashboard(from_query({}), adopt).page
