"""Messages on the page name its controls, and never the command line's flags."""

import ast
import re

import pytest

from bhmf_dash.ui._names import for_page
from tests.helpers import ROOT

FLAG = re.compile(r"(?<![\w-])--[a-z]{2}")


@pytest.mark.parametrize(
    ("message", "on_page"),
    [
        (
            "z could be A or B. Say which, as in --column z=A; or give one as the other's "
            "fallback: --column 'z=A,B c'.",
            "z could be A or B. Say which below; or give one as the other's fallback.",
        ),
        (
            'State its unit or leave the errors out, as in --unit "fwhm_civ_err=UNIT" or '
            "--column fwhm_civ_err=none. It has 3 rows.",
            "State its unit or leave the errors out below. It has 3 rows.",
        ),
        (
            'If so, declare it: --unit "fwhm_civ_err=dex".',
            "If so, give dex as the errors' unit, below.",
        ),
        ("If so, give --alpha-nu 0.5.", "If so, give 0.5 as the slope."),
    ],
)
def test_advice_names_the_controls(message, on_page):
    assert for_page(message) == on_page


def texts_in(node):
    """Every text in a module but its docstrings, with "X" for each value that is filled in."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(x.value if isinstance(x, ast.Constant) else "X" for x in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from texts_in(child)


def test_no_flag_in_the_readers_messages_reaches_the_page():
    messages = [
        text
        for package in ("tables", "catalog", "sample", "survey")
        for path in (ROOT / "bhmf_dash" / package).glob("*.py")
        for text in texts_in(ast.parse(path.read_text(encoding="utf-8")))
        if FLAG.search(text) and " " in text.strip()  # A lone flag is only part of a message.
    ]
    assert len(messages) > 5
    assert [text for text in map(for_page, messages) if FLAG.search(text)] == []
