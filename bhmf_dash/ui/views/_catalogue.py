"""The user's catalogue: how it was read, and its sources over the survey as it is described."""

from functools import partial

import panel as pn

from bhmf_dash.catalog._reading import Reading
from bhmf_dash.sample._accounting import rows_csv
from bhmf_dash.ui._names import for_page, quantity_name
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._uploads import Upload
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.state._tab_state import TabState
from bhmf_dash.ui.views._base import View
from bhmf_dash.ui.views.parts._columns import ColumnEditor
from bhmf_dash.ui.views.parts._selection import Selection

_WELCOME = (
    "Choose the file that you have, or drop it on the button: FITS, VOTable, ECSV, IPAC, AAS, CDS "
    "with its ReadMe, VizieR text, CSV or xlsx, of up to 200 MB. It needs redshifts, continuum "
    "luminosities and broad-line widths. A saved run or a settings file opens here too."
)
_PREVIEWED = 2


class CatalogueView(View):
    def __init__(self, tab_state: TabState) -> None:
        super().__init__()
        self._tab_state, self._plot, self._editor = (
            tab_state,
            Selection("Catalogue"),
            ColumnEditor(tab_state),
        )
        self.charts, self._read = self._plot.charts, object()
        upload = Upload(
            "Choose a file", "open a catalogue, a saved run or settings",
            partial(tab_state.do, tab_state.user_files.open), tab_state.refuse, multiple=True, variant="contained",
        )  # fmt: skip
        self._title = style.html(styles={"flex": "1 1 150px"})
        self._found, self._account = style.html(margin=(4, 0)), style.html(margin=(4, 10))
        self._fit = widgets.button(
            "Fit", "start the sampler, and watch it", tab_state.fit_and_watch, variant="contained"
        )
        self._rows = widgets.button(
            "Download rows", "list each as used, or why not", self._download
        )
        left = style.card(
            style.html("<h2>1. The file</h2>"), style.toolbar(upload, self._title), self._found,
            self._editor.layout, grow=1.15,
        )  # fmt: skip
        left.styles = left.styles | {"overflow": "hidden auto"}
        self._right = style.card(
            style.html("<h2>2. The survey: describe it at the side</h2>", margin=(4, 10, 0, 10)),
            self._plot.layout, self._account,
            style.toolbar(self._fit, self._rows, margin=(2, 10, 8, 10)),
            margin=0,
        )  # fmt: skip
        self.layout: pn.Row = style.row(left, self._right)

    def _download(self) -> None:
        if (sample := self._tab_state.controller.setup.sample) is not None:
            self._tab_state.download("rows.csv", lambda: rows_csv(sample))

    def update(self, frame: DisplayFrame) -> bool:
        setup, reading = frame.setup, self._tab_state.user_files.reading
        if self._read != (read := (reading, setup.inputs)):
            self._read = read
            self._found.object = _found(reading) if reading else ""
            name = style.paragraph(_WELCOME, "hint")
            if reading:
                words = f"{reading.file.name}: {reading.table.format}, {reading.rows:,} rows"
                name = style.paragraph(words, "count")
            elif setup.inputs:
                name = style.paragraph(f"{setup.settings.data.path}, as it was saved", "count")
            self._title.object = name
        self._editor.draw()
        self._right.visible = setup.inputs is not None
        self._fit.disabled, self._rows.disabled = bool(setup.error), setup.sample is None
        self._plot.update(frame)
        return super().update(frame)

    def draw_setup(self, frame: DisplayFrame) -> None:
        sample, reading = frame.setup.sample, self._tab_state.user_files.reading
        if sample is None:
            self._account.object = ""
            return
        told = reading.warnings if reading else []
        words = [f"{len(sample):,} of {len(sample.catalog):,} rows are used."]
        words += [x for x in sample.remarks() if x not in told and x != sample.screening.warning]
        warning = style.paragraph(for_page(sample.screening.warning or ""), "warning")
        self._account.object = warning + style.paragraph(" ".join(words))


def _found(reading: Reading) -> str:
    rows = []
    for name, found in reading.found.items():
        if not name.endswith("_err"):
            errors = reading.found.get(f"{name}_err")
            source = ", then ".join(found.sources) + (
                f" ± {', '.join(errors.sources)}" if errors else ""
            )
            first = ", ".join("–" if x != x else f"{x:.5g}" for x in found.values[:_PREVIEWED])
            rows.append([quantity_name(name), source, found.read_as, f"{found.count:,}", first])
    if reading.name_column:
        rows.append(["Name", reading.name_column, "", "", reading.names[0][:24]])
    header = ("Quantity", "Column", "Read as", "Values", "First rows")
    problems = [for_page(text[0].upper() + text[1:]) for text in reading.problems]
    return (
        "".join(f'<div class="banner">{style.paragraph(text)}</div>' for text in problems)
        + "".join(style.paragraph(for_page(text), "warning") for text in reading.warnings)
        + style.table(header, rows, "words") * bool(rows)
    )
