"""What the Catalogue tab shows before it has a file: the steps, an example and a template."""

from dataclasses import replace

from bhmf_dash._common import shipped_file
from bhmf_dash.catalog._bright_quasars import BQS_CAVEAT
from bhmf_dash.catalog._reading import Reading
from bhmf_dash.settings._presets import EXAMPLE_FILE, example_settings
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.tables._open import File
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.state._tab_state import TabState

_STEPS = {
    "2. The survey": "Give its area, its limit and its redshifts at the side. The limit is drawn "
    "over your sources, so you can see whether it is right, and every row is accounted for.",
    "3. The fit": "Press Fit, and watch the mass function form. A few hundred sources take "
    "seconds. The fit is then checked against mock surveys.",
    "4. The results": "Download the tables, the figures and a report from Export, with a saved run "
    "that opens here again.",
}
_EXAMPLE = (
    "The example is 87 real Palomar-Green quasars, with the Bright Quasar Survey already "
    "described. The template is a CSV file that names the columns, with invented rows to replace."
)


class Welcome:
    """`offers` holds the buttons for the example and the template, and `steps` what lies ahead."""

    def __init__(self, tab_state: TabState) -> None:
        self._tab_state = tab_state
        self._example = widgets.button(
            "Try an example", "open 87 quasars, and describe their survey", self._open_example
        )
        template = widgets.button(
            "Download a template", "save template.csv", self._download_template
        )
        self.offers = style.card(
            style.html("<h2>No file at hand?</h2>" + style.paragraph(_EXAMPLE, "hint")),
            style.toolbar(self._example, template, margin=(8, 0)),
            margin=(24, 0, 0, 0),
        )
        steps = "".join(
            f'<div class="advice"><h2>{title}</h2>{style.paragraph(words)}</div>'
            for title, words in _STEPS.items()
        )
        self.steps = style.card(style.html(steps), margin=(4, 10, 4, 30))

    def draw(self, settings: RunSettings, *, has_file: bool, has_sources: bool) -> None:
        """Show the offers until there is a file, and the steps until that has given sources."""
        self.offers.visible = not has_file
        self.steps.visible = not has_sources
        # The example would replace settings that the user has opened for a file of their own.
        self._example.disabled = settings.data.path not in ("", EXAMPLE_FILE)

    def _open_example(self) -> None:
        self._tab_state.do(self._describe_and_read_example)

    def _describe_and_read_example(self) -> None:
        self._tab_state.adopt(example_settings())
        self._tab_state.user_files.open(_example_file())

    def _download_template(self) -> None:
        self._tab_state.download(
            "template.csv", shipped_file("sample_data/template.csv").read_bytes
        )


def _example_file() -> File:
    return replace(File.local(shipped_file(f"sample_data/{EXAMPLE_FILE}")), name=EXAMPLE_FILE)


def example_caveat(reading: Reading | None, settings: RunSettings) -> str:
    """What to know if the example is open, or if another file has inherited its survey."""
    if reading is None:
        return ""
    if reading.file.path == _example_file().path:
        return f"This is the example. {BQS_CAVEAT}"
    example = example_settings()
    if any(settings[key] == example[key] for key in ("survey.area", "survey.faint_mag")):
        return (
            "The area or the flux limit at the side is that of the example, the Bright Quasar "
            "Survey. Unless this file is from that survey, check every setting there."
        )
    return ""
