"""The user's catalogue: how it was read, and its sources over the survey as it is described."""

from collections.abc import Sequence
from functools import partial
from html import escape
from math import isnan

import panel as pn

from bhmf_dash.catalog._reading import Reading
from bhmf_dash.sample._accounting import rows_csv
from bhmf_dash.sample._sample import Sample
from bhmf_dash.settings._schema import MOST_SURVEYS
from bhmf_dash.settings._surveys import survey_labels
from bhmf_dash.ui._names import for_page, quantity_name
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._uploads import Upload
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.state._named_files import bare_name
from bhmf_dash.ui.views._base import View, ViewContext
from bhmf_dash.ui.views.parts._columns import ColumnEditor
from bhmf_dash.ui.views.parts._file_choices import MapRequest, TableMenu
from bhmf_dash.ui.views.parts._selection import Selection
from bhmf_dash.ui.views.parts._welcome import Welcome, example_caveat

_WELCOME = (
    "Choose the file that you have, or drop it on the button: FITS, VOTable, Parquet, HDF5, ECSV, "
    "IPAC, AAS, CDS with its ReadMe, VizieR text, CSV or xlsx, of up to 200 MB. It needs "
    "redshifts, luminosities of the continuum or of a line, and broad-line widths or masses. A "
    "saved run or a settings file opens here too."
)
_STALE = "These sources are from the last reading that had no problems."
# The kinds of line in a file, and what one and several of each are called.
_LINE_KINDS = {
    "rows": ("row of data", "rows of data"),
    "header": ("of header", "of header"),
    "comments": ("comment", "comments"),
    "notes": ("note", "notes"),
    "blank": ("blank", "blank"),
}
_PREVIEWED = 2  # How many of a column's first values are shown.


class CatalogueView(View):
    """On the left, the file and how its columns were read. On the right, the rows that are used."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        tab_state = self.tab_state
        self._plot = Selection("Catalogue")
        self._editor = ColumnEditor(tab_state)
        self._tables = TableMenu(tab_state)
        self._map_request = MapRequest(tab_state)
        self._welcome = Welcome(tab_state)
        self._caveat = style.html()
        self.charts = self._plot.charts
        self._described: object = None  # The reading, setup and survey that the left side tells of.
        upload = Upload(
            "Choose a file",
            "open a catalogue, a saved run or settings",
            received=partial(tab_state.do, tab_state.user_files.open),
            refused=tab_state.refuse,
            multiple=True,
            variant="contained",
        )
        self._add = Upload(
            "Add a survey",
            "fit a further catalogue together with this one",
            received=partial(tab_state.do, tab_state.user_files.add),
            refused=tab_state.refuse,
            multiple=True,
        )
        self._heading = style.html()
        self._title = style.html(styles={"flex": "1 1 150px"})
        self._found = style.html(margin=(4, 0))
        self._stale = style.html(style.paragraph(_STALE, "warning"), margin=(0, 10), visible=False)
        self._account = style.html(margin=(4, 10), styles={"max-height": "40%", "overflow": "auto"})
        self._fit_button = widgets.button(
            "Fit", "start the sampler, and watch it", tab_state.fit_and_watch, variant="contained"
        )
        self._rows_button = widgets.button(
            "Download rows", "list each as used, or why not", self._download_rows
        )
        left = style.card(
            self._heading,
            style.toolbar(upload, self._add, self._title),
            self._caveat,
            self._map_request.layout,
            self._tables.layout,
            self._found,
            self._editor.layout,
            self._welcome.offers,
            grow=1.15,
        )
        left.styles = left.styles | {"overflow": "hidden auto"}
        self._survey_card = style.card(
            style.html("<h2>2. The survey: describe it at the side</h2>", margin=(4, 10, 0, 10)),
            self._stale,
            self._plot.layout,
            self._account,
            style.toolbar(self._fit_button, self._rows_button, margin=(2, 10, 8, 10)),
            margin=0,
        )
        self.layout: pn.Row = style.row(left, self._survey_card, self._welcome.steps)

    def _download_rows(self) -> None:
        sample = self.tab_state.controller.setup.sample
        if sample is not None:
            self.tab_state.download("rows.csv", lambda: rows_csv(sample))

    def update(self, frame: DisplayFrame) -> bool:
        setup = frame.setup
        user_files = self.tab_state.user_files
        reading = user_files.reading
        self._describe_file()
        several = len(user_files.surveys) > 1
        has_sources = setup.inputs is not None
        has_file = has_sources or reading is not None or several
        self._add.visible = has_sources
        self._add.disabled = len(user_files.surveys) == MOST_SURVEYS
        self._welcome.draw(setup.settings, has_file=has_file, has_sources=has_sources)
        caveat = example_caveat(reading, self.tab_state.controller.chosen_settings)
        self._caveat.object = style.paragraph(caveat, "warning")
        self._map_request.draw()
        self._tables.draw()
        self._editor.draw()
        self._survey_card.visible = has_sources
        has_problems = any(x.reading and x.reading.problems for x in user_files.surveys)
        self._stale.visible = has_problems and setup.sample is not None
        self._fit_button.disabled = bool(setup.error) or has_problems
        self._rows_button.disabled = setup.sample is None
        self._plot.update(frame)
        return super().update(frame)

    def _describe_file(self) -> None:
        """Name the chosen survey's catalogue and say how it was read, or else ask for it."""
        controller = self.tab_state.controller
        files = self.tab_state.user_files.chosen
        reading = files.reading
        if self._described == (reading, controller.setup, controller.chosen):
            return
        self._described = (reading, controller.setup, controller.chosen)
        self._found.object = _reading_html(reading) if reading else ""
        settings = controller.setup.settings
        whose = f" of {survey_labels(settings)[controller.chosen]}" if settings.added else ""
        self._heading.object = f"<h2>1. The file{escape(whose)}</h2>"
        wanted = bare_name(controller.chosen_settings.data.path)
        if reading:
            words = f"{reading.file.name}: {reading.table.format}, {reading.rows:,} rows"
            self._title.object = style.paragraph(words, "count")
        elif files.catalog is not None:
            words = f"{files.name or 'The catalogue'}, as it was saved"
            self._title.object = style.paragraph(words, "count")
        elif settings.added:
            words = f"This survey needs {wanted or 'its catalogue'}."
            self._title.object = style.paragraph(words, "warning")
        else:
            self._title.object = style.paragraph(_WELCOME, "hint")

    def draw_setup(self, frame: DisplayFrame) -> None:
        """Say how many rows are used, and why the others are not."""
        sample = frame.setup.sample
        reading = self.tab_state.user_files.reading
        said_elsewhere = reading.warnings if reading else []
        self._account.object = "" if sample is None else _account_html(sample, said_elsewhere)


def _account_html(sample: Sample, said_elsewhere: Sequence[str]) -> str:
    """The warnings, then a paragraph for each survey on the rows that are used and set aside."""
    blocks = [style.paragraph(for_page(warning), "warning") for warning in sample.warnings()]
    for part in sample.parts:
        count = f"{len(part):,} of {len(part.catalog):,} rows are used."
        words = [f"{part.label}: {count}" if len(sample.parts) > 1 else count]
        for remark in part.remarks():
            if remark != part.screening.warning and remark not in said_elsewhere:
                words.append(for_page(remark))
        blocks.append(style.paragraph(" ".join(words)))
    blocks += [style.paragraph(for_page(note)) for note in sample.notes]
    return "".join(blocks)


def _reading_html(reading: Reading) -> str:
    """The problems and warnings from reading a file, above a table of the quantities found."""
    rows = []
    for name, found in reading.found.items():
        if name.endswith("_err"):
            continue
        columns = ", then ".join(found.sources)
        if errors := reading.found.get(f"{name}_err"):
            columns += f" ± {', '.join(errors.sources)}"
        first = ", ".join("–" if isnan(x) else f"{x:.5g}" for x in found.values[:_PREVIEWED])
        rows.append([quantity_name(name), columns, found.read_as, f"{found.count:,}", first])
    if reading.name_column:
        rows.append(["Name", reading.name_column, "", "", reading.names[0][:24]])
    header = ("Quantity", "Column", "Read as", "Values", "First rows")
    problems = [for_page(text[0].upper() + text[1:]) for text in reading.problems]
    blocks = [f'<div class="banner">{style.paragraph(text)}</div>' for text in problems]
    blocks += [style.paragraph(for_page(text), "warning") for text in reading.warnings]
    if rows:
        blocks.append(style.table(header, rows, "words"))
    if counts := reading.table.line_counts():
        blocks.insert(0, style.paragraph(_lines_in_words(counts)))
    return "".join(blocks)


def _lines_in_words(counts: dict[str, int]) -> str:
    """A sentence that accounts for every line of a file, given how many are of each kind."""
    parts = []
    for kind, count in counts.items():
        one, several = _LINE_KINDS.get(kind, (kind, kind))
        if count > 0:
            parts.append(f"{count:,} {one if count == 1 else several}")
    return f"Its {sum(counts.values()):,} lines: {', '.join(parts)}."
