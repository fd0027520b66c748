"""The tutorials work as they are written, and show what they say that they show."""

import re

import numpy as np
import pytest
from astropy.table import Table

from bhmf_dash import __version__
from tests import manual
from tests.helpers import ROOT


@pytest.mark.slow
def test_the_catalogue_tutorial_ends_with_two_fits_that_agree(tmp_path):
    manual.follow("catalogue", tmp_path)
    results = tmp_path / "results"
    for name in re.findall(r"`(\w+\.(?:html|tex|csv|toml|nc))`", manual.tutorial("catalogue")):
        assert (results / "pg" / name).exists()
    assert (results / "relations.pdf").exists()

    single = Table.read(results / "pg" / "bhmf.ecsv")
    flexible = Table.read(results / "flexible" / "bhmf.ecsv")
    measured = ~single["extrapolated"] & ~flexible["extrapolated"]
    low = np.maximum(single["log_phi_lo68"], flexible["log_phi_lo68"])
    high = np.minimum(single["log_phi_hi68"], flexible["log_phi_hi68"])
    assert measured.any() and np.all(low[measured] < high[measured])


@pytest.mark.slow
def test_the_python_tutorial_gains_from_its_deep_survey(tmp_path):
    names = manual.follow("wide-and-deep", tmp_path)
    alone, together = names["alone"], names["together"]
    assert alone.converged and together.converged and alone.model_check["passed"]

    def lightest_measured(result):
        curve = result.table("bhmf")
        return curve["log_mass"][~curve["extrapolated"]].min()

    def scatter(result):
        return result.summary["parameters"]["sd_log_l"][2]

    truth = names["truth"]
    peak = truth["log_mass"][np.argmax(truth["true_log_phi"])]
    assert lightest_measured(together) < peak < lightest_measured(alone)
    assert scatter(alone) < scatter(together) < 0.5


def test_the_notebook_is_up_to_date():
    """If not: python -m docs.remake notebook"""
    assert manual.NOTEBOOK.read_text(encoding="utf-8") == manual.notebook()


def test_the_readmes_links_lead_to_files():
    """Sphinx checks the links of all the other pages."""
    targets = re.findall(r"\]\((?!https:)([^)#]+)", (ROOT / "README.md").read_text("utf-8"))
    assert targets and [x for x in targets if not (ROOT / x).exists()] == []


def test_the_citation_and_the_changelog_name_the_same_release():
    cited = re.search(r"^version: (.+)$", (ROOT / "CITATION.cff").read_text("utf-8"), re.MULTILINE)
    releases = re.findall(r"^## (.+)$", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.MULTILINE)
    assert cited[1] == releases[0] and __version__ in releases
