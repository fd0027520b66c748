"""Taking results away, and bringing a saved run or a published mass function in."""

import io
import zipfile
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import panel as pn

from bhmf_dash.catalog._published import Overlays
from bhmf_dash.export._results import ResultFiles
from bhmf_dash.settings._toml import to_toml
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._uploads import Upload
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.state._tab_state import TabState
from bhmf_dash.ui.views._base import View


def _zipped(files: Mapping[str, str | bytes]) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


# Each button's file, what it holds, and what makes it.
_DOWNLOADS: dict[str, tuple[str, str, Callable[[ResultFiles, Overlays], str | bytes]]] = {
    "Download everything": (
        "results.zip",
        "All below, with the figures as PDF and PNG, every curve as ECSV, and the rows "
        "that were used.",
        lambda results, overlays: _zipped(results.files(overlays)),
    ),
    "Download run": (
        "run.nc",
        "The draws, the catalogue and the settings, in netCDF. It opens here again, and in ArviZ.",
        lambda results, _: results.run(),
    ),
    "Download report": (
        "report.html",
        "The figures and the parameters on one page, which opens with no network.",
        lambda results, overlays: results.figures(overlays)["report.html"],
    ),
    "Download parameters": (
        "parameters.tex", "A table in LaTeX.", lambda results, _: results.latex()
    ),
}  # fmt: skip
_SETTINGS = "Put it beside your files, and bhmf-dash fit --settings settings.toml repeats this fit."
_OVERLAY = (
    "A published mass, luminosity or Eddington ratio function, to draw over the fit: one of each."
)


class ExportView(View):
    def __init__(self, tab_state: TabState) -> None:
        super().__init__()
        self._tab_state, wide = tab_state, {"width": 200, "styles": {"min-width": widgets.px(190)}}
        self._buttons = [
            widgets.button(label, f"save {name}", partial(self._download, name, make), **wide)
            for label, (name, _, make) in _DOWNLOADS.items()
        ]
        words = [text for _, text, _ in _DOWNLOADS.values()]
        settings = widgets.button("Download settings", "save settings.toml", self._settings, **wide)
        saved = Upload(
            "Open a run",
            "or a settings file",
            partial(tab_state.do, tab_state.user_files.open),
            tab_state.refuse,
            **wide,
        )
        overlay = Upload(
            "Overlay a function", "choose its file", partial(tab_state.do, tab_state.user_files.open_overlay),
            tab_state.refuse, **wide,
        )  # fmt: skip
        self._remove = widgets.button(
            "Remove",
            "draw them no more",
            partial(tab_state.do, tab_state.user_files.overlays.clear),
        )
        self._state, self._overlay = style.html(margin=(4, 0)), _words("")
        self.layout = style.card(
            style.html("<h2>Take the results away</h2>"),
            self._state,
            *[
                _row(button, _words(text))
                for button, text in zip(self._buttons, words, strict=True)
            ],
            _row(settings, _words(_SETTINGS)),
            style.html("<h2>Bring something in</h2>", margin=(18, 0, 4, 0)),
            _row(
                saved,
                _words("A saved run opens with every view and no sampling, and can be extended."),
            ),
            _row(overlay, self._overlay, self._remove),
        )

    def _download(self, name: str, make: Callable[..., str | bytes]) -> None:
        if snapshot := self._tab_state.controller.snapshot:
            results = ResultFiles(
                snapshot.reporting_as(self._tab_state.controller.setup.settings), local=False
            )
            self._tab_state.download(
                name, partial(make, results, dict(self._tab_state.user_files.overlays))
            )

    def _settings(self) -> None:
        controller = self._tab_state.controller
        settings = controller.setup.settings
        if controller.snapshot:
            settings = controller.snapshot.reporting_as(settings).settings
        self._tab_state.download("settings.toml", partial(to_toml, settings, resolve=False))

    def update(self, frame: DisplayFrame) -> bool:
        ready = frame.snapshot is not None and frame.snapshot.has_draws
        for button in self._buttons:
            button.disabled = not ready
        words = (
            "This fit has not converged, and every file will say so."
            if ready
            else f"{frame.absence}."
        )
        if frame.converged:
            words = (
                "This fit fails the model check, and its files will say so."
                if frame.rejected
                else ""
            )
        self._state.object = style.paragraph(words, "warning")
        self._remove.visible = bool(frame.overlays)
        told = [
            f"{x.name}: {len(x.z):,} points at {len(set(x.z.tolist()))} redshifts, drawn over the "
            f"{x.kind}. {' '.join(x.notes)}"
            for x in frame.overlays
        ]
        self._overlay.object = "".join(style.paragraph(x, "hint") for x in told or [_OVERLAY])
        return False


def _words(text: str) -> Any:
    return style.html(style.paragraph(text, "hint"), align="center", margin=(0, 14))


def _row(*children: Any) -> pn.Row:
    return pn.Row(*children, sizing_mode="stretch_width", margin=(6, 0), styles={"flex": "none"})
