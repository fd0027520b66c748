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
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.scheduling._pool import SAMPLING
from bhmf_dash.settings._links import Link, from_query
from bhmf_dash.settings._schema import FILE, RunSettings
from bhmf_dash.tables._open import File
from bhmf_dash.ui import _hosting as hosting
from bhmf_dash.ui.controls._controls import Controls
from bhmf_dash.ui.kit._look import PLOT_THEME, Colour, Look
from bhmf_dash.ui.shell._bridge import BrowserBridge
from bhmf_dash.ui.shell._glossary import Glossary
from bhmf_dash.ui.shell._header import Header
from bhmf_dash.ui.shell._lessons_panel import LessonsPanel
from bhmf_dash.ui.shell._status import Status
from bhmf_dash.ui.shell._tabs import Tabs
from bhmf_dash.ui.shell._throttle import RedrawThrottle
from bhmf_dash.ui.state._tab_state import TabState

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

    def __init__(self, link: Link, prepare: Callable[[TabState], None] | None = None) -> None:
        tab_state = self.tab_state = TabState(link, self._draw)
        self._document, self._drawing, self._throttle = pn.state.curdoc, True, RedrawThrottle()
        if prepare:
            prepare(tab_state)
        if self._document:
            self._document.theme, SAMPLING.polite = PLOT_THEME, True
        self._timer = pn.state.add_periodic_callback(self._tick, _FRAME_MS, start=False)
        self._side = tab_state.side
        self._sides: dict[str, Any] = {"controls": Controls(tab_state)}
        self._header = Header(tab_state, self._copy)
        self._status, self._tabs = Status(tab_state), Tabs(tab_state)
        self._bridge: BrowserBridge = BrowserBridge(self._keys(), self._copied)
        tab_state.deliver = self._bridge.download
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
        self._restyle(tab_state.look)
        self._drawing = False
        self._draw()
        pn.state.onload(tab_state.begin)
        pn.state.on_session_destroyed(self._close)

    def _keys(self) -> dict[str, Any]:
        tab_state = self.tab_state
        return {
            **dict.fromkeys(("n", "pagedown"), tab_state.forward),
            **dict.fromkeys(("b", "pageup"), tab_state.back),
            "l": partial(tab_state.toggle_side, "lessons"),
            "g": partial(tab_state.toggle_side, "glossary"),
            "escape": tab_state.dismiss,
            "p": self._header.toggle_size,
            "d": self._header.toggle_theme,
            "[": partial(self._tabs.turn, -1),
            "]": partial(self._tabs.turn, 1),
        }

    def _copy(self) -> None:
        if self.tab_state.controller is self.tab_state.user_files.controller:
            self.tab_state.refuse(
                "A link cannot carry a catalogue. Download the run from Export, and pass it on."
            )
        else:
            self._bridge.copy_link(self.tab_state.query())

    def _copied(self, url: str, done: bool) -> None:
        with self.tab_state.acting():
            self.tab_state.notice = "news", "Link copied." if done else f"Copy this link: {url}"

    def _tick(self) -> None:
        # Panel notices a closed tab only after half a minute.
        context: Any = self._document.session_context if self._document else None
        server_session = context.session if context else None
        if server_session is not None and not server_session.connection_count:
            self.tab_state.controller.set_present(False)
            self._tabs.close()
            self._throttle.drew(None, moving=False)
            return
        self.tab_state.controller.set_present(True)
        if self._throttle.due(self.tab_state.controller.snapshot):
            self._draw()

    def _draw(self) -> None:
        if self._drawing:  # A widget that is being updated has called back.
            return
        self._drawing, tab_state = True, self.tab_state
        try:
            awaiting = tab_state.poll()
            frame = tab_state.frame()
            with pn.io.hold():
                if tab_state.look != self._look:
                    self._restyle(tab_state.look)
                self._header.draw()
                self._draw_side()
                self._status.draw(frame)
                working = self._tabs.update(frame)
                at_rest = frame.snapshot is not None or frame.setup.error  # Not during a drag.
                if at_rest and tab_state.controller is not tab_state.user_files.controller:
                    self._bridge.query = tab_state.query()
            self._timer.running = moving = frame.moving or frame.checking or working or awaiting
            self._throttle.drew(frame.snapshot, moving=moving)
        finally:
            self._drawing = False

    def _draw_side(self) -> None:
        if self._side != self.tab_state.side:
            self._side, self.page.sidebar_open = self.tab_state.side, True
        if self._side not in self._sides:
            self._sides[self._side] = (
                LessonsPanel(self.tab_state) if self._side == "lessons" else Glossary()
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
        self.tab_state.close()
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

    def open_hosts_file(tab_state: TabState) -> None:
        if path:
            tab_state.choose_source(FILE)
            tab_state.user_files.open(replace(File.local(path), name=path.name))

    return Dashboard(from_query(query), open_hosts_file).page


def starting_from(
    start: Snapshot | RunSettings, inputs: InputFiles | None = None
) -> Callable[[], mui.Page]:
    """What makes a page that shows this fit, or these settings."""

    def adopt(tab_state: TabState) -> None:
        if isinstance(start, Snapshot):
            tab_state.adopt(start)
            return
        if inputs:
            tab_state.user_files.controller.load(start, inputs)
        tab_state.adopt(start.copy())

    return lambda: Dashboard(from_query({}), adopt).page
