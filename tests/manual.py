"""Following the tutorials as a reader would, for their tests and for docs/remake.py."""

import io
import json
import re
import shlex
import shutil
from contextlib import chdir, redirect_stdout

from bhmf_dash.cli import main
from tests.helpers import ROOT
from tests.ui.driver import BAND

TUTORIALS = ROOT / "docs" / "tutorials"
NOTEBOOK = TUTORIALS / "wide-and-deep.ipynb"
_BLOCK = re.compile(r"^```(\w+)\n(.*?)\n```$", re.DOTALL | re.MULTILINE)


def tutorial(name):
    return (TUTORIALS / f"{name}.md").read_text(encoding="utf-8")


def blocks(name):
    """The language and the text of each block of code in a tutorial."""
    return _BLOCK.findall(tutorial(name))


def arguments(command):
    """What follows `bhmf-dash` in a shell command."""
    program, *rest = shlex.split(command.replace("\\\n", " "))
    assert program == "bhmf-dash"
    return rest


def follow(name, folder):
    """Run a tutorial's commands and code in `folder`, and return the names that its code defines.

    Each line of a block of text must have been printed by the block before, up to any "…".
    """
    shutil.copytree(ROOT / "sample_data", folder / "sample_data")
    names = {}
    printed = ""
    for language, code in blocks(name):
        if language == "text":
            for line in code.splitlines():
                assert line.removesuffix("…") in printed, f"{line!r} is not in:\n{printed}"
            continue
        with chdir(folder), redirect_stdout(io.StringIO()) as output:
            if language == "sh":
                assert main(arguments(code)) == 0, output.getvalue()
            else:
                exec(code, names)
        printed = output.getvalue()
    return names


def notebook():
    """The text of NOTEBOOK, made from its tutorial without the pictures, which it draws itself."""
    text = tutorial(NOTEBOOK.stem)
    text = re.sub(r"^(!\[|This tutorial is also).*?\n\n", "", text, flags=re.DOTALL | re.MULTILINE)
    cells = []
    for number, part in enumerate(re.split(r"^```\w*\n", text, flags=re.MULTILINE)):
        cell = {"id": f"cell-{number}", "metadata": {}, "source": part.strip().splitlines(True)}
        if number % 2:
            cells.append({"cell_type": "code", "execution_count": None, "outputs": [], **cell})
        else:
            cells.append({"cell_type": "markdown", **cell})
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    whole = {"cells": cells, "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(whole, indent=1, ensure_ascii=False) + "\n"


def wait_for_verdicts(tab):
    tab.wait_for_stage("Converged")
    tab.page.get_by_text(re.compile("^Model check(: no fault| failed)")).first.wait_for()


def tour(tab):
    """Take the steps of the dashboard's tutorial, and yield a name for each place on the way."""
    wait_for_verdicts(tab)
    yield "overview"

    before = tab.count()
    tab.slide("Flux limit", -30)
    tab.wait_for_stage("Warming up")
    wait_for_verdicts(tab)
    assert tab.count() < before / 2
    yield "shallow"

    tab.choose_bqs()
    tab.click("Simulated survey")
    tab.page.get_by_text(f"{before:,} sources").wait_for()
    tab.open("Mass and luminosity")
    wait_for_verdicts(tab)
    tab.page.get_by_text("Estimated mass", exact=True).wait_for()
    yield "plane"
    tab.page.get_by_text("Estimated mass", exact=True).click()

    tab.click("Pin")
    tab.page.get_by_text("Add a deep field").first.click()
    tab.wait_for_stage("Warming up")
    wait_for_verdicts(tab)
    assert tab.count() > before
    tab.click("Pin")
    tab.open("Compare")
    yield "compare"

    tab.choose_bqs()
    tab.open("Overview")
    wait_for_verdicts(tab)
    tab.wait_for_rows(BAND)
    yield "bqs"

    tab.open("Export")
    tab.page.get_by_role("button", name="Download report").wait_for()
    yield "export"
