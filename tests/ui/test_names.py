"""What the page calls things, for several surveys and for a line's luminosity."""

import ast

import pytest

from bhmf_dash.ui._names import differences, display_name, for_page
from tests.helpers import ROOT, settings_for
from tests.ui.test_messages import FLAG, texts_in


@pytest.mark.parametrize("module", ["_loading", "_surveys"])
def test_no_flag_from_loading_the_surveys_reaches_the_page(module):
    source = (ROOT / "bhmf_dash" / "settings" / f"{module}.py").read_text(encoding="utf-8")
    messages = [text for text in texts_in(ast.parse(source)) if FLAG.search(text)]
    assert messages
    assert [text for text in map(for_page, messages) if FLAG.search(text)] == []


@pytest.mark.parametrize(
    ("message", "on_page"),
    [
        ("Give it, give --luminosity halpha.", 'Give it, choose Hα under "Fitted luminosity".'),
        (
            "Choose another, as in --calibration halpha=reines13.",
            'Choose another, such as reines13 under "Calibration".',
        ),
        (
            "Move them with --log-mass-centre 7.5.",
            'Move them by setting "Prior centre of log₁₀ mass" to 7.5.',
        ),
    ],
)
def test_advice_names_the_controls(message, on_page):
    assert for_page(message) == on_page


def test_a_lines_luminosity_is_not_called_a_continuum():
    assert display_name("mean_log_l(log_mass=8, z=5)", "L(Hα)") == (
        "Mean log₁₀ L(Hα) at log M = 8, z = 5"
    )


def test_small_fluxes_and_switches_are_told_apart():
    fits = [settings_for("file", selection__faint_line_flux=flux) for flux in (8e-18, 1.5e-17)]
    assert differences(fits) == [["Line flux limit (erg/s/cm²)", "8e-18", "1.5e-17"]]
    fits = [settings_for("paper-simulation", deep__added=added) for added in (False, True)]
    assert differences(fits) == [["Add a deep field", "no", "yes"]]
