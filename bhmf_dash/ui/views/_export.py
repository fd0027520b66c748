"""Taking results away, and bringing a saved run or a published mass function in."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import panel as pn

from bhmf_dash.catalog._published import Overlays, PublishedFunction
from bhmf_dash.export._results import ResultFiles
from bhmf_dash.settings._toml import to_toml
from bhmf_dash.ui._names import for_page
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._uploads import Upload
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.views._base import View, ViewContext


class _Download(NamedTuple):
    """A button that saves one file of results."""

    label: str
    file_name: str
    description: str
    make: Callable[[ResultFiles, Overlays], str | bytes]


_DOWNLOADS = (
    _Download(
        label="Download everything",
        file_name="results.zip",
        description="All below, with the figures as PDF and PNG, every curve as ECSV, and the rows "
        "that were used.",
        make=lambda results, overlays: results.zipped(overlays),
    ),
    _Download(
        label="Download run",
        file_name="run.nc",
        description="The draws, the catalogue and the settings, in netCDF. It opens here again, "
        "and in ArviZ.",
        make=lambda results, _: results.run(),
    ),
    _Download(
        label="Download report",
        file_name="report.html",
        description="The figures and the parameters on one page, which opens with no network.",
        make=lambda results, overlays: results.figures(overlays)["report.html"],
    ),
    _Download(
        label="Download parameters",
        file_name="parameters.tex",
        description="A table in LaTeX.",
        make=lambda results, _: results.latex(),
    ),
)
_SETTINGS = "Put it beside your files, and bhmf-dash fit --settings settings.toml repeats this fit."
_OVERLAY = (
    "A published mass, luminosity or Eddington ratio function, to draw over the fit: one of each."
)


class ExportView(View):
    """A row for each download and each upload: its button, and what it is for."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        tab_state = self.tab_state
        wide = {"width": 200, "styles": {"min-width": widgets.px(190)}}
        self._buttons = []
        download_rows = []
        for download in _DOWNLOADS:
            action = partial(self._download, download)
            button = widgets.button(download.label, f"save {download.file_name}", action, **wide)
            self._buttons.append(button)
            download_rows.append(_row(button, _words(download.description)))
        settings = widgets.button(
            "Download settings", "save settings.toml", self._download_settings, **wide
        )
        saved = Upload(
            "Open a run",
            "or a settings file",
            received=partial(tab_state.do, tab_state.user_files.open),
            refused=tab_state.refuse,
            **wide,
        )
        overlay = Upload(
            "Overlay a function",
            "choose its file",
            received=partial(tab_state.do, tab_state.user_files.open_overlay),
            refused=tab_state.refuse,
            **wide,
        )
        self._remove = widgets.button(
            "Remove",
            "draw them no more",
            partial(tab_state.do, tab_state.user_files.overlays.clear),
        )
        self._warning = style.html(margin=(4, 0))
        self._overlay_words = _words("")
        self.layout = style.card(
            style.html("<h2>Take the results away</h2>"),
            self._warning,
            *download_rows,
            _row(settings, _words(_SETTINGS)),
            style.html("<h2>Bring something in</h2>", margin=(18, 0, 4, 0)),
            _row(
                saved,
                _words("A saved run opens with every view and no sampling, and can be extended."),
            ),
            _row(overlay, self._overlay_words, self._remove),
        )

    def _download(self, download: _Download) -> None:
        controller = self.tab_state.controller
        if snapshot := controller.snapshot:
            results = ResultFiles(snapshot.reporting_as(controller.setup.settings))
            overlays = dict(self.tab_state.user_files.overlays)
            self.tab_state.download(download.file_name, partial(download.make, results, overlays))

    def _download_settings(self) -> None:
        controller = self.tab_state.controller
        settings = controller.setup.settings
        if controller.snapshot:
            settings = controller.snapshot.reporting_as(settings).settings
        self.tab_state.download("settings.toml", partial(to_toml, settings, resolve=False))

    def update(self, frame: DisplayFrame) -> bool:
        ready = frame.snapshot is not None and frame.snapshot.has_draws
        for button in self._buttons:
            button.disabled = not ready
        if frame.converged and frame.rejected:
            words = "This fit fails the model check, and its files will say so."
        elif frame.converged:
            words = ""
        elif ready:
            words = "This fit has not converged, and every file will say so."
        else:
            words = f"{frame.absence}."
        self._warning.object = style.paragraph(words, "warning")
        self._remove.visible = bool(frame.overlays)
        hints = [_overlay_in_words(overlay) for overlay in frame.overlays] or [_OVERLAY]
        self._overlay_words.object = "".join(style.paragraph(hint, "hint") for hint in hints)
        return False


def _overlay_in_words(overlay: PublishedFunction) -> str:
    """What was read from a published function, and where it is drawn."""
    where = "with no redshift"
    if overlay.has_redshift:
        count = len(set(overlay.z.tolist()))
        where = "at one redshift" if count == 1 else f"at {count} redshifts"
    notes = " ".join(map(for_page, overlay.notes))
    return (
        f"{overlay.name}: {len(overlay.z):,} points {where}, drawn over the {overlay.kind}. {notes}"
    )


def _words(text: str) -> Any:
    """A pane for the explanation beside a button."""
    return style.html(style.paragraph(text, "hint"), align="center", margin=(0, 14))


def _row(*children: Any) -> pn.Row:
    return pn.Row(*children, sizing_mode="stretch_width", margin=(6, 0), styles={"flex": "none"})
