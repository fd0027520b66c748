"""The words that the page uses, and its keys."""

import tomllib
from html import escape

from bhmf_dash._common import shipped_file
from bhmf_dash.ui.kit import _style as style

_KEYS = {
    "Tab, arrows, Enter": "Reach, move and press any control.",
    "[ and ]": "The tab before, and the next.",
    "L, G": "Lessons; this glossary.",
    "N or Page Down, B or Page Up": "On and back in a lesson.",
    "Escape": "Close the glossary, or a notice.",
    "P, D": "Presentation mode; the dark theme.",
}


class Glossary:
    """The sidebar that lists the keyboard shortcuts and the terms in assets/glossary.toml."""

    def __init__(self) -> None:
        terms = tomllib.loads(shipped_file("assets/glossary.toml").read_text(encoding="utf-8"))
        keyboard = f"<details><summary>Keyboard</summary>{_definitions(_KEYS)}</details>"
        text = keyboard + _definitions(terms)
        self.layout = style.html(
            f'<div class="lesson"><h2>Glossary</h2>{text}</div>', margin=(10, 14)
        )

    def draw(self) -> None:
        """Do nothing: unlike the other sidebars, the glossary never changes."""


def _definitions(entries: dict[str, str]) -> str:
    """An HTML list of terms and their meanings."""
    items = (f"<dt>{escape(term)}</dt><dd>{escape(text)}</dd>" for term, text in entries.items())
    return f"<dl>{''.join(items)}</dl>"
